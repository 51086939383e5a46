"""The element's rarer ways to a confirmed number, against the service itself."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.browser import STILL_TIMERS
from tests.kit.element import Visit

NOTHING_WORKS = {"push": "refuse", "call": "refuse", "sms": "refuse"}


@pytest.fixture(scope="module")
def stack(site):
    with LocalStack(STILL_TIMERS | {"CorsOrigin": site.url, "ResendSeconds": 1}) as stack:
        yield stack


def look_now(visit):
    """Spares the test the pause between two polls."""
    visit.page.evaluate("dispatchEvent(new Event('focus'))")


def test_a_stranded_user_closes_the_tab_tries_again_is_let_in_at_the_desk_and_sends_the_form(visit, browser):
    visit.open(NOTHING_WORKS)
    visit.start()
    visit.shows("Contact support")
    reference, address, tabs = visit.page.locator(".reference").inner_text(), visit.page.url, visit.page.context
    visit.page.close()

    again = Visit(tabs.new_page(), visit.site, visit.stack)
    again.app = visit.app
    again.page.goto(address)
    again.start()
    again.shows("Contact support")

    with browser.new_context(locale="en") as office:
        desk = office.new_page()
        desk.goto(f"{visit.stack.url}/desk")
        desk.get_by_role("link", name="Sign in").click()
        desk.get_by_role("button", name="Support").click()
        desk.get_by_role("searchbox").fill(reference)
        desk.keyboard.press("Enter")
        desk.get_by_text("Confirm this request").click()
        desk.get_by_label("Reason").first.fill("Called the number back")
        for key in ("Tab", "Space", "Tab", "Enter"):
            desk.keyboard.press(key)
        expect(desk.get_by_role("status")).to_contain_text("confirmed")

    look_now(again)
    again.shows("Number confirmed")
    with again.page.expect_navigation():
        again.page.get_by_label("Имя").press("Enter")
    (visit.app.request_id,) = parse_qs(urlsplit(again.page.url).query)["request_id"]
    proof = visit.app.redeem(account=visit.app.account)
    assert (proof["phone"], proof["channel"]) == (f"+{visit.app.phone}", "support")
