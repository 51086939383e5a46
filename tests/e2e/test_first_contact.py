"""`phoneconfirm doctor --send-to`, against the simulators and a gateway that answers as a test tells it to."""

import itertools
import json
import re
from base64 import b64encode
from urllib.parse import quote_plus

import pytest

from phoneconfirm_tools.doctor import first_contact, sending
from phoneconfirm_tools.doctor.exchanges import LONGEST_LINE
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.command import phoneconfirm, port_of
from tests.kit.gateways import ACME, KEY, mocked, section

OTHERS = """
basic:
  send: {url: "URL/{secret.key}", basic: [shop, "{secret.key}"], form: {key: "{secret.key}", "{phone}": "{text}"}}
cyrillic: {send: {url: URL, headers: {X-Password: "{secret.key}"}, form: {"{phone}": "{text}"}}}
keyless: {send: {url: URL, json: {key: "{secret.key}", to: "{phone}", text: "{text}"}}}
"""
_numbers = itertools.count(79990000001)


@pytest.fixture(scope="module")
def server():
    with mocked() as mock:
        yield mock


@pytest.fixture(scope="module")
def stack(server):
    parameters = section(ACME + OTHERS, server.url) | {"ListPrices": "smsaero-push=4"}
    with LocalStack(parameters, {"acme_key": "of-acme", "basic_key": KEY, "cyrillic_key": "пароль 1!"}) as stack:
        yield stack


@pytest.fixture
def mock(server):
    server.reset()
    return server


@pytest.fixture
def handset(stack):
    return stack.world.handset(str(next(_numbers)))


@pytest.fixture
def send(stack, mock, handset, monkeypatch):
    """Runs the command for someone who agrees, rings when told to, and types the last code that came."""
    ask, tell = sending._AtTerminal.ask, sending._AtTerminal.tell

    def ring_when_told(self, line):
        tell(self, line)
        if line.startswith("Ring +78"):
            handset.dial()

    def last_code(*_):
        return (
            re.search(r"\d{4}", mock.text)[0] if mock.calls and mock.calls[-1].path.startswith("/sms") else handset.code
        )

    def send(*routes, typed=None, options=()):
        monkeypatch.setattr(sending._AtTerminal, "ask", last_code if typed is None else ask)
        named = [word for route in routes for word in ("--route", route)]
        arguments = ("doctor", "--port", port_of(stack), "--send-to", handset.phone, *named, *options)
        return phoneconfirm(*arguments, typed="y\n" if typed is None else typed)

    monkeypatch.setattr(first_contact, "POLL_SECONDS", 0.1)
    monkeypatch.setattr(sending._AtTerminal, "tell", ring_when_told)
    return send


def rows(run):
    return {row["route"]: (row["status"], row["roubles"]) for row in run.json["routes"]}


def test_each_route_is_tried_once_and_priced(send, stack, handset):
    handset.on_push = "accept"
    run = send(options=["--json"])

    assert handset.kinds == ["push", "fallback-sms", "call", "sms", "smsc"]
    found = rows(run)
    assert {route for route, (status, _) in found.items() if status != "ok"} == {"basic", "cyrillic", "keyless"}
    assert found.keys() >= {"smsru-dial-in", "ucaller", "smsc"}
    assert [found[route][1] for route in ("smsaero-push", "smsru", "acme", "keyless")] == [4, 6, 3.5, None]
    assert run.code == 1
    keys = [value for name, value in stack.secret_fields.items() if name.endswith(("_key", "_api_id")) and value]
    assert [key for key in keys if key in run.err] == []
    assert "X-Password: [cyrillic_key]" in run.err


@pytest.mark.parametrize("answer", ["\n", "n\n", ""])
def test_nothing_is_sent_without_a_yes(send, handset, mock, answer):
    run = send(typed=answer)
    assert (run.code, handset.messages, handset.checks, mock.calls) == (1, [], [], [])


def test_it_shows_the_calls_and_their_reading_but_not_the_code(send, mock):
    run = send("acme")

    assert run.code == 0
    for shown in ("> POST http://127.0.0.1:", "Key [acme_key]", '"messageId": "m-1"', "accepted; id m-1; 3.50 RUB"):
        assert shown in run.out
    assert mock.text not in run.out
    assert re.sub(r"\d{4}", "[code]", mock.text) in run.out
    assert re.search(r"ok +acme +3.50 RUB", run.out)


def test_no_spelling_of_a_secret_is_shown_even_in_an_echo(send, mock):
    login = b64encode(f"shop:{KEY}".encode()).decode()
    echo = f"\x1b[2J {login} {quote_plus(KEY)} {json.dumps(KEY)} "
    mock.to_send = echo + "." * (LONGEST_LINE - len(echo) - 20) + KEY * 9
    run = send("basic")
    assert "[basic_key]" in run.out
    assert [text for text in ("k3y", login, "\x1b") if text in run.out] == []


@pytest.mark.parametrize(
    ("to_send", "to_status", "status", "detail"),
    [
        ({"data": {"queued": True}}, {}, "failed", "the code arrived, but we can't tell that it was sent"),
        ({"result": [{"code": "OK", "id": 1}]}, {}, "warning", "we found no id"),
        (None, {"status": "DELIVRD"}, "warning", "the status never said so"),
        (None, ("", 404), "warning", "its status can't be read"),
        (None, {"state": "rejected"}, "failed", "we read that it failed"),
        ({"result": [{"code": "REJECTED"}]}, {}, "failed", "the code arrived, but we read that it was refused"),
        (("", 401), {}, "failed", "was refused: our credentials were rejected"),
    ],
)
def test_a_reply_in_a_shape_that_we_did_not_expect_is_found_out(send, mock, to_send, to_status, status, detail):
    mock.to_send, mock.to_status = to_send or mock.to_send, to_status
    (row,) = send("acme", options=["--json", "--wait", 0]).json["routes"]

    assert (row["status"], detail in row["detail"]) == (status, True)
    assert [call.method for call in mock.calls].count("POST") == 1


@pytest.mark.parametrize(("code", "roubles"), [("", 0), ("the right one", None)])
def test_a_refusal_is_free_only_if_no_code_arrived(send, mock, code, roubles):
    mock.to_send = {"result": [{"code": "REJECTED"}]}
    assert rows(send("acme", typed=None if code else "y\n\n", options=["--json"])) == {"acme": ("failed", roubles)}


def test_a_reply_in_xml_is_shown_as_the_expressions_see_it(send, mock):
    mock.to_send = "<reply><code>0</code><key>of-acme</key></reply>"
    assert '{"reply": {"code": "0", "key": "[acme_key]"}}' in send("acme").out


def test_a_built_in_provider_that_answers_garbage_is_shown_doing_so(send, handset):
    handset.faults["sms"] = "garbage"
    run = send("smsru")
    assert (run.code, "One moment, please" in run.out, "Read as: unknown" in run.out) == (1, True, True)


def test_the_providers_own_code_is_shown_to_the_provider(send, handset):
    handset.on_push = "provider-sms"
    assert (send("smsaero-push").code, handset.codes_judged) == (0, 1)


def test_a_wrong_code_fails_its_route_and_leaving_still_gives_the_table(send):
    run = send("smsru", "smsc", "ucaller", typed="y\nnone\n", options=["--json"])
    assert [status for status, _ in rows(run).values()] == ["failed", "skipped", "skipped"]
    assert (rows(run)["smsru"][1], rows(run)["ucaller"][1]) == (6, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--send-to", "12345"], "--send-to must be"),
        (["--send-to", "79990001122", "--route", "acne"], "acne is not a route"),
        (["--route", "acme"], "--route needs --send-to"),
    ],
)
def test_bad_input_is_refused_before_anything_is_asked(stack, arguments, message):
    assert message in phoneconfirm("doctor", "--port", port_of(stack), *arguments).refusal
