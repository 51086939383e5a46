"""The support desk over the real use cases, with a fake clock."""

import dataclasses

import pytest

from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import UserError
from phoneconfirm.rules.request import DAY, State
from phoneconfirm_tools.support.desk import MAX_UNBLOCKS, Desk
from tests.kit.cascade import CALL, PHONE, PUSH, SMS, Cascade


class Index:
    """Like DynamoDB's, it can list requests that are past their time or no longer stranded."""

    def __init__(self, users):
        self.users = users

    def for_number(self, number_key):
        return [user.request_id for user in reversed(self.users) if user.request.number_key == number_key]

    def stranded(self, most):
        return [user.request_id for user in reversed(self.users)][:most]


def desk_for(*users):
    context = users[0].cascade.context
    return Desk(
        policy=context.policy,
        requests=context.requests,
        ledgers=context.ledgers,
        index=Index(users),
        keyring=context.vault.keyring(),
        clock=context.clock,
    )


def started(cascade=None, **caller):
    user = (cascade or Cascade()).user(**caller)
    user.start()
    return user


def case_of(user):
    return desk_for(user).look_up(user.request_id).requests[0]


def outcomes(user):
    return [tried.outcome for tried in case_of(user).tried]


def test_a_user_who_walked_away():
    user = started()
    assert (case_of(user).status, outcomes(user)) == ("pending", ["sent, and not answered; still open"])
    user.cascade.wait(900)
    assert (case_of(user).status, case_of(user).summary) == ("stranded", "no channel was answered")
    push, fallback, call, sms = outcomes(user)
    assert push == "sent, and not answered"
    assert fallback.endswith("; no code was entered")
    assert call.endswith("; the app did not come back to ask for its code")
    assert sms == call


@pytest.mark.parametrize(
    ("then", "since", "why"),
    [
        ({"Channels": "call"}, {}, "no channel was answered"),
        ({"Channels": "call,sms", "SendsPerNumberPerDay": 1}, {"Channels": "call"}, "the number's allowance ran out"),
    ],
)
def test_a_change_of_channels_does_not_change_why_a_request_was_stranded(then, since, why):
    user = started(Cascade(**then))
    user.cascade.wait(100)
    desk = dataclasses.replace(desk_for(user), policy=Cascade(**since).context.policy)
    assert desk.look_up(user.request_id).requests[0].summary == why


def test_a_user_who_got_the_code_wrong():
    user = started(Cascade(Channels="call"))
    for _ in range(3):
        user.check(user.wrong_code)
    user.next_channel()
    assert case_of(user).summary == "only wrong codes were entered"
    assert outcomes(user)[0].endswith("; 3 wrong codes; no attempts left")


def test_a_user_who_got_it_right_in_the_end():
    user = started()
    user.push_becomes(State.DECLINED)
    user.check(user.wrong_code)
    user.check(user.code)
    assert case_of(user).summary == "confirmed by SIM-Push"
    assert [(tried.fallback, tried.wrong_codes) for tried in case_of(user).tried] == [(False, 0), (True, 1)]
    assert outcomes(user)[1].endswith("; 1 wrong code; the right code was entered")


def test_an_accepted_push():
    user = started()
    user.push_becomes(State.PASSED)
    assert outcomes(user) == ["the provider confirmed the number"]


def test_a_request_that_ended_with_channels_to_spare_is_not_in_the_queue():
    user = started(Cascade(EscalateOnTimeout="false"))
    user.cascade.wait(900)
    assert case_of(user).status == "expired"
    assert desk_for(user).stranded(10).requests == []


def test_a_provider_added_after_the_others_refused_does_not_change_the_story():
    cascade = Cascade()
    cascade.fault("refuse", PUSH, CALL, SMS)
    desk = dataclasses.replace(desk_for(started(cascade)), policy=Cascade(SmsProviders="smsru,smsc").context.policy)
    assert desk.stranded(10).requests[0].summary == "every provider refused"


def test_no_hash_is_shown():
    cascade = Cascade()
    user = cascade.user()
    user.caller = dataclasses.replace(user.caller, owner="token:hash-of-the-token")
    user.start()
    cascade.wait(900)
    request, shown = user.request, repr(desk_for(user).look_up(PHONE))
    hashes = [message.code_hash for send in request.sends for message in send.messages if message.code_hash]
    hidden = [*hashes, request.sends[0].callback_hash, request.number_key, "hash-of-the-token"]
    assert len(hashes) == 3
    assert not [text for text in hidden if text in shown]


def test_an_expired_request_can_be_confirmed_until_it_is_no_longer_kept():
    cascade = Cascade()
    cascade.fault("refuse", PUSH, CALL, SMS)
    helped, late = started(cascade), started(cascade, phone="79990001133")
    desk = desk_for(helped, late)
    cascade.wait(900 + 3 * DAY - 1)
    desk.confirm(helped.request_id, "operator", "Called back")
    assert helped.verify().status == "confirmed"

    cascade.wait(1)
    assert desk.stranded(10).requests == []
    assert desk.look_up(late.phone).requests == []
    with pytest.raises(UserError, match="kept for 3 days"):
        desk.confirm(late.request_id, "operator", "Called back")


def test_a_user_who_confirms_while_support_is_asked_keeps_their_own_confirmation():
    user = started()
    desk = desk_for(user)
    case = desk.request_to_confirm(PHONE)
    user.push_becomes(State.PASSED)
    with pytest.raises(UserError, match="already confirmed by SIM-Push"):
        desk.confirm(case.request_id, "operator", "Called back")


def test_requests_and_the_allowance_are_found_under_the_previous_key():
    user = started()
    desk = desk_for(user)
    desk = dataclasses.replace(desk, keyring=Keyring(("a-new-key", *desk.keyring.keys)))
    dossier = desk.look_up(PHONE)
    assert ([case.request_id for case in dossier.requests], dossier.allowance.used) == ([user.request_id], 1)
    desk.unblock(PHONE, "operator", "Asked")
    assert desk.look_up(PHONE).allowance.used == 0


def test_a_block_ends_a_day_after_the_oldest_send_that_counts():
    cascade = Cascade(SendsPerNumberPerDay=2)
    user = started(cascade)
    cascade.wait(900)
    blocked_until = desk_for(user).look_up(PHONE).allowance.blocked_until
    assert blocked_until.timestamp() == pytest.approx(user.request.created_at + DAY, abs=1)


def test_a_number_s_unblocks_are_bounded_and_forgotten_with_time():
    user = started(Cascade(Channels="call"))
    desk = desk_for(user)
    for _ in range(MAX_UNBLOCKS):
        desk.unblock(PHONE, "operator", "Asked")
        user.cascade.wait(3600)
        user.start()
    with pytest.raises(UserError, match="which is the most"):
        desk.unblock(PHONE, "operator", "Asked")
    assert len(desk.look_up(PHONE).allowance.unblocks) == MAX_UNBLOCKS
    user.cascade.wait(3 * DAY)
    assert desk.look_up(PHONE).allowance.unblocks == []
