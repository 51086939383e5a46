import pytest

from phoneconfirm.ports import Identity, Unavailable
from phoneconfirm.web import WebError
from tests.unit.auth.fakes import URL, Call, reply

BEARER = {"Authorization": "Bearer token"}


def nameless_for_the_token(others):
    return lambda call: reply({}) if call.headers == BEARER else others


def test_the_token_is_shown_once_and_the_reply_names_its_account(api):
    api.answer = reply({"result": "ok", "error": None, "errors": [], "user": {"id": 7}})

    assert api.authenticator("account", AuthAccountField="user.id").identify("token") == Identity("7", None)
    assert api.calls == [Call(URL, BEARER)]


@pytest.mark.parametrize("status", [401, 403])
def test_a_refusal_rejects_the_token(api, status):
    api.answer = reply({"sub": "ann"}, status)

    assert api.authenticator("account").identify("token") is None


@pytest.mark.parametrize(
    "error",
    [{"error": {"error_code": 5}}, {"errors": ["expired"]}, {"success": False}, {"active": False}, {"result": "error"}],
    ids=str,
)
def test_a_200_that_reports_an_error_rejects_the_token_though_it_names_an_account(api, error):
    api.answer = reply({"sub": "ann"} | error)

    assert api.authenticator("account").identify("token") is None


@pytest.mark.parametrize("refusal", [reply({}, 401), reply({"error": "invalid_token"})])
def test_a_reply_with_no_account_passes_once_the_address_has_refused_a_made_up_token(api, refusal):
    api.answer = nameless_for_the_token(refusal)
    auth = api.authenticator("account")

    assert [auth.identify("token"), auth.identify("token")] == [Identity(None, None)] * 2
    assert [call.headers == BEARER for call in api.calls] == [True, False, True]


@pytest.mark.parametrize(
    ("others", "cause"),
    [(reply({}), "accepts a made-up token"), (WebError("no connection", sent=False), "no connection")],
)
def test_a_reply_with_no_account_never_passes_until_then(api, others, cause):
    api.answer = nameless_for_the_token(others)
    auth = api.authenticator("account")

    for _ in range(2):
        with pytest.raises(Unavailable, match=cause):
            auth.identify("token")
