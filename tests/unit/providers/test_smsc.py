import pytest

from phoneconfirm.rules.request import Blame, State
from tests.unit.providers.stub import (
    ACCOUNT,
    BASE_URL,
    IN_DOUBT,
    NUMBER,
    ORDER,
    PHONE,
    REF,
    TEMPORARY,
    TIMEOUT,
    Post,
    StubWeb,
    balance,
    cases,
    failure,
    send,
    status,
)


def test_every_call_asks_for_json_in_utf8_and_spells_the_number_with_a_plus():
    web = StubWeb({"id": REF, "cnt": 1})
    smsc = web.adapter("smsc")

    smsc.status(smsc.send(ORDER, TIMEOUT).ref, PHONE, TIMEOUT)

    always = {"apikey": "smsc-key", "fmt": 3, "charset": "utf-8"}
    sms = {"phones": f"+{PHONE}", "mes": ORDER.text, "id": ORDER.key, "sender": "CSender", "userip": ORDER.address}
    assert web.posts == [
        Post("form", f"{BASE_URL}/send.php", always | sms | {"valid": "01:00", "cost": 2}, TIMEOUT),
        Post("form", f"{BASE_URL}/status.php", always | {"id": REF, "phone": f"+{PHONE}", "all": 1}, TIMEOUT),
    ]


def test_an_empty_sender_is_left_out():
    web = StubWeb({"id": REF})

    web.adapter("smsc", smsc_sender="").send(ORDER, TIMEOUT)

    assert "sender" not in web.posts[0].fields


@pytest.mark.parametrize("sms_id", [9041, "9041", ORDER.key])
def test_the_id_may_be_a_number_or_our_own(sms_id):
    assert send("smsc", {"id": sms_id, "cnt": 1, "cost": "3.8"}).ref == str(sms_id)


@pytest.mark.parametrize("body", [{"cnt": 1}, {"id": "x" * 41}, {"id": "a b"}])
def test_a_success_with_no_usable_id_is_in_doubt(body):
    assert failure(send, "smsc", body) == IN_DOUBT


@pytest.mark.parametrize(
    ("code", "outcome"), cases({ACCOUNT: [1, 2, 3, 4, 5, 6], NUMBER: [7, 8], TEMPORARY: [9], IN_DOUBT: [10, None]})
)
def test_errors_are_sorted_even_beside_an_id(code, outcome):
    assert failure(send, "smsc", {"error": "text", "error_code": code, "id": 9042}) == outcome


@pytest.mark.parametrize(
    ("code", "state"),
    cases({State.PENDING: [-1, 0, 99], State.DELIVERED: [1, 2, 4], State.FAILED: [-2, 3, 20, 22, 23, 24, 25]}),
)
def test_statuses(code, state):
    assert status("smsc", {"status": code, "last_timestamp": 1797843607}).state is state


@pytest.mark.parametrize(
    ("err", "blame"),
    cases(
        {
            Blame.NUMBER: [1, 11, 13, 21, 248, 249, 250, 252, 0, None],
            Blame.TEMPORARY: [6, 12, 219, 220, 237, 240, 242, 245, 251, 255],
            Blame.ACCOUNT: [238, 239, 241, 243, 244, 246, 247, 253, 254],
        }
    ),
)
def test_a_failed_delivery_is_blamed_by_its_cause(err, blame):
    assert status("smsc", {"status": 20, "err": err}).failure.blame is blame


def test_a_cause_does_not_fail_a_message_that_is_still_being_tried():
    assert status("smsc", {"status": 0, "err": 6}).state is State.PENDING


@pytest.mark.parametrize("body", [{"status": -3}, {"error": "duplicate request, wait a minute", "error_code": 9}])
def test_a_status_that_cannot_be_had_is_an_error(body):
    assert failure(status, "smsc", body) == TEMPORARY


@pytest.mark.parametrize(("credit", "funds"), [(None, -12.5), ("500.00", 487.5), ("lots", -12.5)])
def test_the_balance_counts_credit(credit, funds):
    assert balance("smsc", {"balance": "-12.50", "credit": credit}) == funds


@pytest.mark.parametrize(("given", "currency"), [("RUR", "RUB"), (None, "RUB"), ("eur", "EUR"), (PHONE, "RUB")])
def test_the_currency_is_asked_for(given, currency):
    web = StubWeb({"balance": "3", "currency": given})

    assert web.adapter("smsc").funds(TIMEOUT) == (3, currency)
    assert web.posts[0].fields["cur"] == 1
