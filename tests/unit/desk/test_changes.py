"""What the desk says of a change is what happened."""

import html
import re
from dataclasses import replace
from unittest.mock import patch

import pytest

from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.request import DAY
from phoneconfirm.support import blocking
from phoneconfirm.support.subjects import Account, Number
from phoneconfirm_desk.pages import subjects
from tests.kit.cascade import PHONE
from tests.kit.support import SIGNED
from tests.kit.web_desk import Visitor, link, text_of


def form(page, act, **typed):
    """The hidden fields of the page's first form for this act, and what is typed into it."""
    text = next(each for each in page.text.split("<form") if f'name="act" value="{act}"' in each)
    hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', text)
    return {name: html.unescape(value) for name, value in hidden} | {"reason": "Ticket 17", "period": "day"} | typed


def notice(page):
    return re.search(r'class="notice (\w+)" role', page.text)[1]


def changes(cascade):
    return [entry.act for entry in cascade.trail.entries if entry.act != "look-up"]


@pytest.mark.parametrize("act", ["confirm", "block", "unblock", "erase"])
def test_a_double_click_makes_one_change_and_shows_it_as_made(cascade, agent, act):
    (user := cascade.user()).start()
    fields = form(agent.search(user.request_id if act == "confirm" else PHONE), act)
    address = agent.here
    assert [notice(agent.go(address, "POST", **fields)) for _ in range(2)] == ["good", "good"]
    assert changes(cascade) == [act]


def test_a_second_click_that_overtakes_the_first_changes_nothing(cascade, agent):
    fields, address, add, seen = form(agent.search(PHONE), "block"), agent.here, cascade.trail.add, []

    def click_again(entry):
        if entry.act == "block":
            seen.append(text_of(agent.go(address, "POST", **fields)))
        add(entry)

    with patch.object(cascade.trail, "add", click_again):
        agent.go(address, "POST", **fields)
    assert (changes(cascade), "still being made" in seen[0]) == (["block"], True)


def test_a_form_that_failed_can_be_sent_again_and_so_can_a_new_one(cascade, agent):
    fields, address = form(agent.search(PHONE), "block"), agent.here
    with patch.object(cascade.trail, "add", side_effect=Unavailable):
        assert agent.go(address, "POST", **fields).status_code == 503
    agent.go(address, "POST", **form(agent.go(address, "POST", **fields), "block"))
    assert changes(cascade) == ["block", "block"]


def test_a_reason_is_masked_only_after_a_warning(cascade, agent):
    reason = "Ticket 9001234567"
    fields, address = form(agent.search(PHONE), "block", reason=reason), agent.here
    page = agent.go(address, "POST", **fields)
    assert (changes(cascade), "Ticket [number]" in page.text, f'value="{reason}"' in page.text) == ([], True, True)
    agent.go(address, "POST", **form(page, "block", reason=reason))
    assert [entry.reason for entry in cascade.trail.entries if entry.act == "block"] == ["Ticket [number]"]


def test_erasing_a_number_with_no_requests_is_no_success(cascade, agent):
    agent.search(PHONE)
    assert (notice(agent.post(agent.here, act="erase", reason="Ticket 17")), changes(cascade)) == ("warn", [])


def test_an_erasure_that_runs_out_of_time_says_so_and_goes_on_when_repeated(cascade, agent):
    for _ in range(2):
        cascade.stranded()
        cascade.wait(60)
    agent.search(PHONE)
    with patch.object(subjects, "PATIENCE_SECONDS", -1):
        assert [notice(agent.post(agent.here, act="erase", reason="Ticket 17")) for _ in range(2)] == ["bad", "good"]
    assert cascade.desk.look_up(PHONE).requests == []


@pytest.mark.parametrize(("typed", "used", "tone"), [("alpha", 1, "good"), ("alhpa", 0, "warn")])
def test_a_mistyped_account_is_told_from_a_real_one(cascade, agent, typed, used, tone):
    cascade.stranded()
    page = text_of(agent.post("/desk/accounts", account=typed))
    assert (f"{used} of 20" in page, "may be mistyped" in page) == (True, not used)
    assert notice(agent.post(agent.here, act="block", period="day", reason="Ticket 17")) == tone


def test_an_account_is_known_by_its_own_request_of_an_earlier_day(cascade, agent):
    user = cascade.stranded()
    cascade.wait(DAY)
    agent.sign_in()
    address = link(agent.search(user.request_id), "<bdi")
    assert "may be mistyped" not in agent.go(address).text
    agent.post("/desk/accounts", account="beta")
    assert "may be mistyped" in agent.go(f"{agent.here}?{address.partition('?')[2]}").text


def test_the_blocks_in_force_are_listed_and_can_be_lifted_unnamed(app, cascade, agent):
    for subject, seconds in ((Account("gone"), 1), (Account("alpha"), 3600), (Number(PHONE), None)):
        blocking.block(cascade.desk, subject, seconds, *SIGNED)
        cascade.wait(1)
    page = agent.go("/desk/blocks")
    assert re.search(r"Number #\S{6} Blocked until lifted Ticket 17 .* Account alpha Blocked until 15", text_of(page))
    assert ("gone" in page.text, PHONE[1:] in page.text) == (False, False)
    (viewer := Visitor(app)).sign_in("viewer")
    assert 'name="reason"' not in viewer.go("/desk/blocks").text

    agent.go("/desk/blocks", "POST", **form(page, "unblock"))
    assert [block.made.account for block in blocking.in_force(cascade.desk, 9).blocks] == ["alpha"]
    assert cascade.trail.entries[-1].subject == cascade.trail.entries[-2].subject
    assert agent.go("/desk/blocks", "POST", **form(page, "unblock", reason="Again")).status_code == 422


def test_a_requests_page_leads_to_its_network_which_is_blocked_there(cascade, agent):
    user = cascade.user()
    user.caller = replace(user.caller, address="203.0.113.7")
    user.start()
    page = agent.go(link(agent.search(user.request_id), "203.0.113.0/24"))
    agent.go(agent.here, "POST", **form(page, "block"))
    assert "203.0.113.0/24 : Blocked until" in text_of(agent.search(user.request_id))
    assert "It lies within 203.0.113.0/24" in text_of(agent.search("203.0.113.9"))
    page = agent.go(link(agent.go("/desk/blocks"), "203.0.113.0/24"))
    assert "Not blocked" in agent.go(agent.here, "POST", **form(page, "unblock")).text
    assert ("203.0.113" in repr(agent.addresses), agent.search("10.0.0.0/8").status_code) == (False, 422)


def test_a_block_that_has_outlived_its_entry_is_listed_too(cascade, agent):
    blocking.block(cascade.desk, Account("alpha"), None, *SIGNED)
    cascade.trail.entries.clear()
    page = agent.go("/desk/blocks", "POST", **form(agent.go("/desk/blocks"), "unblock"))
    assert "Nothing is blocked" in page.text
    assert "Number #" not in text_of(agent.go("/desk/history"))
