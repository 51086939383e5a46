"""The web desk's function on a local stack, in Chromium, with staff signing in at a real oidc-provider."""

import logging
import re
from contextlib import closing, contextmanager

import pytest
import urllib3
from playwright.sync_api import expect

from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import App, eventually
from tests.kit.browser import STILL_TIMERS, chromium, problems_of
from tests.kit.command import phoneconfirm, port_of
from tests.kit.oidc import client, oidc_provider, secret_of

STAFF = {"agent": {"groups": ["support"], "email": "agent@example.com"}, "seller": {"groups": ["sales"]}}
REASON = "Ticket 4711: called the number back"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def stack():
    """The groups come from userinfo alone, and the secret has signs that HTTP Basic must have encoded."""
    with closing(Server()) as free:
        redirect_uris = [f"{free.url}/desk/signed-in"]
        strict = {"conformIdTokenClaims": True}
        with oidc_provider([client("desk", redirect_uris=redirect_uris)], STAFF, **strict) as provider:
            parameters = {"DeskIssuer": provider.issuer, "DeskClientId": "desk", "DeskGroup": "support"}
            free.close()
            with LocalStack(
                STILL_TIMERS | parameters, {"desk_client_secret": secret_of("desk")}, port=free.port
            ) as stack:
                yield stack


@pytest.fixture
def log(caplog):
    """The functions' logger passes nothing on to the root."""
    logging.getLogger("phoneconfirm").addHandler(caplog.handler)
    yield caplog
    logging.getLogger("phoneconfirm").removeHandler(caplog.handler)


@contextmanager
def visiting(browser, stack):
    with browser.new_context(locale="en") as context:
        page, addresses = context.new_page(), []
        problems = problems_of(page, stack.url, stack.template.parameters["DeskIssuer"].removesuffix("/staff"))
        page.on("request", lambda request: addresses.append(request.url))
        yield page, problems, addresses


def sign_in(page, login):
    page.get_by_role("link", name="Sign in").press("Enter")
    page.get_by_label("Login").fill(login)
    page.keyboard.press("Enter")


def tab_to(page, element):
    expect(element).to_be_visible()
    for _ in range(30):
        if element.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail("The keyboard can't reach it")


def stranded(stack):
    app = App(stack, push="refuse", call="no-funds", sms="refuse")
    assert app.start()["error"] == "delivery_failed"
    return app


def test_an_agent_finds_a_stranded_request_and_confirms_it_by_keyboard(browser, stack, log):
    app = stranded(stack)
    with visiting(browser, stack) as (page, problems, addresses):
        page.goto(f"{stack.url}/desk")
        sign_in(page, "agent")
        expect(page.get_by_role("row").filter(has_text=app.account)).to_contain_text("Every provider refused")

        expect(page.get_by_role("searchbox")).to_be_focused()
        page.keyboard.type("1234-5678\n")
        expect(page.get_by_role("alert")).to_contain_text("mistyped")
        page.get_by_role("link", name="Queue").click()
        page.go_back()
        expect(page.get_by_role("heading")).to_have_text("Search")
        page.get_by_role("searchbox").clear()
        page.keyboard.type(f"8 ({app.phone[1:4]}) {app.phone[4:]}\n")
        expect(page.get_by_role("heading", level=1)).to_contain_text(app.phone[4:7])
        tab_to(page, page.get_by_role("row").get_by_role("link"))
        page.keyboard.press("Enter")
        expect(page.get_by_role("main")).to_contain_text("Our funds with the provider have run out")

        tab_to(page, page.get_by_text("Confirm this request"))
        page.keyboard.press("Enter")
        tab_to(page, page.get_by_label("Reason"))
        page.keyboard.type(REASON)
        for key in ("Tab", "Space", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("status")).to_contain_text("The number is confirmed")
        assert app.verify()["status"] == "confirmed"
        assert app.redeem()["channel"] == "support"

        page.get_by_role("link", name="Who did what").click()
        deed = page.get_by_role("row").filter(has_text=REASON)
        expect(deed).to_contain_text(re.compile(r"agent@example.com \(agent\)\s+Confirmed"))
        page.get_by_role("link", name="Report").click()
        eventually(lambda: page.reload() and page.get_by_role("img", name="Requests over time").count())

        page.get_by_role("button", name="Sign out").click()
        expect(page.get_by_role("status")).to_contain_text("You have signed out")
        page.goto(f"{stack.url}/desk/requests/{app.request_id}")
        sign_in(page, "agent")  # the issuer asks again, though its own session is alive
        expect(page.get_by_role("main")).to_contain_text("The app's backend has collected the proof")

    assert [problem for problem in problems if "status of 422" not in str(problem)] == []
    lines = [vars(record) for record in log.records]
    assert "requests.confirm" in [line.get("page") for line in lines]
    assert app.phone[1:] not in repr([lines, addresses])
    entries = phoneconfirm("support", "audit", app.phone, "--json", "--port", port_of(stack)).json["entries"]
    assert [entry["act"] for entry in entries] == ["look-up", "look-up", "confirm", "look-up", "look-up"]


def test_the_queue_the_trail_and_the_report_fit_a_phone(browser, stack):
    app = stranded(stack)
    phoneconfirm("support", "block", app.phone, "--reason", REASON, "--for", "1h", "--port", port_of(stack))
    with visiting(browser, stack) as (page, _, _):
        page.set_viewport_size({"width": 320, "height": 700})
        page.goto(f"{stack.url}/desk")
        sign_in(page, "agent")
        expect(page.get_by_role("searchbox")).to_be_visible()
        eventually(lambda: page.goto(f"{stack.url}/desk/report") and page.locator(".funnel").count())
        for path in ("/", "/history", "/report"):
            page.goto(f"{stack.url}/desk{path}?lang=ru")
            boxes = page.locator("html, .scrolls")
            hidden = boxes.evaluate_all("boxes => boxes.map(box => box.scrollWidth - box.clientWidth)")
            assert (len(hidden) > 1, set(hidden)) == (True, {0}), path


def test_an_address_in_cyrillic_leads_to_the_sign_in(stack):
    assert urllib3.request("GET", f"{stack.url}/desk/%D1%8F", redirect=False).status == 303


def test_a_non_member_is_turned_away(browser, stack):
    app = stranded(stack)
    with visiting(browser, stack) as (page, _, _):
        page.goto(f"{stack.url}/desk/requests/{app.request_id}")
        sign_in(page, "seller")
        expect(page.get_by_role("alert")).to_contain_text("You are not in a group that may use the desk")
        page.goto(f"{stack.url}/desk/requests/{app.request_id}")
        expect(page.get_by_role("heading")).to_have_text("Sign in to the desk")


def test_the_playground_leads_to_the_desk_through_the_simulated_sign_in(browser):
    with LocalStack() as stack, visiting(browser, stack) as (page, problems, _):
        page.goto(stack.url)
        page.get_by_role("link", name="desk").click()
        page.get_by_role("link", name="Sign in").click()
        page.get_by_role("button", name="Support").click()
        page.get_by_role("link", name="Русский").click()
        expect(page.get_by_role("heading")).to_have_text("Заявки, которым нужна помощь")
        assert problems == []
