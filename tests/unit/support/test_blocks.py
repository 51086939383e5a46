from dataclasses import replace
from unittest.mock import patch

import pytest

from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import UserError
from phoneconfirm.rules.answers import DeliveryFailed, ManyRequests, Started
from phoneconfirm.rules.blocks import LIST_ID, MAX_BLOCKS, UNTIL_LIFTED, BlockList
from phoneconfirm.rules.request import DAY, Limit, State
from phoneconfirm.support import auditing, blocking
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import Account, Number
from phoneconfirm.usecases.blocks import CachedBlocks
from phoneconfirm_tools.support.periods import parse_period
from tests.kit.cascade import PHONE, PUSH
from tests.kit.support import SIGNED, SUPPORT_KEYRING, Supported

NUMBER, ACCOUNT, OTHER_PHONE = Number(PHONE), Account("alpha"), "79990001133"
POLL = 10
either = pytest.mark.parametrize(("subject", "answer"), [(NUMBER, DeliveryFailed), (ACCOUNT, ManyRequests)])


def block(cascade, subject, seconds=None):
    blocking.block(cascade.desk, subject, seconds, *SIGNED)
    cascade.wait(POLL)


@either
def test_a_function_that_has_just_read_the_list_heeds_a_block_within_poll_seconds(subject, answer):
    cascade = Supported()
    cascade.user(OTHER_PHONE, "beta").start()
    block(cascade, subject)
    assert isinstance((user := cascade.user()).start(), answer)
    assert user.messages == []
    assert isinstance(cascade.user("79990001144", "beta").start(), Started)


def test_a_blocked_numbers_request_is_kept_for_support_within_the_callers_quota():
    cascade = Supported(RequestsPerAccountPerDay=2)
    block(cascade, NUMBER)
    answers = [(user := cascade.user()).start() for _ in range(3)]
    assert [type(answer) for answer in answers] == [DeliveryFailed, DeliveryFailed, ManyRequests]
    assert {case.summary for case in cascade.desk.stranded(5).requests} == {"support had blocked the number"}
    assert (cascade.desk.look_up(user.phone).allowance.used, cascade.counters.total(Limit.CEILING)) == (0, 0)


def test_a_blocked_account_stores_nothing_and_is_told_how_long_to_wait():
    cascade = Supported()
    block(cascade, NUMBER)
    block(cascade, ACCOUNT, 100)
    assert cascade.user().start() == ManyRequests(100 - POLL)
    block(cascade, ACCOUNT)
    assert cascade.user().start() == ManyRequests(3600)
    assert (cascade.requests().records, cascade.ledgers().records) == ({}, {})


@pytest.mark.parametrize("subject", [NUMBER, ACCOUNT])
@pytest.mark.parametrize("push", [State.PENDING, State.DECLINED, State.FAILED])
def test_the_service_sends_no_more_for_a_request_in_flight(subject, push):
    cascade = Supported()
    (user := cascade.user()).start()
    block(cascade, subject)
    user.push_becomes(push)
    cascade.wait(900)
    assert cascade.sent == [PUSH]
    assert cascade.timer.running == []


@either
@pytest.mark.parametrize("push", [State.PENDING, State.DECLINED])
def test_the_app_gets_no_further_message_for_a_request_in_flight(subject, answer, push):
    cascade = Supported()
    (user := cascade.user()).start()
    block(cascade, subject)
    cascade.wait(55)
    user.push_becomes(push, callback=False)
    assert isinstance(user.next_channel(), answer)
    assert cascade.sent == [PUSH]


@either
def test_a_block_outlasts_every_hashing_key_and_every_other_record(subject, answer):
    cascade = Supported()
    block(cascade, subject)
    cascade.vault.keys = ("a-key-after-several-rotations",)
    cascade.wait(400 * DAY)
    assert isinstance(cascade.user().start(), answer)
    assert cascade.block_store.get(LIST_ID).kept_until == UNTIL_LIFTED


@either
def test_a_block_for_a_time_ends_by_itself(subject, answer):
    cascade = Supported()
    block(cascade, subject, 600)
    cascade.wait(599 - POLL)
    assert isinstance(cascade.user().start(), answer)
    cascade.wait(1)
    assert isinstance(cascade.user().start(), Started)
    block(cascade, Account("beta"))
    assert len(cascade.block_store.get(LIST_ID).ends) == 1


def test_a_block_made_under_the_previous_support_key_holds_and_can_be_lifted():
    cascade = Supported()
    block(cascade, ACCOUNT)
    keyring = Keyring(("a-new-support-key", *SUPPORT_KEYRING.keys))
    desk = replace(cascade.desk, books=replace(cascade.desk.books, keyring=keyring))
    cascade.context = replace(cascade.context, blocks=CachedBlocks(cascade.block_store, lambda: keyring, 0))
    assert isinstance(cascade.user().start(), ManyRequests)
    blocking.unblock_account(desk, ACCOUNT, *SIGNED)
    assert isinstance(cascade.user().start(), Started)
    assert len(auditing.history(desk, "agent", 5, ACCOUNT).entries) == 2


def test_unblock_lifts_a_numbers_block_and_gives_its_sends_back():
    cascade = Supported(Channels="call")
    cascade.user().start()
    block(cascade, NUMBER)
    unblocked = cascade.desk.unblock(PHONE, *SIGNED)
    assert (unblocked.block_lifted, unblocked.sends_cleared) == (True, 1)
    cascade.wait(60)
    assert isinstance(cascade.user().start(), Started)


def test_a_block_is_lifted_even_when_the_sends_can_be_given_back_no_more():
    cascade = Supported(Channels="call")
    cascade.user().start()
    block(cascade, NUMBER)
    with patch.object(blocking, "MAX_UNBLOCKS", 0):
        unblocked = cascade.desk.unblock(PHONE, *SIGNED)
    assert (unblocked.block_lifted, unblocked.sends_cleared, unblocked.allowance.used) == (True, 0, 1)


def test_unblocking_an_account_leaves_the_others_blocked():
    cascade = Supported()
    for name in ("alpha", "beta"):
        block(cascade, Account(name))
    blocking.unblock_account(cascade.desk, ACCOUNT, *SIGNED)
    cascade.wait(POLL)
    assert isinstance(cascade.user(account="beta").start(), ManyRequests)
    assert isinstance(cascade.user().start(), Started)
    with pytest.raises(Refused, match="not blocked"):
        blocking.unblock_account(cascade.desk, ACCOUNT, *SIGNED)


def test_the_list_is_read_once_in_poll_seconds():
    cascade = Supported()
    block(cascade, Account("beta"))
    with patch.object(cascade.block_store, "get", wraps=cascade.block_store.get) as get:
        for serial in range(POLL + 1):
            cascade.user(f"799900022{serial:02d}").start()
            assert get.call_count == 1 + serial // POLL
            cascade.clock.sleep(1)


def test_a_full_list_refuses_one_more_and_records_nothing():
    cascade = Supported()
    cascade.block_store.save(BlockList(id=LIST_ID, ends=dict.fromkeys(map(str, range(MAX_BLOCKS)), UNTIL_LIFTED)))
    with pytest.raises(Refused, match="which is the most"):
        block(cascade, NUMBER)
    assert cascade.trail.entries == []


def test_a_stack_of_the_release_before_refuses_a_block_that_it_would_not_heed():
    with pytest.raises(Refused, match="earlier release"):
        blocking.block(replace(Supported().desk, books=None), NUMBER, None, *SIGNED)


@pytest.mark.parametrize(
    ("text", "seconds"), [("45s", 45), ("30m", 1800), (" 12 Hours", 43200), ("1d12h", 129600), ("2w", 14 * DAY)]
)
def test_periods(text, seconds):
    assert parse_period(text) == seconds


@pytest.mark.parametrize("text", ["", "7", "0h", "-1h", "1.5h", "1 month", "d", "99999d", "1h30"])
def test_what_is_no_period_is_refused(text):
    with pytest.raises(UserError, match="such as 30m"):
        parse_period(text)
