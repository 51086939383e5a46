"""Causes, prices and the times of providers' calls, as they were first stored. The sample is never edited."""

import json
from pathlib import Path

from phoneconfirm.aws.items import LEDGERS, REQUESTS
from phoneconfirm.rules.causes import Cause


def sample(name):
    return json.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


STORED = sample("providers_1.json")


def test_a_request_opens_with_its_cause_its_price_and_its_last_poll():
    call, sms = (send.message for send in REQUESTS.record(STORED["request"]).sends)
    assert (call.failure.cause, sms.price, sms.polled_at - sms.sent_at) == (Cause.NOT_DELIVERED, 6.5, 10)


def test_no_cause_is_lost_or_renamed():
    assert set(STORED["causes"]) <= set(Cause)


def test_a_failure_that_was_stored_with_no_cause_has_none():
    request = REQUESTS.record(sample("format_1.json")["every_field"])
    assert {message.failure.cause for send in request.sends for message in send.messages if message.failure} == {None}


def test_a_stored_rejection_opens():
    assert LEDGERS.record(STORED["rejections"]).sends
