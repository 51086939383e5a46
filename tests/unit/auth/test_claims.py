"""The rules that introspection replies and JWTs share, each tried in both modes."""

import pytest

from phoneconfirm.auth.claims import CLOCK_SKEW_SECONDS
from phoneconfirm.ports import Identity
from tests.unit.auth.fakes import AUDIENCE, CLAIMS, NOW, PINNED, Signer, reply

ANN = Identity("ann", CLAIMS["exp"])


@pytest.fixture(params=["introspection", "jwt"])
def identify(request, api):
    def identify(claims, **settings):
        if request.param == "jwt":
            signer = Signer("key")
            api.publish(signer)
            token = signer.sign(CLAIMS | claims)
        else:
            api.answer = reply({"active": True} | CLAIMS | claims)
            token = "opaque"
        return api.authenticator(request.param, **PINNED, **settings).identify(token)

    return identify


@pytest.mark.parametrize(
    "claims",
    [{}, {"aud": ["other", AUDIENCE]}, {"nbf": NOW + CLOCK_SKEW_SECONDS}, {"token_type": "Bearer"}],
    ids=str,
)
def test_a_live_access_token_for_us_gives_its_account_and_end(identify, claims):
    assert identify(claims) == ANN


@pytest.mark.parametrize(
    "claims",
    [
        {"exp": NOW},
        {"exp": 0},
        {"nbf": NOW + CLOCK_SKEW_SECONDS + 1},
        {"iss": "https://other.example"},
        {"iss": None},
        {"aud": "other"},
        {"aud": f"{AUDIENCE}-staging"},
        {"aud": []},
        {"aud": None},
        {"token_type": "refresh_token"},
        {"token_use": "refresh_token"},
        {"typ": "Refresh"},
    ],
    ids=str,
)
def test_any_other_token_is_rejected(identify, claims):
    assert identify(claims) is None


@pytest.mark.parametrize("name", ["exp", "nbf"])
@pytest.mark.parametrize("value", ["soon", True, [], float("nan"), float("inf"), pytest.param(10**400, id="huge")])
def test_a_time_that_cannot_be_read_rejects_the_token(identify, name, value):
    assert identify({name: value}) is None


@pytest.mark.parametrize(
    ("field", "claims", "account"),
    [
        ("sub", {"sub": 42}, "42"),
        ("sub", {"sub": 0}, "0"),
        ("user.id", {"user": {"id": "bob"}}, "bob"),
        ("https://example.com/id", {"https://example.com/id": "bob"}, "bob"),
        ("user.id", {"user": "bob"}, None),
        ("user.id", {}, None),
        *[("sub", {"sub": value}, None) for value in ("", None, True, 1.5, ["bob"], {"id": "bob"})],
    ],
)
def test_the_account_is_a_string_or_an_integer_at_the_set_path(identify, field, claims, account):
    assert identify(claims, AuthAccountField=field) == Identity(account, CLAIMS["exp"])
