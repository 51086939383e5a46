"""What staff do with several tabs, the Back button, and a long lunch."""

import pytest

from phoneconfirm.rules.sessions import IDLE_SECONDS
from tests.kit.cascade import PHONE
from tests.kit.web_desk import Visitor, link, text_of

REASON = "Заявка 17; перезвонили"


def test_sign_ins_begun_in_two_tabs_both_end_on_their_own_pages(app):
    visitor, pages = Visitor(app), ("/report", "/accounts")
    tabs = [visitor.open(f"/desk/sign-in/start?then={page}").location for page in pages]
    for at_issuer, page in zip(tabs, pages, strict=True):
        assert (visitor.finish_signing_in(at_issuer).status_code, visitor.here) == (200, f"/desk{page}")


def test_sign_ins_that_were_never_finished_do_not_fill_the_cookie(app):
    visitor = Visitor(app)
    for _ in range(4):
        visitor.open("/desk/sign-in/start?then=/" + "a" * 1000)
    assert len(visitor.client.get_cookie("desk-attempt").value) < 4000
    assert visitor.sign_in().status_code == 200


def test_back_to_the_sign_in_leads_to_the_desk(agent):
    way_back = next(address for address in agent.addresses if "/signed-in" in address)
    for address in (way_back, "/desk/sign-in"):
        assert (agent.go(address).status_code, agent.here) == (200, "/desk/")


@pytest.mark.parametrize("typed", ["1234-5678", "я" * 2000], ids=["mistyped", "more than a cookie holds"])
def test_a_refused_form_leaves_a_page_that_back_and_reload_can_load(cascade, agent, typed):
    request = f"/desk/requests/{cascade.stranded().request_id}"
    for page, form in (
        ("/desk/search", {}),
        ("/desk/accounts", {}),
        ("/desk/blocks", {}),
        (request, {"act": "confirm"}),
    ):
        answer = agent.open(page, "POST", form_token=agent.form_token, typed=typed, **form)
        assert (answer.status_code, answer.location) == (303, page)
        assert len(agent.client.get_cookie("desk-draft").value) < 4000
        assert ['role="alert"' in agent.open(page).text for _ in range(2)] == [True, False]


def test_signing_in_again_spoils_no_open_tab(cascade, agent):
    agent.search(PHONE)
    tab, form_token = agent.here, agent.form_token
    agent.sign_in()
    agent.go(tab, "POST", form_token=form_token, act="block", period="day", reason=REASON)
    assert cascade.desk.look_up(PHONE).block


def test_signing_out_ends_the_links_to_numbers(agent):
    agent.search(PHONE)
    tab = agent.here
    agent.post("/desk/sign-out")
    agent.sign_in()
    assert agent.open(tab).status_code == 410


@pytest.mark.parametrize(("site", "status"), [("same-origin", 303), ("same-site", 200), ("cross-site", 200)])
def test_sign_out_works_in_a_tab_of_an_earlier_session_and_from_no_other_site(agent, site, status):
    old_token = agent.form_token
    agent.post("/desk/sign-out")
    agent.sign_in()
    agent.headers["Sec-Fetch-Site"] = site
    agent.go("/desk/sign-out", "POST", form_token=old_token)
    assert agent.open("/desk/").status_code == status


def test_sign_out_after_the_session_has_ended_is_no_failure(cascade, agent):
    cascade.wait(IDLE_SECONDS)
    assert "You have signed out" in agent.post("/desk/sign-out").text
    assert agent.client.get_cookie("desk-session") is None


def test_a_session_that_ends_keeps_the_page_and_the_form(cascade, agent):
    agent.search(PHONE)
    tab = agent.here
    cascade.wait(IDLE_SECONDS)
    offer = agent.post(tab, act="block", period="week", reason=REASON)
    page = agent.sign_in(start=link(offer, "Sign in"))
    assert (agent.here, cascade.desk.look_up(PHONE).block) == (tab, None)
    assert (f'value="{REASON}"' in page.text, 'value="week" selected' in page.text) == (True, True)
    assert "has not been sent yet" in text_of(page)
    assert REASON not in agent.go(tab).text


def test_another_site_can_fill_in_no_form(cascade, agent):
    page = f"/desk/requests/{cascade.stranded().request_id}"
    cascade.wait(IDLE_SECONDS)
    offer = agent.go(page, "POST", act="confirm", reason=REASON)
    assert REASON not in agent.sign_in(start=link(offer, "Sign in")).text
