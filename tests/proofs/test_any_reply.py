"""Whatever providers reply, through the real adapters and handlers: no 500, no repeat, and no unearned confirmation."""

import itertools
import json
import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phoneconfirm.api.endpoints import ENDPOINTS
from phoneconfirm.aws.frames import api_handler
from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.web import Reply, Web, WebError
from tests.kit.cascade import PHONE, Cascade
from tests.proofs.any_json import scalars, values

PARAMETERS = {"SmsProviders": "smsru,smsc", "PollSeconds": "25"}
NOWHERE = "http://127.0.0.1:9"
CREDENTIALS = ProvidersSecret(**{name: "1" for name in ProvidersSecret.field_names() if name != "test_numbers"})


def smsaero(status):
    return {"success": True, "data": {"id": 7, "number": PHONE, "status": status, "authType": "PUSH"}, "message": None}


def smsru(key, **fields):
    return {"status": "OK", "status_code": 100, "sms": {key: {"status": "OK", "status_code": 100, **fields}}}


def usual_replies(push_status):
    """By path. None of them passes a push."""
    return {
        "/aero/mobile-id/send": smsaero(0),
        "/aero/mobile-id/status": smsaero(push_status),
        "/aero/mobile-id/verify": smsaero(3),
        "/aero/sms/send": smsaero(0),
        "/aero/sms/status": smsaero(8),
        "/ucaller/initCall": {"status": True, "ucaller_id": 7, "code": "0001", "error": None},
        "/ucaller/getInfo": {"status": True, "call_status": -1, "code": "0001", "error": None},
        "/smsru/sms/send": smsru(PHONE, sms_id="7"),
        "/smsru/sms/status": smsru("7"),
        "/smsc/send.php": {"id": 7, "cnt": 1},
        "/smsc/status.php": {"status": 0, "err": 0},
    }


DIAL_IN_REPLIES = {
    "/smsru/callcheck/add": {"status": "OK", "status_code": 100, "check_id": "7", "call_phone": "78005550100"},
    "/smsru/callcheck/status": {"status": "OK", "status_code": 100, "check_status": "400"},
}


def places(reply):
    """The names that lead to each field, however deep."""
    for name, value in reply.items():
        yield (name,)
        yield from ((name, *rest) for rest in (places(value) if isinstance(value, dict) else ()))


def with_field_replaced(reply, place, value):
    """A reply that is nearly right gets further into an adapter than noise does."""
    name, *rest = place
    return reply | {name: with_field_replaced(reply[name], rest, value) if rest else value}


class SpoiledWeb(Web):
    def __init__(self, usual, spoilers):
        super().__init__()
        self._usual, self._spoilers = usual, spoilers
        self.calls, self.said_passed = Counter(), False

    def _exchange(self, method, url, body, headers, timeout):
        path = url.removeprefix(NOWHERE)
        http_status, spoiler = self._spoilers[self.calls.total() % len(self._spoilers)]
        self.calls[path] += 1
        match spoiler:
            case bool(sent):
                raise WebError("no answer", sent=sent)
            case bytes(noise):
                return Reply(http_status, noise)
            case (number, value):
                choices = list(places(self._usual[path]))
                reply = with_field_replaced(self._usual[path], choices[number % len(choices)], value)
            case _:
                reply = self._usual[path]
        status = reply["data"].get("status") if isinstance(reply.get("data"), dict) else None
        self.said_passed |= "mobile-id" in path and http_status == 200 and str(status).strip().lstrip("0") == "1"
        self.said_passed |= (
            http_status == 200 and reply.get("status") == "OK" and reply.get("check_status") in (401, "401")
        )
        return Reply(http_status, json.dumps(reply).encode())


spoilers = st.tuples(
    st.sampled_from((200,) * 8 + (204, 302, 400, 401, 404, 429, 500)),
    st.one_of(
        st.none(),
        st.booleans(),
        st.binary(max_size=20) | values.map(lambda value: json.dumps(value).encode()),
        st.tuples(st.integers(0, 6), st.integers(-1, 20) | scalars),
        st.tuples(st.integers(0, 6), values),
    ),
)


@pytest.fixture(scope="module")
def deployed():
    urls = {"SmsAeroUrl": "aero", "UcallerUrl": "ucaller", "SmsRuUrl": "smsru", "SmscUrl": "smsc"}
    urls |= {"CallbackBaseUrl": "api"}
    return PARAMETERS | {name: f"{NOWHERE}/{path}" for name, path in urls.items()}


class Service:
    """The real handlers and adapters, with the table, the workflow and the clock in memory."""

    def __init__(self, deployed, web):
        self.cascade = Cascade(**deployed)
        core = self.cascade.core
        self.cascade.providers.update(core.settings.registry.connect(web, core.settings, lambda: CREDENTIALS))
        self._deployed = {name: api_handler(ENDPOINTS[name], core) for name in ("confirm", "checkCode")}

    def call(self, function, **body):
        context = {"authorizer": {"owner": "account:alpha"}, "identity": {"sourceIp": "203.0.113.7"}}
        reply = self._deployed[function]({"body": json.dumps(body), "requestContext": context}, None)
        assert reply["statusCode"] == 200, reply
        return json.loads(reply["body"])


def run_a_whole_cascade(deployed, web, **more):
    """Whether it ends confirmed."""
    service = Service(deployed, web)
    request_id = service.call("confirm", phone=PHONE, **more)["request_id"]
    for _ in range(3):
        service.call("checkCode", request_id=request_id, code="0000")  # never one of ours
        service.cascade.wait(61)
        service.call("confirm", phone=PHONE, request_id=request_id, **more)
    service.cascade.wait(900)

    confirmed = service.cascade.context.requests.get(request_id).confirmation is not None
    assert web.said_passed or not confirmed
    assert all(count == 1 for path, count in web.calls.items() if "send" in path or "add" in path)
    assert web.calls["/ucaller/initCall"] <= 2  # its repeat carries the same idempotency key
    assert web.calls["/aero/mobile-id/verify"] <= 3
    return confirmed


@settings(max_examples=100)
@given(st.sampled_from((2, 3, 8, 16)), st.lists(spoilers, min_size=1, max_size=7))
def test_any_replies_to_a_whole_cascade(deployed, push_status, spoilers):
    run_a_whole_cascade(deployed, SpoiledWeb(usual_replies(push_status), spoilers))


@pytest.mark.parametrize("path", usual_replies(8))
def test_each_field_of_each_reply_with_each_wrong_type(deployed, path):
    replies = usual_replies(3 if path.endswith("verify") else 2)
    if path.startswith("/smsc"):
        replies["/smsru/sms/send"] = {"status": "ERROR", "status_code": 201}
    for place, value in itertools.product(places(replies[path]), (None, True, math.inf, "\ud800", [1], {"1": 1})):
        web = SpoiledWeb(replies | {path: with_field_replaced(replies[path], place, value)}, [(200, None)])
        run_a_whole_cascade(deployed, web)
        assert web.calls[path]


@pytest.mark.parametrize("path", DIAL_IN_REPLIES)
def test_only_status_401_confirms_a_dial_in(deployed, path):
    replies = usual_replies(8) | DIAL_IN_REPLIES
    oddities = (None, True, math.inf, "\ud800", [401], {"1": 1}, 100, 1, "402", "4010", -401, 401, "401")
    for place, value in itertools.product(places(replies[path]), oddities):
        web = SpoiledWeb(replies | {path: with_field_replaced(replies[path], place, value)}, [(200, None)])
        confirmed = run_a_whole_cascade(deployed | {"Channels": "dial-in,sms"}, web, accepts=["dial-in"])
        assert web.calls[path]
        assert confirmed == (place == ("check_status",) and value in (401, "401"))
