"""Declared gateways: what they send, how their replies are read, and the ready declarations."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.ports import Order, ProviderError
from phoneconfirm.providers.gateways.expressions import view_of
from phoneconfirm.rules.request import State
from phoneconfirm.web import Reply, Web
from tests.kit.gateways import ACME, KEY, READY, TAKEN, mocked, ready, section
from tests.proofs.any_json import values

PHONE, TEXT = "79261234567", 'Код "Шоп" & Ко:\n0420 {phone}'
ORDER = Order(key="0b9f6a52-key", phone=PHONE, address="203.0.113.7", code="0420", text=TEXT)
REJECTED = {"result": [{"code": "REJECTED", "reasons": [PHONE]}]}


@pytest.fixture(scope="module")
def server():
    with mocked() as mock:
        yield mock


@pytest.fixture
def mock(server):
    server.reset()
    return server


def adapter(parameters, web=None, **fields):
    settings = CascadeParameters.read(parameters)
    secret = ProvidersSecret(**dict.fromkeys(settings.registry.secret_fields, KEY) | fields)
    (name,) = settings.gateways
    return settings.registry.connect(web or Web(), settings, lambda: secret)[name]


def outcome(gateway):
    try:
        report = gateway.send(ORDER, 20)
    except ProviderError as error:
        if PHONE in error.failure.reason:
            return "echoed"
        return "unknown" if error.may_have_acted else "refused"
    return report.ref, report.price


class TestCalls:
    def test_a_value_goes_in_once_and_is_encoded_for_its_place(self, mock):
        declaration = """acme: {send: {
            url: "URL/{secret.key}/to?fixed=1", method: put, query: {t: "{text}", "n[{phone}]": "{code}"},
            headers: {X-Text: "{text}", content-type: application/vnd.acme+json}, basic: ["a,b", "{secret.key}"],
            json: {to: "{phone:number}", in: "+{phone}", code: "{code}",
                   "{key}": ["{text}", "{ip}", 300, true, "7"]}}}"""
        adapter(section(declaration, mock.url)).send(ORDER, 20)

        (call,) = mock.calls
        assert (call.method, call.environ["RAW_URI"].partition("?")[0]) == ("PUT", "/k3y%2Fof%20%22acme%22%26%2B/to")
        assert call.args.to_dict() == {"fixed": "1", "t": TEXT, f"n[{PHONE}]": "0420"}
        assert (call.authorization.username, call.authorization.password) == ("a,b", KEY)
        assert call.headers["X-Text"].endswith("%D0%BE:%0A0420 {phone}")
        assert call.content_type == "application/vnd.acme+json"
        assert call.data.decode() == json.dumps(
            {"to": int(PHONE), "in": f"+{PHONE}", "code": "0420", ORDER.key: [TEXT, ORDER.address, 300, True, "7"]}
        )

    def test_a_form_keeps_its_values_as_they_were_written(self, mock):
        adapter(section('acme: {send: {url: URL, form: {json: 01, on: yes, t: "{text}"}}}', mock.url)).send(ORDER, 20)
        assert mock.calls[0].form.to_dict() == {"json": "01", "on": "yes", "t": TEXT}

    def test_it_is_not_called_without_its_secret(self, mock):
        with pytest.raises(ProviderError, match="the secret has no acme_key"):
            adapter(section(url=mock.url), acme_key="").send(ORDER, 20)
        assert mock.calls == []

    @pytest.mark.parametrize(
        ("path", "asked"),
        [("{id}", "/a%20b%2Fc"), ("{key}", f"/{ORDER.key}"), ("{key}/{id}", f"/{ORDER.key}/a%20b%2Fc")],
    )
    def test_a_status_is_asked_by_the_gateways_id_or_ours(self, mock, path, asked):
        mock.to_send = {"result": [{"code": "OK", "messageId": "a b/c"}]}
        gateway = adapter(section(ACME.replace("/sms/{id}", f"/{path}"), mock.url))
        gateway.status(gateway.send(ORDER, 20).ref, PHONE, 20)
        assert mock.calls[1].environ["RAW_URI"] == asked


class TestReplies:
    @pytest.mark.parametrize(
        ("answer", "expected"),
        [
            (TAKEN, ("m-1", 3.5)),
            (({"result": [{"code": "OK", "messageId": 10**18 + 1, "price": "2.10"}]}, 202), (str(10**18 + 1), 2.1)),
            ({"result": [{"code": "OK", "messageId": "..", "price": -1}]}, (None, None)),
            (b"\xef\xbb\xbf" + json.dumps(TAKEN).encode(), ("m-1", 3.5)),
            (REJECTED, "refused"),
            ((REJECTED, 500), "refused"),
            ((TAKEN, 400), "refused"),
            (("", 308), "refused"),
            (("", 429), "refused"),
            ({"result": [{"code": "QUEUED"}]}, "unknown"),
            ("<html>One moment", "unknown"),
            *(((TAKEN, status), "unknown") for status in (302, 408, 409, 500)),
        ],
    )
    def test_a_send_is_accepted_refused_or_unknown(self, mock, answer, expected):
        mock.to_send = answer
        assert (outcome(adapter(section(url=mock.url))), len(mock.calls)) == (expected, 1)

    def test_with_no_expressions_any_success_is_accepted(self, mock):
        mock.to_send = "0: Accepted for delivery"
        assert outcome(adapter(section('acme: {send: {url: "URL/{code}"}}', mock.url))) == (None, None)

    @pytest.mark.parametrize(
        ("answer", "state"),
        [({"state": "delivered"}, State.DELIVERED), ({"state": "expired"}, State.FAILED), ("passed", State.PENDING)],
    )
    def test_a_status(self, mock, answer, state):
        mock.to_status = answer
        assert adapter(section(url=mock.url)).status("m-1", PHONE, 20).state is state

    def test_a_status_call_that_is_turned_away_fails_no_message(self, mock):
        mock.to_status = ({"state": "rejected"}, 401)
        with pytest.raises(ProviderError, match="credentials"):
            adapter(section(url=mock.url)).status("m-1", PHONE, 20)

    def test_xml_is_nested_objects_under_its_roots_name(self):
        xml = '\n<?xml version="1.0" encoding="windows-1251"?><r xmlns="urn:x"><a>Да</a><m id="1">x</m><m><b/></m></r>'
        body = view_of(Reply(200, xml.encode("cp1251")))["body"]
        assert body == {"r": {"a": "Да", "m": [{"@id": "1", "#text": "x"}, {"b": ""}]}}

    @pytest.mark.parametrize(
        "text", ['<!DOCTYPE r [<!ENTITY a "x">]><r>&a;</r>', "<a>" * 9999 + "</a>" * 9999, "[" * 99999], ids=len
    )
    def test_a_reply_that_would_be_costly_to_read_has_no_body(self, text):
        assert view_of(Reply(200, text.encode()))["body"] is None

    def test_no_reply_raises_anything_else_or_passes_a_number(self):
        class Canned:
            def request(self, *_):
                return self.reply

        strict = ACME.replace("contains(['expired', 'rejected'], body.state)", "contains(body, 'x') || body > 'a'")
        gateway = adapter(section(strict), web := Canned())

        @given(values.map(lambda value: json.dumps(value).encode()) | st.binary())
        def check(body):
            web.reply = Reply(200, body)
            assert outcome(gateway) == "unknown"
            assert gateway.status("m-1", PHONE, 20).state in (State.PENDING, State.FAILED)

        check()


def xml(result):
    return f'<?xml version="1.0" ?>\n<reply>\n  <result>{result}</result>\n</reply>'


BEARER, BASIC = {"Authorization": f"Bearer {KEY}"}, {"Authorization": "Basic azN5L29mICJhY21lIiYrOnBhc3M="}
# Each has its call's path, headers and fields; replies that take the message, with the id; and replies that refuse it.
SHAPES = {
    "devino": (
        ("/sms/messages", {"Authorization": f"Key {KEY}"}),
        {"messages": [{"from": "YourSender", "to": PHONE, "text": TEXT, "validity": 300}]},
        [({"result": [{"code": "OK", "messageId": "3597944289832240640"}]}, "3597944289832240640")],
        [REJECTED],
    ),
    "exolve": (
        ("/messaging/v1/SendSMS", BEARER),
        {"number": "YourSender", "destination": PHONE, "text": TEXT},
        [({"message_id": "44"}, "44")],
        [({"error": "unknown number"}, 400)],
    ),
    "megafon": (
        ("/sms/v1/sms", BASIC),
        {"from": "YourSender", "to": int(PHONE), "message": TEXT},
        [({"result": {"msg_id": "x7", "status": {"code": 0, "description": "ok"}}}, "x7")],
        [{"result": {"status": {"code": 11, "description": "no"}}}],
    ),
    "mobizon": (
        ("/service/Message/SendSmsMessage", {}),
        {"apiKey": KEY, "output": "json", "api": "v1", "recipient": PHONE, "text": TEXT, "from": "YourSender"},
        [({"code": 0, "message": "", "data": {"messageId": 55}}, "55"), ({"code": 100, "data": 12}, None)],
        [{"code": 1, "message": "no", "data": []}],
    ),
    "notificore": (
        ("/rest/sms/create", {"X-API-KEY": KEY}),
        {"destination": "phone", "originator": "YourSender", "msisdn": PHONE, "body": TEXT, "reference": ORDER.key},
        [({"result": {"error": 0, "id": "66", "price": 6.83}}, "66"), ({"error": 0, "id": 67}, "67")],
        [{"result": {"error": 25}}, {"error": 25}],
    ),
    "p1sms": (
        ("/apiSms/create", {}),
        {"apiKey": KEY, "sms": [{"channel": "char", "sender": "YourSender", "phone": PHONE, "text": TEXT}]},
        [({"status": "success", "data": [{"id": 77, "status": "sent"}]}, "77")],
        [{"status": "success", "data": [{"id": 78, "status": "low_balance"}]}, {"status": "error", "data": {"a": 1}}],
    ),
    "smstraffic": (
        ("/multi.php", {}),
        {"login": KEY, "password": "pass", "originator": "YourSender", "phones": PHONE, "message": TEXT, "rus": "5"},
        [(xml("OK"), None)],
        [xml("ERROR")],
    ),
}
UNDECIDED = {
    "mobizon": [{"code": 98, "data": []}, {"code": 999, "data": []}],
    "p1sms": [{"data": {"id": 77}}],
    "smstraffic": [xml("QUEUED")],
}


def aimed_at(mock, name, folder):
    given = ready(folder, name)
    assert CascadeParameters.read(given).warnings() == []
    return adapter({"Gateways": re.sub(r"https://[^/]+", mock.url, given["Gateways"])}, **{f"{name}_password": "pass"})


@pytest.mark.parametrize("name", READY)
def test_a_ready_declaration_fits_its_gateways_documented_shape(mock, name, tmp_path):
    (path, headers), fields, taking, refusing = SHAPES[name]
    gateway = aimed_at(mock, name, tmp_path)
    for mock.to_send, message_id in taking:
        assert outcome(gateway)[0] == message_id
    for mock.to_send in refusing:
        assert outcome(gateway) == "refused"
    if name != "exolve":  # whose HTTP status is all that is known
        for mock.to_send in ("<html><p>One moment</p></html>", {}):
            assert outcome(gateway) == "unknown"

    call = mock.calls[0]
    assert (call.path, {header: call.headers[header] for header in headers}) == (path, headers)
    assert (call.json if call.is_json else call.values.to_dict()) == fields


@pytest.mark.parametrize("name", READY)
def test_a_ready_declaration_believes_no_refusal_that_may_have_followed_a_send(mock, name, tmp_path):
    gateway = aimed_at(mock, name, tmp_path)
    bodies = [body for body in SHAPES[name][3] if not isinstance(body, tuple)]
    after_a_fault = [(body, status) for body in bodies for status in (408, 409, 500, 504)]
    for mock.to_send in (*after_a_fault, ("", 504), *UNDECIDED.get(name, ())):
        assert outcome(gateway) == "unknown"


def test_notificore_is_asked_for_a_status(mock, tmp_path):
    gateway = aimed_at(mock, "notificore", tmp_path)
    for status, state in {"sent": State.PENDING, "delivered": State.DELIVERED, "undeliverable": State.FAILED}.items():
        mock.to_status = {"result": {"status": status}}
        assert (gateway.status("66", PHONE, 20).state, mock.calls[-1].path) == (state, "/rest/sms/66")
