"""What each adapter reads as a message's price."""

import pytest

from tests.unit.providers.stub import REF, send, status


def aero(cost, state):
    return {"success": True, "data": {"id": REF, "status": state, "cost": cost}}


# A status reply with this cost, for a message that is pending or delivered.
STATUSES = {
    "fallback-sms": lambda cost, done: aero(cost, 1 if done else 0),
    "ucaller": lambda cost, done: {"status": True, "call_status": 1 if done else -1, "cost": cost},
    "smsru": lambda cost, done: {"status": "OK", "sms": {REF: {"status_code": 103 if done else 102, "cost": cost}}},
    "smsc": lambda cost, done: {"status": 1 if done else 0, "cost": cost},
}


@pytest.mark.parametrize("name", STATUSES)
@pytest.mark.parametrize(
    ("cost", "while_pending", "once_delivered"),
    [(5.49, 5.49, 5.49), ("3.80", 3.8, 3.8), ("0.00", None, 0), (None, None, None), ("", None, None), (-1, None, None)],
)
def test_a_status_gives_the_price(name, cost, while_pending, once_delivered):
    assert [status(name, STATUSES[name](cost, done)).price for done in (False, True)] == [while_pending, once_delivered]


@pytest.mark.parametrize(("cost", "price"), [(0, None), (4.5, 4.5)])
def test_a_push_that_costs_zero_has_no_known_price_even_when_it_has_passed(cost, price):
    assert status("push", aero(cost, 1)).price == price
    assert send("push", aero(cost, 0)).price == price


@pytest.mark.parametrize(("name", "reply"), [("fallback-sms", aero(3.8, 0)), ("smsc", {"id": REF, "cost": "3.8"})])
def test_a_send_s_reply_gives_the_price_beside_the_id(name, reply):
    receipt = send(name, reply)

    assert (receipt.ref, receipt.price) == (REF, 3.8)


def test_a_failed_message_keeps_its_price_and_its_cause():
    report = status("smsc", {"status": 20, "err": 6, "cost": "3.8"})

    assert (report.price, report.failure.cause) == (3.8, "handset")
