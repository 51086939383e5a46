"""Advice is true at the moment when it is read."""

import pytest

from phoneconfirm.rules.request import DAY, State
from phoneconfirm.support import blocking
from phoneconfirm.support.subjects import Network, Number
from phoneconfirm_desk.advice import advice
from tests.kit.cascade import CALL, PHONE, PUSH
from tests.kit.support import SIGNED, Supported


def told(user):
    dossier = user.cascade.desk.look_up(user.request_id)
    return advice(dossier.requests[0], dossier, user.cascade.clock.now)


@pytest.mark.parametrize(
    ("parameters_given", "before"),
    [({}, "blocked"), ({"SendsPerNumberPerDay": 1}, "allowance"), ({"SendsPerCallerPerNumber": 1}, "share")],
)
def test_what_an_unblock_has_lifted_is_no_longer_named(parameters_given, before):
    cascade = Supported(**parameters_given)
    if before == "blocked":
        blocking.block(cascade.desk, Number(PHONE), None, *SIGNED)
    cascade.user().start()
    cascade.wait(60)
    (user := cascade.user()).start()
    assert told(user)[0] == before
    cascade.desk.unblock(PHONE, *SIGNED)
    assert told(user) == ["free_again", "again", "or_confirm"]


def test_an_app_that_was_waiting_on_the_call_is_not_said_to_have_been_closed(cascade):
    cascade.fault("refuse", PUSH)
    cascade.fault("lose-answer", CALL)
    (user := cascade.user()).start()
    assert "may_arrive" in told(user)
    cascade.wait(900)
    assert not {"keep_open", "may_arrive"} & set(told(user))


def test_nor_is_one_whose_cascade_passed_over_a_call(cascade):
    cascade.fault("lose-answer", CALL)
    (user := cascade.user()).start()
    user.push_becomes(State.FAILED)
    cascade.wait(10)
    assert user.next_channel().type == "sms"
    assert "keep_open" not in told(user)


def test_no_message_is_promised_when_none_is_coming():
    (user := Supported(SendUnattended="false").user()).start()
    user.cascade.wait(200)
    assert told(user) == ["push", "go_on"]


def test_a_confirmation_as_time_goes_by(cascade):
    user = cascade.stranded()
    cascade.desk.confirm(user.request_id, *SIGNED)
    assert told(user) == ["confirmed"]
    cascade.wait(DAY)
    assert told(user) == ["lapsed"]
    again = cascade.stranded()
    assert told(user) == ["confirm_newer"]
    cascade.desk.confirm(again.request_id, *SIGNED)
    again.redeem()
    assert (told(user), told(again)) == (["got_in"], ["redeemed"])


def test_a_share_comes_back_after_a_day_whoever_else_has_asked_since():
    cascade = Supported(SendsPerCallerPerNumber=1)
    cascade.user().start()
    cascade.wait(60)
    (user := cascade.user()).start()
    cascade.wait(DAY)
    cascade.user(account="other", address="198.51.100.1").start()
    assert told(user)[0] == "free_again"


def test_nobody_is_asked_to_answer_a_request_that_the_app_has_left(cascade):
    (user := cascade.user()).start()
    cascade.wait(cascade.context.policy.resend_seconds)
    assert "still_open" in told(user)
    cascade.user().start()
    assert (told(user)[0], "still_open" in told(user)) == ("newer", False)


def test_someone_on_a_blocked_network_is_not_told_that_no_try_can_help(cascade):
    user = cascade.stranded()
    blocking.block(cascade.desk, Network("203.0.113.0/24"), None, *SIGNED)
    assert told(user) == ["blocked_network"]
