from dataclasses import replace

import pytest

from phoneconfirm.rules.answers import DeliveryFailed, Error, ManyRequests, Started
from phoneconfirm.rules.request import DAY, Limit, State
from phoneconfirm.support import blocking
from phoneconfirm.support.subjects import Account, Number
from tests.kit.cascade import CALL, FALLBACK, PHONE, PUSH, SMS, Cascade, User
from tests.kit.support import SIGNED, Supported

RESUMING = pytest.mark.parametrize("call", [User.start, User.next_channel], ids=["with no id", "with its id"])


@RESUMING
def test_the_answer_is_given_again_and_nothing_changes(cascade, on_call, call):
    cascade.clock.sleep(70)
    request, ledgers, used = on_call.request, dict(cascade.context.ledgers.records), +cascade.counters.used
    assert call(on_call, resume=True) == Started(request.id, "call", "4_digit_code", ttl=830, timeout=60)
    assert (on_call.request, cascade.context.ledgers.records, +cascade.counters.used) == (request, ledgers, used)
    assert cascade.sent == [CALL]


@RESUMING
def test_a_waiting_handover_happens(cascade, on_push, call):
    on_push.push_becomes(State.FAILED)
    cascade.clock.sleep(100)
    assert call(on_push, resume=True).type == "call"
    assert on_push.verify().ttl == 90
    assert cascade.sent == [PUSH, CALL]
    assert any(execution.step == 1 for execution in cascade.timer.running)


@RESUMING
def test_a_confirmed_request_is_found(on_call, call):
    request_id = on_call.request_id
    on_call.check(on_call.code)
    answer = call(on_call, resume=True)
    assert (answer.request_id, answer.code_input_required) == (request_id, "no_code")


@RESUMING
def test_a_late_tap_with_no_callback_is_found(cascade, on_push, call):
    cascade.clock.sleep(100)
    on_push.push_becomes(State.PASSED, callback=False)
    call(on_push, resume=True)
    assert (on_push.verify().status, cascade.sent) == ("confirmed", [PUSH])


@RESUMING
@pytest.mark.parametrize(("subject", "answer"), [(Number(PHONE), DeliveryFailed), (Account("alpha"), ManyRequests)])
def test_only_a_confirmed_request_is_resumed_past_a_block(subject, answer, call):
    cascade = Supported()
    (user := cascade.user()).start()
    blocking.block(cascade.desk, subject, None, *SIGNED)
    cascade.wait(10)
    assert isinstance(call(user, resume=True), answer)
    user.push_becomes(State.PASSED)
    assert isinstance(call(user, resume=True), Started)
    assert len(cascade.requests().records) == 1


@pytest.mark.parametrize("seconds", [0, 2 * DAY])
def test_what_support_confirmed_past_a_limit_is_found_for_as_long_as_it_lives(seconds):
    cascade = Supported(SendsPerNumberPerDay=1)
    cascade.user(account="beta").start()
    cascade.wait(60)
    request_id = (user := cascade.user()).start().request_id
    assert user.request.stranded_by is Limit.NUMBER
    cascade.wait(seconds)
    cascade.desk.confirm(request_id, *SIGNED)
    assert (user.start(resume=True).request_id, user.verify().status) == (request_id, "confirmed")
    assert cascade.desk.ledger(user.phone).kept_until >= user.request.expires_at


def test_what_support_confirmed_hides_no_newer_request():
    cascade = Supported()
    older = cascade.stranded(account="beta")
    cascade.wait(60)
    request_id = (user := cascade.user()).start().request_id
    cascade.desk.confirm(older.request_id, *SIGNED)
    assert user.start(resume=True).request_id == request_id


def test_a_redeemed_request_is_not_resumed(cascade, on_call):
    request_id = on_call.request_id
    on_call.check(on_call.code)
    on_call.redeem()
    assert on_call.start(resume=True) == ManyRequests(60)
    cascade.wait(60)
    assert on_call.start(resume=True).request_id != request_id


@pytest.mark.parametrize("ending", ["window", "attempts", "request"])
def test_with_nothing_to_go_back_to_a_new_request_starts(cascade, on_call, ending):
    request_id = on_call.request_id
    for _ in range(3 * (ending == "attempts")):
        on_call.check(on_call.wrong_code)
    if ending == "request":
        on_call.check(on_call.code)
    cascade.clock.sleep({"window": 90, "attempts": 60, "request": 900}[ending])
    assert on_call.start(resume=True).request_id != request_id


def test_with_its_id_and_a_spent_channel_the_next_one_starts(cascade, on_call):
    cascade.clock.sleep(90)
    assert on_call.next_channel(resume=True).type == "sms"
    cascade.clock.sleep(90)
    assert on_call.next_channel(resume=True) == DeliveryFailed(on_call.request_id)


def test_a_fallback_that_is_due_is_not_sent_for_it(cascade, on_push):
    cascade.clock.sleep(80)
    assert on_push.next_channel(resume=True).code_input_required == "no_code"
    assert FALLBACK not in cascade.sent


def test_only_the_requests_own_account_can_resume_it(cascade, on_call):
    stranger = cascade.user(account="beta")
    assert stranger.start(resume=True) == ManyRequests(60)
    stranger.request_id = on_call.request_id
    assert stranger.next_channel(resume=True) is Error.NOT_FOUND


def test_only_the_numbers_newest_request_is_found(cascade, on_call):
    cascade.clock.sleep(60)
    cascade.user(account="beta").start()
    assert on_call.start(resume=True) == ManyRequests(60)


def test_a_refused_stranger_does_not_hide_the_request():
    cascade = Cascade(RequestsPerAccountPerDay=1, Channels="sms")
    stranger, holder = cascade.user(account="beta"), cascade.user()
    cascade.user(phone="79990000002", account="beta").start()
    request_id = holder.start().request_id
    cascade.clock.sleep(60)
    assert isinstance(stranger.start(), ManyRequests)
    assert holder.start(resume=True).request_id == request_id
    assert cascade.sent == [SMS, SMS]


def test_a_ledger_that_names_no_request_changes_nothing(cascade, on_call):
    ledgers = cascade.context.ledgers.records
    ledgers |= {key: replace(ledger, newest_request_id=None) for key, ledger in ledgers.items()}
    assert on_call.start(resume=True) == ManyRequests(60)
