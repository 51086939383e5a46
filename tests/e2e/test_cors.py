"""CorsOrigin: which answers let a page on another origin read them."""

import pytest
import urllib3

from phoneconfirm.api.endpoints import FOR_APPS
from phoneconfirm.config.common import Common
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import PATIENCE_SECONDS, App
from tests.kit.monitoring import template

METHODS = [endpoint.name for endpoint in FOR_APPS.values()]
ORIGIN = "https://app.example.ru"
ALLOW = "Access-Control-Allow-Origin"


@pytest.fixture(scope="module")
def stack():
    with LocalStack({"CorsOrigin": ORIGIN}) as stack:
        yield stack


def call(stack, http_method, path, token=None, body=None):
    headers = {"Origin": ORIGIN} | ({"Authorization": f"Bearer {token}"} if token else {})
    url = stack.api_url + path
    return urllib3.request(http_method, url, json=body, headers=headers, retries=False, timeout=PATIENCE_SECONDS)


def cors_headers(reply):
    return {name: value for name, value in reply.headers.items() if name.startswith("Access-Control")}


@pytest.mark.parametrize("method", METHODS)
def test_a_preflight_needs_no_token(stack, method):
    reply = call(stack, "OPTIONS", f"/2/{method}")
    assert reply.status == 200
    assert cors_headers(reply) == {
        ALLOW: ORIGIN,
        "Access-Control-Allow-Methods": "POST",
        "Access-Control-Allow-Headers": "Authorization, Content-Type",
        "Access-Control-Max-Age": "7200",
    }


@pytest.mark.parametrize("method", METHODS)
def test_answers_and_refusals_allow_the_origin(stack, method):
    app = App(stack)
    whole = {"phone": app.phone, "request_id": "unknown", "code": "1234"}
    calls = [(app.token, whole), (app.token, {}), ("expired", whole), (None, whole)]
    replies = [call(stack, "POST", f"/2/{method}", token, body) for token, body in calls]
    assert [(reply.status, cors_headers(reply)) for reply in replies] == [
        (status, {ALLOW: ORIGIN}) for status in (200, 400, 401, 401)
    ]


def test_redeem_and_other_paths_allow_nobody(stack):
    key = stack.secret_fields["backend_key"]
    replies = [
        call(stack, "OPTIONS", "/backend/redeem"),
        call(stack, "POST", "/backend/redeem", key, {"request_id": "unknown"}),
        call(stack, "POST", "/backend/redeem", None, {"request_id": "unknown"}),
        call(stack, "OPTIONS", "/2/other"),
        call(stack, "GET", "/2/confirm"),
    ]
    assert [(reply.status, cors_headers(reply)) for reply in replies] == [(s, {}) for s in (404, 200, 401, 404, 404)]


def test_a_page_can_read_that_the_service_is_in_maintenance():
    with LocalStack({"CorsOrigin": "*", "Maintenance": "true"}) as stack:
        replies = [call(stack, method, "/2/verify", stack.token_for("a"), {}) for method in ("OPTIONS", "POST")]
    assert [(reply.status, reply.headers[ALLOW]) for reply in replies] == [(200, "*"), (503, "*")]


def test_nothing_is_allowed_by_default():
    with LocalStack() as stack:
        calls = [("OPTIONS", None), ("POST", None), ("POST", stack.token_for("a"))]
        replies = [call(stack, method, "/2/verify", token, {}) for method, token in calls]
    assert [(reply.status, cors_headers(reply)) for reply in replies] == [(404, {}), (401, {}), (400, {})]


def test_each_of_the_gateways_own_answers_allows_the_origin():
    ((_, api),) = template(CorsOrigin=ORIGIN).resources("AWS::Serverless::Api")
    allowed = {response["ResponseParameters"]["Headers"][ALLOW] for response in api["GatewayResponses"].values()}
    assert allowed == {f"'{ORIGIN}'"}
    assert api["AlwaysDeploy"], "the stage would keep the origin that it was first deployed with"


@pytest.mark.parametrize("origin", ["http://127.0.0.1:8000", "http://[::1]:5173", "capacitor://localhost"])
def test_any_origin_that_a_browser_sends_can_be_set(origin):
    assert Common.read({"CorsOrigin": origin}).cors_origin == origin


@pytest.mark.parametrize(
    "origin",
    [
        "app.ru",
        "https://app.ru/",
        "https://a.ru,https://b.ru",
        "https://*.app.ru",
        "https://App.ru",
        "null",
        "*\r\nX: y",
    ],
)
def test_what_no_browser_would_match_is_refused(origin):
    with pytest.raises(SettingsError, match="CorsOrigin"):
        Common.read({"CorsOrigin": origin})
