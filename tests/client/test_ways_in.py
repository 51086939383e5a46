"""The element's rarer ways to a confirmed number, against the service itself."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import eventually
from tests.kit.browser import STILL_TIMERS
from tests.kit.command import phoneconfirm, port_of
from tests.kit.element import Visit

NOTHING_WORKS = {"push": "refuse", "call": "refuse", "sms": "refuse"}


@pytest.fixture(scope="module")
def stack(site):
    options = {"ResendSeconds": 1, "SendsPerNumberPerDay": 2, "CodeLifeSeconds": 300, "SendUnattended": "false"}
    with LocalStack(STILL_TIMERS | options | {"CorsOrigin": site.url}) as stack:
        yield stack


def look_now(visit):
    """Spares the test the pause between two polls."""
    visit.page.evaluate("dispatchEvent(new Event('focus'))")


def support(visit, act):
    done = phoneconfirm("support", act, visit.app.phone, "--reason", "Ticket 1", "--port", port_of(visit.stack))
    assert done.code == 0


def test_a_stranded_user_closes_the_tab_tries_again_is_let_in_at_the_desk_and_sends_the_form(visit, browser):
    visit.open(NOTHING_WORKS)
    visit.start()
    visit.shows("Contact support")
    reference, address, tabs = visit.page.locator(".reference").inner_text(), visit.page.url, visit.page.context
    visit.page.close()

    again = Visit(tabs.new_page(), visit.site, visit.stack)
    again.app = visit.app
    again.page.goto(address)
    again.page.wait_for_timeout(1000)  # ResendSeconds, within which the first request would be given back
    again.start()
    again.shows("Contact support")
    assert again.page.locator(".reference").inner_text() != reference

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


def test_the_screen_goes_on_when_support_lifts_a_block(visit):
    def is_blocked():
        return visit.app.call("confirm", phone=visit.app.phone, request_id=request_id, resume=True)["result"] == "error"

    visit.open()
    visit.start()
    visit.shows("Check your phone")
    request_id = visit.element.evaluate("element => element.state.requestId")
    support(visit, "block")
    eventually(is_blocked)
    visit.page.reload()
    visit.shows("Contact support")
    support(visit, "unblock")
    eventually(lambda: not is_blocked())
    look_now(visit)
    visit.shows("Check your phone")
    expect(visit.page.locator(".reference")).to_be_hidden()
    expect(visit.button("Get a call")).to_be_visible()


def test_a_code_whose_send_was_in_doubt_is_taken_at_support(visit):
    visit.open({"fallback-sms": "garbage", "call": "refuse", "sms": "refuse"})
    visit.start()
    visit.shows("Check your phone")
    visit.app.handset.decline()
    visit.shows("Contact support")
    visit.code.fill(visit.app.handset.code)
    visit.shows("Number confirmed")


def test_a_number_whose_day_is_used_up_is_told_so_and_goes_on_when_support_unblocks_it(visit):
    visit.open()
    for _ in range(2):
        eventually(lambda: visit.app.start()["result"] == "ok")
    visit.element.evaluate("(element, token) => { element.token = token }", visit.stack.token_for("another"))
    visit.start()
    visit.shows("Daily limit reached")
    hours = visit.element.evaluate("element => (element.state.limitedUntil - Date.now()) / 3600_000")
    assert 23.9 < hours <= 24.01
    support(visit, "unblock")
    look_now(visit)
    visit.shows("Check your phone")


def test_a_six_digit_code_is_sent_again_and_then_the_user_rings_us(visit, site):
    options = {"Channels": "sms,sms,dial-in", "CodeDigits": 6, "ResendSeconds": 1, "PollSeconds": 600}
    with LocalStack(STILL_TIMERS | options | {"CorsOrigin": site.url}) as stack:
        visit = Visit(visit.page.context.new_page(), site, stack)
        visit.open()
        visit.start()
        visit.page.get_by_label("6-digit").fill("123")
        visit.button("Send again").click()
        expect(visit.notice).to_contain_text("another SMS")
        expect(visit.code).to_be_empty()
        visit.button("Ring us").click()
        expect(visit.page.locator(".dial-number")).to_have_text("+7 800 555-01-00")
        visit.app.handset.dial()
        look_now(visit)
        visit.shows("Number confirmed")
        assert (visit.app.handset.kinds, visit.problems) == (["sms", "sms"], [])
