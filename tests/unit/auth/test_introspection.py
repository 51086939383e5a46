from base64 import b64encode

import pytest

from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.ports import Identity, Unavailable
from tests.unit.auth.fakes import URL, Call, reply


def test_the_token_is_posted_as_a_form_with_no_credentials_when_there_are_none(api):
    api.answer = reply({"active": True})

    assert api.authenticator("introspection").identify("token") == Identity(None, None)
    assert api.calls == [Call(URL, {}, {"token": "token", "token_type_hint": "access_token"})]


def test_the_client_credentials_of_the_moment_go_by_http_basic(api):
    api.answer = reply({"active": True})
    keys = iter(["old", "n:ew+я"])
    auth = api.authenticator("introspection", lambda: AuthSecret(auth_client_id="us", auth_client_secret=next(keys)))

    auth.identify("token")
    auth.identify("token")

    assert [call.headers["Authorization"] for call in api.calls] == [
        f"Basic {b64encode(pair).decode()}" for pair in (b"us:old", b"us:n%3Aew%2B%D1%8F")
    ]


@pytest.mark.parametrize("verdict", [{}, {"active": False}, {"active": "true"}, {"active": 1}], ids=str)
def test_only_an_active_of_exactly_true_passes(api, verdict):
    api.answer = reply({"sub": "ann"} | verdict)

    assert api.authenticator("introspection").identify("token") is None


def test_issuer_and_audience_go_unchecked_unless_they_are_set(api):
    api.answer = reply({"active": True, "sub": "ann", "iss": "anyone", "aud": "anything"})

    assert api.authenticator("introspection").identify("token") == Identity("ann", None)


@pytest.mark.parametrize("status", [401, 403])
def test_a_refusal_blames_our_credentials_and_not_the_token(api, status):
    api.answer = reply({"active": False}, status)

    with pytest.raises(Unavailable, match="auth_client_secret"):
        api.authenticator("introspection").identify("token")
