"""Statuses, tokens, and the gateway's own answers. `post` checks every answer's headers."""

import socket
import time
from types import SimpleNamespace

import pytest

from phoneconfirm.aws import gateway as call
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import App, post

BODY = {"phone": "79990001122", "request_id": "none", "code": "1234"}
METHODS = ("confirm", "verify", "checkCode")


@pytest.fixture(scope="module")
def stack():
    with LocalStack() as stack:
        yield stack


@pytest.fixture
def closed_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


def failure(answer):
    status, body = answer
    assert (body["result"], sorted(body)) == ("error", ["error", "message", "result"])
    return status, body["error"]


@pytest.mark.parametrize(
    "header", [None, "", "Bearer", "Bearer rejected", "Basic user-alpha", "user-alpha", "Bearer user-a b"]
)
@pytest.mark.parametrize("method", METHODS)
def test_without_a_good_token_even_a_bad_body_gets_401(stack, method, header):
    headers = {} if header is None else {"Authorization": header}
    assert failure(post(f"{stack.api_url}/2/{method}", b"{", headers=headers)) == (401, "unauthorized")


def test_letter_case_and_content_type_do_not_matter(stack):
    headers = {"AUTHORIZATION": "bEaReR  user-alpha", "content-type": "text/plain"}
    assert post(f"{stack.api_url}/2/verify", BODY, headers=headers)[1]["error"] == "request_id_not_found"


@pytest.mark.parametrize("token", [None, "user-alpha"])
@pytest.mark.parametrize(
    ("method", "path"),
    [
        ("GET", "/phoneconfirm/2/verify"),
        ("PUT", "/phoneconfirm/2/confirm"),
        ("POST", "/phoneconfirm/1/confirm"),
        ("POST", "/phoneconfirm/2/checkcode"),
        ("POST", "/phoneconfirm/callback/none?key=none"),
        ("POST", "/phoneconfirm"),
        ("POST", "/2/confirm"),
        ("POST", "/"),
    ],
)
def test_any_other_route_is_404(stack, method, path, token):
    assert failure(post(stack.url + path, BODY, token, method=method)) == (404, "not_found")


def test_a_bad_code_is_422_and_costs_no_attempt(stack):
    app = App(stack, push="refuse")
    app.start()
    for _ in range(4):
        assert failure(app.http("checkCode", {"request_id": app.request_id, "code": "12"})) == (422, "validation_error")
    assert failure(app.http("checkCode", {"request_id": app.request_id})) == (400, "bad_request")
    app.enters_code()
    assert app.verify()["status"] == "confirmed"


def test_a_request_follows_its_account_to_a_refreshed_token(stack):
    app = App(stack)
    app.start()
    app.token += ".refreshed"
    assert app.verify()["status"] == "unconfirmed"


def test_with_no_account_a_request_belongs_to_its_token(stack):
    app = App(stack, push="refuse")
    app.token = "anonymous-one"
    app.start()
    app.enters_code()
    assert app.redeem()["account"] is None
    app.token = "anonymous-two"
    assert app.verify()["error"] == "request_id_not_found"


def test_the_address_limit_ignores_headers():
    with LocalStack({"RequestsPerIpPerHour": 1}) as stack:
        # Of three calls, two fall in the same hour even if one ends meanwhile.
        apps = {f"203.0.113.{serial}": App(stack) for serial in range(3)}
        answers = [
            app.http("confirm", {"phone": app.phone}, headers={"X-Forwarded-For": ip}) for ip, app in apps.items()
        ]
        assert "many_requests" in [body.get("error") for _, body in answers]


@pytest.mark.parametrize("mode", ["introspection", "account", "jwt"])
def test_one_authorization_covers_all_three_methods(mode):
    with LocalStack({"AuthMode": mode}) as stack:
        app = App(stack, push="refuse")
        app.start()
        app.enters_code()
        assert app.verify()["status"] == "confirmed"
        assert app.redeem()["account"] == app.account
        assert failure(post(f"{stack.api_url}/2/verify", BODY, "forged")) == (401, "unauthorized")


def test_a_cached_authorization_does_not_outlive_its_token(monkeypatch):
    with LocalStack({"AuthMode": "jwt", "AuthCacheSeconds": 3600}) as stack:
        app = App(stack)
        assert app.http("verify", BODY)[0] == 200
        monkeypatch.setattr(call, "time", SimpleNamespace(time=lambda: time.time() + 2 * 86400))
        assert [failure(app.http(method, BODY)) for method in METHODS] == [(401, "unauthorized")] * 3


def test_an_auth_api_out_of_reach_lets_nobody_in(closed_port):
    with LocalStack({"AuthUrl": f"http://127.0.0.1:{closed_port}/introspect"}) as stack:
        assert failure(App(stack).http("confirm", BODY)) == (503, "service_unavailable")


def test_only_the_backend_key_redeems(stack):
    for token in (None, stack.token_for("alpha"), stack.secret_fields["backend_key"][:-1]):
        assert failure(post(f"{stack.api_url}/backend/redeem", BODY, token)) == (401, "unauthorized")
    assert failure(post(f"{stack.api_url}/2/verify", BODY, stack.secret_fields["backend_key"])) == (401, "unauthorized")


def test_maintenance_is_503():
    with LocalStack({"Maintenance": "true"}) as stack:
        for method in METHODS:
            answer = App(stack).http(method, BODY)
            assert failure(answer) == (503, "service_unavailable")
            assert "maintenance" in answer[1]["message"]


def test_a_table_out_of_reach_is_503_and_nothing_is_sent():
    with LocalStack() as stack:
        stack.client("dynamodb").delete_table(TableName=stack.template.outputs()["TableName"])
        app = App(stack)
        answer = app.http("confirm", {"phone": app.phone})
        assert failure(answer) == (503, "service_unavailable")
        assert "DynamoDB" in answer[1]["message"]
        assert app.handset.kinds == []


def test_a_bug_is_500_with_no_detail(stack, monkeypatch):
    monkeypatch.setattr("phoneconfirm.usecases.records.find_own", lambda *_: {}["a detail"])
    answer = App(stack).http("verify", BODY)
    assert failure(answer) == (500, "internal_error")
    assert "detail" not in answer[1]["message"]
