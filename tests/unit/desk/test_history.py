"""Who did what: narrowed, paged, and as a file."""

import csv
import io
import re
from unittest.mock import patch

import pytest

from phoneconfirm.rules.request import DAY
from phoneconfirm.support import blocking
from phoneconfirm.support.subjects import Account, Number
from phoneconfirm_desk.pages import history
from tests.kit.cascade import PHONE
from tests.kit.web_desk import Visitor, link, text_of


@pytest.fixture
def agent(app, cascade):
    """The deeds are at 23:30 on the 15th, and then each hour, Moscow time."""
    cascade.wait(12.5 * 3600)
    for operator, reason in (("Анна", "deed-1"), ("Борис", "deed-2"), ("Анна", "=deed-3; срочно")):
        blocking.block(cascade.desk, Account("alpha"), 3600, operator, reason)
        cascade.desk.look_up(PHONE, operator)
        cascade.wait(3600)
    (visitor := Visitor(app)).sign_in()
    return visitor


def rows_of(agent, page):
    data = agent.go(link(page, "Download CSV")).data
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=";"))[1:]


@pytest.mark.parametrize(
    ("asked", "deeds", "rows"),
    [
        ({}, "321", 3),
        ({"act": "all"}, "321", 6),
        ({"act": "look-up", "who": "борис"}, "", 1),
        ({"who": " анна "}, "31", 2),
        ({"from": "2027-01-16"}, "32", 2),
        ({"from": "0001-01-01", "to": "2027-01-15"}, "1", 1),
    ],
)
def test_the_page_and_its_file_are_narrowed_alike(agent, asked, deeds, rows):
    page = agent.post("/desk/history", **asked)
    assert ("".join(re.findall(r"deed-(\d)", page.text)), len(rows_of(agent, page))) == (deeds, rows)


def test_a_number_typed_for_a_name_stays_out_of_the_address(agent):
    assert f'value="{PHONE}"' in agent.post("/desk/history", who=PHONE).text
    assert PHONE not in agent.here


@pytest.mark.parametrize("query", ["before=x", "before=inf", "before=1e99", "from=15.01", "act=dance"])
def test_a_spoiled_address_is_refused(agent, query):
    assert agent.go(f"/desk/history?{query}").status_code == 400


def test_the_file_has_the_pages_times_and_says_where_it_stops(agent):
    with patch.object(history, "IN_A_FILE", 2):
        newest, _, (last,) = rows_of(agent, page := agent.go("/desk/history"))
    assert ("16 Jan, 01:30:00" in page.text, newest[0]) == (True, "2027-01-16 01:30:00")
    assert (newest[-1], "2027-01-16 00:30:00" in last) == ("'=deed-3; срочно", True)


def test_older_pages_stay_narrowed(agent):
    with patch.object(history, "ON_A_PAGE", 1):
        older = agent.go(link(agent.post("/desk/history", who="Анна"), "Show older"))
    assert (re.findall(r"deed-\d", older.text), "Show older" in older.text) == (["deed-1"], False)


def test_a_search_that_runs_out_of_time_says_how_far_it_got_and_goes_on(cascade, agent):
    blocking.block(cascade.desk, Number("79990001133"), None, "Анна", "long ago")
    cascade.clock.sleep(45 * DAY)
    agent.sign_in()
    with patch.object(history, "PATIENCE_SECONDS", -1):
        first = agent.go(link(agent.search("79990001133"), "Who did what"))
        assert ("have not been looked at" in first.text, "long ago" in first.text) == (True, False)
        assert "long ago" in text_of(agent.go(link(first, "Show older")))
