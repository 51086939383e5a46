"""From a stranded caller to one who is let in."""

from unittest.mock import patch

import pytest

from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import Error, Started
from phoneconfirm.rules.request import DAY, State
from phoneconfirm.support import blocking, queue
from phoneconfirm.support.context import MOST_RECENT
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.subjects import Number
from tests.kit.cascade import PHONE
from tests.kit.support import SIGNED, Supported


@pytest.fixture
def cascade():
    return Supported(RequestsPerAccountPerDay=1000, RequestsPerIpPerHour=1000)


def tries(cascade, *accounts):
    users = []
    for account in accounts:
        users.append(cascade.stranded(account=account))
        cascade.wait(60)
    return users


def in_queue(cascade, most=25):
    return [case.request_id for case in cascade.desk.stranded(most).requests]


def test_a_confirmation_waits_a_day_for_its_user_whoever_asks_for_the_number_meanwhile(cascade):
    (user,) = tries(cascade, "alpha")
    cascade.desk.confirm(confirmed := user.request_id, *SIGNED)
    cascade.wait(DAY - 121)
    tries(cascade, "alpha", "stranger")
    assert user.verify().status == "confirmed"
    assert user.start(resume=True).request_id == confirmed
    assert cascade.user(account="stranger").start(resume=True).request_id != confirmed
    cascade.wait(1)
    assert user.verify() is Error.EXPIRED


def test_the_callers_newest_request_is_confirmed_too_and_nobody_elses(cascade):
    given, between, held, strangers = users = tries(cascade, "alpha", "alpha", "alpha", "stranger")
    assert cascade.desk.confirm(given.request_id, *SIGNED).newer.request_id == held.request_id
    assert [bool(user.request.confirmation) for user in users] == [True, False, True, False]
    assert {entry.request_id for entry in cascade.trail.entries} == {given.request_id, held.request_id}
    assert between.start(resume=True).request_id == held.request_id
    held.redeem()
    assert between.start(resume=True).request_id not in (given.request_id, held.request_id)
    assert strangers.redeem() is Error.NOT_CONFIRMED


def test_a_newer_request_that_the_index_has_not_got_yet_is_confirmed_too(cascade):
    given, held = tries(cascade, "alpha", "alpha")
    with patch.object(type(cascade.index()), "for_number", return_value=[given.request_id]):
        cascade.desk.confirm(given.request_id, *SIGNED)
    assert held.verify().status == "confirmed"


def test_a_failure_between_the_two_is_mended_by_confirming_again(cascade):
    given, held = tries(cascade, "alpha", "alpha")
    with patch.object(cascade.trail, "add", side_effect=[None, Unavailable]), pytest.raises(Unavailable):
        cascade.desk.confirm(given.request_id, *SIGNED)
    cascade.desk.confirm(given.request_id, *SIGNED)
    assert given.verify().status == held.verify().status == "confirmed"


def test_confirming_again_points_to_the_request_that_came_since(cascade):
    (given,) = tries(cascade, "alpha")
    cascade.desk.confirm(given.request_id, *SIGNED)
    cascade.wait(1)
    (held,) = tries(cascade, "alpha")
    with pytest.raises(Refused, match=held.request_id):
        cascade.desk.confirm(given.request_id, *SIGNED)
    assert in_queue(cascade) == [held.request_id]


@pytest.mark.parametrize("confirmed", [0, 1, 2])
def test_a_caller_leaves_the_queue_whichever_try_support_confirms(cascade, confirmed):
    users = tries(cascade, "alpha", "alpha", "alpha", "beta")
    cascade.desk.confirm(users[confirmed].request_id, *SIGNED)
    assert in_queue(cascade) == [users[3].request_id]


def test_a_caller_leaves_the_queue_on_getting_in_alone(cascade):
    _, newest = tries(cascade, "alpha", "alpha")
    (user := cascade.user()).start()
    assert in_queue(cascade) == [newest.request_id]
    user.push_becomes(State.PASSED)
    assert in_queue(cascade) == []


@pytest.mark.parametrize(("accounts", "rows"), [(1, 1), (27, queue.ROWS_FOR_A_NUMBER)])
def test_many_tries_at_one_number_push_nobody_off_the_page(cascade, accounts, rows):
    other = cascade.stranded(phone="79990001133")
    cascade.wait(1)
    tries(cascade, *(f"caller-{serial % accounts}" for serial in range(27)))
    found = cascade.desk.stranded(rows + 1)
    assert (len(found.requests), found.requests[-1].request_id, found.more) == (rows + 1, other.request_id, False)
    assert cascade.desk.stranded(rows).more


def test_a_flooded_number_is_read_a_page_at_a_time(cascade):
    blocking.block(cascade.desk, Number(PHONE), None, *SIGNED)
    ids = []
    for _ in range(3 * MOST_RECENT):
        ids.insert(0, cascade.user().start().request_id)
        cascade.clock.sleep(1)
    with patch.object(cascade.requests(), "get", wraps=cascade.requests().get) as get:
        pages = [cascade.desk.look_up(PHONE, most=10, skip=skip) for skip in (0, len(ids) - 10)]
        assert in_queue(cascade) == ids[:1]
    assert get.call_count < len(ids)
    assert [([case.request_id for case in page.requests], page.more) for page in pages] == [
        (ids[:10], True),
        (ids[-10:], False),
    ]
    with pytest.raises(Refused) as refused:
        cascade.desk.request_to_confirm(PHONE)
    assert refused.value.why is Why.TOO_MANY_REQUESTS


def test_after_an_unblock_the_same_request_goes_on_and_leaves_the_queue(cascade):
    blocking.block(cascade.desk, Number(PHONE), None, *SIGNED)
    (user := cascade.user()).start()
    cascade.desk.unblock(PHONE, *SIGNED)
    cascade.wait(10)
    assert isinstance(user.next_channel(resume=True), Started)
    assert (user.verify().status, in_queue(cascade)) == ("unconfirmed", [])
