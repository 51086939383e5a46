"""AuthRequire, and the settings that a mode ignores."""

import pytest

from phoneconfirm.config.kinds import SettingsError
from tests.unit.auth.fakes import CLAIMS, PINNED, Signer, auth_settings, reply, verdict

SIGNER = Signer("key")
MORE = {
    "client_id": "shop",
    "scope": "openid phone:confirm",
    "roles": ["buyer", "gift buyer"],
    "realm": {"level": 2},
    "https://example.com/tier": "a=b",
    "email_verified": True,
    "blocked": False,
    "nothing": None,
    "blank": "",
    "groups": [],
}


@pytest.fixture(params=["introspection", "account", "jwt"])
def judge(request, api):
    api.answer = reply({"active": True, "keys": [SIGNER.jwk]} | CLAIMS | MORE)
    return lambda required: verdict(api.authenticator(request.param, AuthRequire=required), SIGNER.token(**MORE))


@pytest.mark.parametrize(
    "required",
    [
        "",
        "sub, client_id=shop",
        " sub ,client_id = shop , ",
        "scope=phone:confirm, scope=openid",
        "scope=openid phone:confirm",
        "roles=gift buyer",
        "realm.level=2",
        "https://example.com/tier=a=b",
        "email_verified=true, blocked=false",
    ],
)
def test_a_token_with_every_claim_passes(judge, required):
    assert judge(required) == "ann"


@pytest.mark.parametrize(
    ("required", "claim"),
    [
        ("sub, username", "username"),
        ("client_id=sho", "client_id"),
        ("client_id=Shop", "client_id"),
        ("client_id=shop, client_id=other", "client_id"),
        ("scope=phone", "scope"),
        ("roles=gift", "roles"),
        ("realm=level", "realm"),
        ("blocked=true", "blocked"),
        ("email_verified=1", "email_verified"),
        ("nothing", "nothing"),
        ("blank", "blank"),
        ("groups", "groups"),
    ],
)
def test_any_other_is_rejected_and_the_log_names_the_claim(judge, required, claim):
    assert judge(required) == f"401 required_claim {claim}"


@pytest.mark.parametrize(
    "required", ["client_id=", "=shop", "sub client_id=shop", "sub;azp", 'azp="shop"', "azp==shop", "azp!=shop", ","]
)
def test_a_mistyped_requirement_is_refused_and_not_taken_for_a_weaker_one(required):
    with pytest.raises(SettingsError, match=r"^AuthRequire must list claims as name or name=value"):
        auth_settings("account", AuthRequire=required)


def test_only_a_claim_with_a_value_stands_in_for_the_audience():
    assert auth_settings("jwt", AuthAudience="", AuthRequire="client_id=shop").auth_audience == ""
    for unpinned in ({"AuthAudience": "", "AuthRequire": "sub"}, {"AuthIssuer": "", "AuthRequire": "client_id=shop"}):
        with pytest.raises(SettingsError, match="must be set when AuthMode is jwt"):
            auth_settings("jwt", **unpinned)


@pytest.mark.parametrize("scheme", ["", "OAuth token", "OAuth\r\nCookie: a"])
def test_the_scheme_is_one_word(scheme):
    with pytest.raises(SettingsError, match=r"^AuthScheme must be one word"):
        auth_settings("account", AuthScheme=scheme)


@pytest.mark.parametrize(
    ("mode", "ignored"),
    [
        ("introspection", ["AuthAlgorithms", "AuthScheme"]),
        ("account", ["AuthIssuer", "AuthAudience", "AuthAlgorithms"]),
        ("jwt", ["AuthScheme"]),
    ],
)
def test_each_setting_that_the_mode_ignores_is_named(mode, ignored):
    every_one_set = auth_settings(mode, AuthAlgorithms="EdDSA", AuthScheme="OAuth", AuthRequire="sub", **PINNED)

    assert every_one_set.warnings() == [f"{name} has no effect when AuthMode is {mode}" for name in ignored]
    assert auth_settings(mode).warnings() == []
