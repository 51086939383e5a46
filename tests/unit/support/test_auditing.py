import csv
import io
from unittest.mock import patch

import pytest

from phoneconfirm.ports import Unavailable
from phoneconfirm.support import auditing, blocking, erasing
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import Account, Number
from tests.kit.cascade import PHONE
from tests.kit.support import SIGNED, Supported

STEPS = [
    ("list", lambda desk, user: desk.stranded(5, "agent")),
    ("look-up", lambda desk, user: desk.look_up(PHONE, "agent")),
    ("look-up", lambda desk, user: desk.look_up(user.request_id, "agent")),
    ("look-up", lambda desk, user: desk.request_to_confirm(PHONE, "agent")),
    ("look-up", lambda desk, user: auditing.history(desk, "agent", 5, Number(PHONE))),
    ("confirm", lambda desk, user: desk.confirm(user.request_id, *SIGNED)),
    ("block", lambda desk, user: blocking.block(desk, Number(PHONE), None, *SIGNED)),
    ("unblock", lambda desk, user: desk.unblock(PHONE, *SIGNED)),
    ("unblock", lambda desk, user: blocking.unblock_account(desk, Account("beta"), *SIGNED)),
    ("erase", lambda desk, user: erasing.erase(desk, PHONE, *SIGNED)),
]


@pytest.fixture
def cascade():
    cascade = Supported()
    blocking.block(cascade.desk, Account("beta"), None, *SIGNED)
    cascade.trail.entries.clear()
    return cascade


@pytest.fixture
def user(cascade):
    (user := cascade.user()).start()
    return user


@pytest.mark.parametrize(("act", "step"), STEPS)
def test_every_change_and_look_is_entered_with_no_number(cascade, user, act, step):
    step(cascade.desk, user)
    (entry,) = cascade.trail.entries
    reason = "" if act in ("list", "look-up") else "Ticket 17"
    assert (entry.act, entry.operator, entry.at, entry.reason) == (act, "agent", cascade.clock.now, reason)
    assert PHONE[1:] not in repr(entry)


@pytest.mark.parametrize("step", [step for _, step in STEPS])
def test_nothing_is_shown_or_changed_while_the_trail_is_out_of_reach(cascade, user, step):
    before = cascade.everything_stored
    with patch.object(cascade.trail, "add", side_effect=Unavailable), pytest.raises(Unavailable):
        step(cascade.desk, user)
    assert cascade.everything_stored == before


def test_what_is_refused_is_not_entered(cascade, user):
    cascade.desk.confirm(user.request_id, *SIGNED)
    for refused in (
        lambda: cascade.desk.confirm(user.request_id, *SIGNED),
        lambda: cascade.desk.unblock("89990001133", *SIGNED),
    ):
        with pytest.raises(Refused):
            refused()
    assert len(cascade.trail.entries) == 1


def test_a_numbers_history_is_found_after_erasing_and_under_a_new_hashing_key(cascade, user):
    cascade.desk.look_up("79990001133", "agent")
    for _, step in (STEPS[5], STEPS[9]):
        cascade.clock.sleep(1)
        step(cascade.desk, user)
    cascade.vault.keys = ("another-key",)
    deeds = auditing.history(cascade.desk, "agent", 5, Number(PHONE)).entries
    assert [deed.act for deed in deeds] == ["erase", "confirm"]
    assert len({deed.number_tag for deed in deeds}) == 1


def test_accounts_that_are_named_by_numbers_are_told_apart(cascade):
    for name in (PHONE, "79990001133", PHONE):
        blocking.block(cascade.desk, Account(name), None, *SIGNED)
    accounts = {deed.account for deed in auditing.history(cascade.desk, "agent", 5).entries}
    assert [account[:10] for account in accounts] == ["[number] #"] * 2


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "＝1+1", "a;=1+1", 'a";"=1+1'])
def test_reasons_and_accounts_stay_text_in_csv(cascade, text):
    blocking.block(cascade.desk, Account(text), None, text, text)
    written = auditing.as_csv(auditing.history(cascade.desk, "agent", 5))
    (row,) = csv.DictReader(io.StringIO(written))
    assert {row[column].replace("'", "") for column in ("operator", "account", "reason")} == {text}
    for delimiter in ",;":
        cells = [cell for line in csv.reader(io.StringIO(written), delimiter=delimiter) for cell in line]
        assert not [cell for cell in cells if cell.lstrip('"').startswith(tuple("=+-@＝"))]
