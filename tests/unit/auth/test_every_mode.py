import json
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jwt.utils import base64url_encode

from phoneconfirm.ports import Unavailable
from phoneconfirm.web import WebError
from tests.unit.auth.fakes import CLAIMS, NOW, FakeAuthApi, Signer, reply

SIGNER = Signer("key")
TOKEN = SIGNER.token()
GOOD_IN_ANY_MODE = {"active": True, **CLAIMS, "keys": [SIGNER.jwk]}

every_mode = pytest.mark.parametrize("mode", ["introspection", "account", "jwt"])


@every_mode
@pytest.mark.parametrize(
    "token",
    ["", "two words", f"{TOKEN}\n", "a\r\nCookie: b", "a\0", "токен", "\ud800", "a" * 8193],
    ids=["empty", "space", "line end", "header", "nul", "cyrillic", "surrogate", "too long"],
)
def test_an_odd_token_is_rejected_without_a_call(api, mode, token):
    assert api.authenticator(mode).identify(token) is None
    assert api.calls == []


@every_mode
@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (WebError("no answer in time", sent=True), "no answer in time"),
        *[(reply(GOOD_IN_ANY_MODE, status), f"it answered HTTP {status}") for status in (204, 302, 404, 429, 500)],
        (reply(f"<html>{TOKEN}</html>".encode()), "its reply is not a JSON object"),
        (reply([GOOD_IN_ANY_MODE]), "its reply is not a JSON object"),
    ],
)
def test_a_failure_names_the_auth_api_and_the_cause_and_nothing_else(api, mode, answer, cause):
    api.answer = answer

    with pytest.raises(Unavailable, match=f"^the Auth API is unavailable: {cause}$"):
        api.authenticator(mode).identify(TOKEN)


def test_pyjwt_is_not_loaded_with_the_package():
    script = "import sys, phoneconfirm.auth.modes; print('jwt' in sys.modules)"

    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


def spoilt(good, *more_names):
    """`good` with a field or two changed: wholly random input would seldom get past the first check."""
    return st.dictionaries(st.sampled_from([*good, *more_names]), values, max_size=2).map(good.__or__)


def with_header(header):
    return base64url_encode(json.dumps(header).encode()).decode() + TOKEN[TOKEN.index(".") :]


key_sets = spoilt(SIGNER.jwk, "alg", "use", "n", "e").map(lambda key: {"keys": [key]})
bodies = st.binary() | values | key_sets | spoilt(GOOD_IN_ANY_MODE, "nbf", "token_type", "error", "status")
replies = st.builds(reply, bodies, st.just(200) | st.integers(100, 599))
tokens = st.one_of(
    st.text(),
    (values | spoilt(CLAIMS, "nbf", "typ")).map(SIGNER.sign),
    spoilt({"alg": "ES256", "kid": "key"}, "crit", "b64").map(with_header),
)


@every_mode
@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.tuples(replies, st.just(TOKEN)) | st.tuples(st.just(reply(GOOD_IN_ANY_MODE)), tokens))
def test_any_reply_or_token_gives_a_sound_identity_a_rejection_or_unavailable(mode, exchange):
    answer, token = exchange
    try:
        identity = FakeAuthApi(answer).authenticator(mode).identify(token)
    except Unavailable:
        identity = None

    if identity is not None:
        assert answer.status == 200
        assert identity.account is None or (isinstance(identity.account, str) and identity.account)
        assert identity.expires_at is None or identity.expires_at > NOW
