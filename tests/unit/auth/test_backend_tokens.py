"""Tokens that the operator's backend signs, alone and beside an Auth API."""

import hmac
import json
from functools import partial

import pytest
from hypothesis import given
from jwt.utils import base64url_encode

from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.config.secret_parsing import parse
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.ports import Identity, Unavailable
from tests.unit.auth.fakes import CLAIMS, NOW, FakeAuthApi, Signer, reply, verdict
from tests.unit.auth.test_every_mode import spoilt

KEY, OLD_KEY, OTHER_KEY = ("new" * 11, "old" * 11, "other" * 7)
SIGNER = Signer("key")
GOOD = {"sub": "guest", "exp": NOW + 600}
NARROW = {"purpose": "payment", "phone": "8 (999) 000-11-22", "ip": "::ffff:203.0.113.7", "trusted": True}
ASKING_MODES = ["introspection", "account", "jwt"]


def signed(key=KEY, alg="HS256", **claims):
    """By hand, so that the service's library is not its own witness."""
    start = b".".join(base64url_encode(json.dumps(part).encode()) for part in ({"alg": alg}, GOOD | claims))
    return (start + b"." + base64url_encode(hmac.digest(key.encode(), start, "sha256"))).decode()


def checker(api, mode="backend", fields=None, **settings):
    return api.authenticator(mode, partial(AuthSecret, **{"token_key": KEY} | (fields or {})), **settings)


def vouching(api, **claims):
    """The Auth API takes the token that this gives, in any mode."""
    api.answer = reply({"active": True, "keys": [SIGNER.jwk]} | CLAIMS | claims)
    return SIGNER.token(**claims)


@pytest.mark.parametrize("mode", ["backend", *ASKING_MODES])
def test_every_mode_takes_one_and_asks_nobody(api, mode):
    auth = checker(api, mode)

    assert auth.identify(signed()) == Identity("guest", NOW + 600)
    assert auth.identify(signed(**NARROW)) == Identity(
        "guest", NOW + 600, "payment", "79990001122", "203.0.113.7", True
    )
    assert api.calls == []


@pytest.mark.parametrize(
    ("claims", "outcome"),
    [
        ({"sub": 7}, "7"),
        ({"exp": NOW + 86400}, "guest"),
        ({"purpose": None, "phone": None, "ip": None}, "guest"),
        ({"exp": None}, "401 no_expiry"),
        ({"exp": NOW}, "401 expired"),
        ({"exp": str(NOW + 600)}, "401 expired"),
        ({"exp": NOW + 86400 + 60}, "401 lives_too_long"),
        ({"exp": (NOW + 600) * 1000}, "401 lives_too_long"),
        ({"nbf": NOW + 60}, "401 not_yet_valid"),
        *[({"sub": sub}, "401 bad_claim sub") for sub in (None, "", True, ["ann"], "\ud800")],
        *[({"phone": phone}, "401 bad_claim phone") for phone in ("", "+12025550100", 79990001122)],
        *[({"ip": ip}, "401 bad_claim ip") for ip in ("", "unknown", "203.0.113.7, 10.0.0.1", 7)],
        ({"purpose": ["payment"]}, "401 bad_claim purpose"),
    ],
    ids=str,
)
@pytest.mark.parametrize("mode", ["backend", "introspection"])
def test_each_check_of_the_claims_has_its_name_and_is_final(api, mode, claims, outcome):
    vouching(api)

    assert verdict(checker(api, mode), signed(**claims)) == outcome


@pytest.mark.parametrize(
    ("token", "check"),
    [
        ("user-ann", "malformed"),
        ("a.b.c", "malformed"),
        (signed(alg="none"), "algorithm"),
        (signed(alg="HS512"), "algorithm"),
        (SIGNER.token(), "algorithm"),
        (signed(OTHER_KEY), "signature"),
        (signed(""), "signature"),
        (signed().rpartition(".")[0] + ".", "signature"),
        (signed(purpose="payment").rpartition(".")[0] + "." + signed().rpartition(".")[2], "signature"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_backend_mode_takes_no_other_token(api, token, check):
    assert verdict(checker(api), token) == f"401 {check}"


def test_both_keys_work_during_a_rotation_and_neither_without_the_new_one(api):
    api.answer = reply({"active": False})
    rotating = checker(api, fields={"previous_token_key": OLD_KEY})
    cleared = checker(api, "introspection", {"token_key": "", "previous_token_key": OLD_KEY})

    assert [verdict(rotating, signed(key)) for key in (KEY, OLD_KEY)] == ["guest", "guest"]
    assert verdict(checker(api), signed(OLD_KEY)) == "401 signature"
    assert [cleared.identify(signed(key)) for key in ("", OLD_KEY)] == [None, None]


def test_a_short_key_signs_nothing_and_costs_only_itself(api):
    parsed = parse(json.dumps({"auth_client_id": "us", "token_key": "x" * 31}), AuthSecret)

    assert (parsed.content.auth_client_id, [problem.field for problem in parsed.problems]) == ("us", ["token_key"])
    with pytest.raises(Unavailable, match="token_key"):
        api.authenticator("backend", lambda: parsed.content).identify(signed("x" * 31))


@pytest.mark.parametrize("mode", ASKING_MODES)
def test_the_four_claims_mean_nothing_in_an_auth_apis_token(api, mode):
    identity = checker(api, mode).identify(vouching(api, **NARROW))

    assert identity == Identity("ann", identity.expires_at)


def test_an_auth_api_that_signs_with_hs256_is_still_asked_even_with_the_secret_out_of_reach(api):
    def unreadable():
        raise Unavailable("Secrets Manager")

    vouching(api)
    for auth in (checker(api, "account"), api.authenticator("account", unreadable)):
        assert auth.identify(signed(OTHER_KEY, **NARROW)) == Identity("ann", None)

    api.answer = reply({}, 401)
    assert verdict(checker(api, "account"), signed(OTHER_KEY)) == "401 refused_by_auth_api signature"
    with pytest.raises(Unavailable):
        api.authenticator("account", unreadable).identify(signed())


def test_auth_require_is_about_the_backends_tokens_only_where_there_are_no_others(api):
    assert verdict(checker(api, AuthRequire="shop=a"), signed()) == "401 required_claim shop"
    assert verdict(checker(api, AuthRequire="shop=a"), signed(shop="a")) == "guest"
    assert verdict(checker(api, "jwt", AuthRequire="shop=a"), signed()) == "guest"


@pytest.mark.parametrize("mode", ASKING_MODES)
@pytest.mark.parametrize(
    ("marks", "trusted"), [("", False), ("sub", True), ("sub, tier=gold", True), ("tier=gold, paid", False)]
)
def test_a_token_that_meets_all_of_auth_trusted_is_trusted(api, mode, marks, trusted):
    assert checker(api, mode, AuthTrusted=marks).identify(vouching(api, tier="gold")).trusted is trusted


@pytest.mark.parametrize(
    ("marks", "claims", "trusted"),
    [
        ("sub", {}, False),
        ("sub, phone", {"phone": "79990001122"}, False),
        ("trusted", {"trusted": False}, False),
        ("", {"trusted": "false"}, False),
        ("sub, tier=gold", {"tier": "gold"}, True),
        ("sub, tier=gold", {}, False),
        ("purpose=payment", {"purpose": "payment"}, True),
    ],
)
def test_a_guest_is_not_trusted_for_having_an_account(api, marks, claims, trusted):
    assert checker(api, "jwt", AuthTrusted=marks).identify(signed(**claims)).trusted is trusted


@given(spoilt(GOOD | NARROW, "nbf"))
def test_any_claims_give_a_sound_identity_or_a_rejection(claims):
    if identity := checker(FakeAuthApi()).identify(signed(**claims)):
        assert identity.account
        assert NOW < identity.expires_at < NOW + 86500
        assert [
            name for name in ("purpose", "phone", "ip") if (claims[name] is None) != (getattr(identity, name) is None)
        ] == []


def test_only_backend_mode_does_without_auth_url():
    assert AuthParameters.read({"AuthMode": "backend"}).warnings() == []
    assert "AuthUrl" in AuthParameters.read({"AuthMode": "backend", "AuthUrl": "https://a.example"}).warnings()[0]
    for given_url in ({}, {"AuthUrl": ""}):
        with pytest.raises(SettingsError, match="AuthUrl"):
            AuthParameters.read({"AuthMode": "account"} | given_url)
