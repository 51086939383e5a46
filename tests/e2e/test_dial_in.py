"""Dial-in on the local stack: the real adapter, table and workflow, against SMS.RU's simulator."""

import pytest

from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import App, eventually
from tests.kit.browser import STILL_TIMERS

KNOWS = {"accepts": ["dial-in"]}


@pytest.fixture(scope="module")
def stack():
    with LocalStack(STILL_TIMERS | {"Channels": "dial-in,sms", "ResendSeconds": 1}) as stack:
        yield stack


def polled_again(app):
    """Twice, so that the first answer has been acted on."""
    route = "smsru/callcheck/status"
    before = app.handset.provider_calls[route]
    eventually(lambda: app.handset.provider_calls[route] >= before + 2)


def test_the_workflow_hears_the_call_and_the_proof_names_the_channel(stack):
    app = App(stack)
    reply = app.start(**KNOWS)
    assert (reply["type"], reply["code_input_required"], reply["dial"]) == ("dial-in", "no_code", "+78005550100")
    assert app.check("1234")["error"] == "check_code_failed"

    app.handset.faults["dial-in"] = "undelivered"
    app.handset.dial()
    polled_again(app)
    assert app.verify()["status"] == "unconfirmed"

    app.handset.faults.clear()
    app.handset.dial()
    app.sees(status="confirmed")
    assert (app.redeem()["channel"], app.handset.kinds, len(app.handset.checks)) == ("dial-in", [], 1)


def test_a_check_that_has_expired_is_followed_by_the_sms(stack):
    app = App(stack)
    app.start(**KNOWS)
    app.handset.checks[0].open_until = 0
    app.handset.dial()

    eventually(lambda: app.handset.kinds == ["sms"])
    assert app.next_channel(**KNOWS)["type"] == "sms"


@pytest.mark.parametrize("fault", ["garbage", "no-funds"])
def test_a_status_that_cannot_be_read_confirms_nothing_and_loses_nothing(stack, fault):
    app = App(stack, dial_in_status=fault)
    app.start(**KNOWS)
    app.handset.dial()
    app.next_channel(resume=True, **KNOWS)
    assert app.verify()["status"] == "unconfirmed"

    app.handset.faults.clear()
    app.next_channel(resume=True, **KNOWS)
    assert app.verify()["status"] == "confirmed"


@pytest.mark.parametrize(
    ("fault", "first", "second"),
    [(None, "dial-in", "sms"), ("garbage", "sms", "sms"), ("refuse", "sms", "dial-in"), ("no-funds", "sms", "dial-in")],
)
def test_a_check_that_may_be_open_keeps_the_number_from_a_second(stack, fault, first, second):
    stranger = App(stack, dial_in=fault)
    assert stranger.start(**KNOWS)["type"] == first
    stranger.handset.faults.clear()

    holder = App(stack, stranger.phone)
    assert eventually(lambda: holder.start(**KNOWS).get("type")) == second
    assert len(holder.handset.checks) == 1
