"""The playground in a headless browser, and the routes under /_local/ that it stands on."""

import re
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
import urllib3
from playwright.sync_api import expect

from phoneconfirm.rules.guard import RAISING_EXCESS, Alert
from phoneconfirm.usecases import records
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.playground import bot
from phoneconfirm_tools.simulators.app import PATHS
from tests.kit.app import PATIENCE_SECONDS, App, eventually
from tests.kit.browser import STILL_TIMERS, chromium, problems_of


@pytest.fixture(scope="module")
def stack():
    with LocalStack(STILL_TIMERS) as stack:
        yield stack


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


class Playground:
    """The page as its user meets it."""

    def __init__(self, page):
        self.page, self.app = page, page.locator("phone-confirm")
        self.number, self.code = page.get_by_label("Mobile number"), page.locator("#code")
        self.notice, self.inbox = page.get_by_role("status"), page.get_by_role("log")
        self.title = self.app.get_by_role("heading")

    def open(self, stack):
        self.stack = stack
        self.page.goto(stack.url)
        expect(self.button("Confirm number")).to_be_enabled()

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def start(self, **faults):
        for target, fault in faults.items():
            self.page.locator(f"select[name={target.replace('_', '-')}]").select_option(fault)
        self.button("Confirm number").click()

    def shows(self, title):
        expect(self.title).to_have_text(title)

    def stage_is(self, name, standing):
        expect(self.page.locator(f"[data-stage={name}] .tag")).to_have_text(standing)

    def code_from(self, sender):
        """Read off the simulated phone's screen."""
        return self.inbox.get_by_role("article").filter(has_text=sender).locator("mark").inner_text().replace("-", "")

    def enter(self, code):
        self.code.fill(code)

    def exchange(self, text):
        return self.page.locator("#exchanges li").filter(has_text=text)

    @property
    def handset(self):
        return self.stack.world.handset(self.number.input_value())

    @property
    def request_id(self):
        return self.app.evaluate("app => app.state.requestId")

    def edit_request(self, change):
        requests = self.stack.requests()
        records.change(requests, requests.get(self.request_id), change)

    def tab_to(self, target):
        for _ in range(20):
            self.page.keyboard.press("Tab")
            if target.evaluate("node => node.matches(':focus')"):
                return
        pytest.fail(f"Tab never reached {target}")


@pytest.fixture
def ui(browser, stack):
    with browser.new_context(reduced_motion="reduce") as context:
        ui = Playground(context.new_page())
        problems = problems_of(ui.page, "http://127.0.0.1:")
        ui.open(stack)
        yield ui
    assert problems == []


# Ways through the cascade


def test_an_accepted_push_confirms_and_polls_are_folded(ui):
    ui.start()
    ui.shows("Check your phone")
    ui.stage_is("sim-push", "Open")
    expect(ui.exchange("unconfirmed")).to_contain_text("×")
    ui.button("Accept").click()
    ui.shows("Number confirmed")
    ui.stage_is("sim-push", "Confirmed")
    ui.stage_is("call", "Not reached")
    expect(ui.page.locator("#exchanges .method")).to_have_text(["verify", "verify", "confirm"])


def test_the_providers_own_sms_confirms_after_a_wrong_code(ui):
    ui.start()
    ui.button("Send its own SMS").click()
    ui.shows("Enter the SMS code")
    ui.enter(ui.handset.wrong_code)
    expect(ui.notice).to_have_text("Wrong code. Attempts left: 2.")
    ui.enter(ui.code_from("own code"))
    ui.shows("Number confirmed")


def test_a_code_that_cannot_be_checked_leads_to_the_call(ui):
    ui.start(push_check="refuse")
    ui.button("Send its own SMS").click()
    ui.enter(ui.code_from("own code"))
    ui.shows("We’re calling you")
    expect(ui.notice).to_contain_text("couldn’t be checked")
    ui.enter(ui.code_from("Incoming call"))
    ui.shows("Number confirmed")
    ui.stage_is("call", "Confirmed")


def test_three_wrong_codes_lead_to_the_next_channel(ui):
    ui.start(push="no-funds")
    ui.shows("We’re calling you")
    for step, notice in enumerate(("left: 2", "left: 1", "Too many wrong codes"), 1):
        ui.enter(f"{(int(ui.handset.code) + step) % 10000:04d}")
        expect(ui.notice).to_contain_text(notice)
    ui.enter(ui.code_from("SMS.RU"))
    ui.shows("Number confirmed")
    ui.stage_is("call", "Failed")
    expect(ui.page.locator("[data-stage=sim-push]")).to_contain_text("no funds")


def test_when_every_channel_fails_support_is_offered_even_past_the_requests_end(ui):
    ui.start(call="refuse", sms="undelivered")
    ui.button("Report an error").click()
    ui.shows("Contact support")
    expect(ui.app.get_by_text(ui.request_id)).to_be_visible()
    expect(ui.inbox).to_contain_text("never arrived")
    ui.stage_is("support", "Open")
    expect(ui.app.get_by_role("link")).to_have_attribute("href", f"/desk/requests/{ui.request_id}")

    ui.edit_request(lambda request: replace(request, expires_at=time.time()))
    expect(ui.exchange("request_id_expired")).to_be_visible()
    program, *arguments = ui.page.locator("[data-stage=support] code").inner_text().split()
    subprocess.run([Path(sys.executable).with_name(program), *arguments, "--yes"], check=True)
    ui.shows("Number confirmed")
    ui.stage_is("support", "Confirmed")
    assert ui.handset.kinds == ["push", "sms"]


def test_asking_for_another_way_on_the_last_channel_leaves_its_code_usable(ui):
    ui.page.clock.install()
    ui.start(push="refuse", call="refuse")
    code = ui.code_from("SMS.RU")
    another_way = ui.app.locator(".another-way")
    expect(another_way).to_be_disabled()

    ui.page.clock.fast_forward("11:00")  # the page's wait is over, but not the service's
    another_way.click()
    expect(ui.notice).to_contain_text("can’t be tried yet")

    ui.edit_request(lambda request: replace(request, answered_at=0))
    ui.page.clock.fast_forward("11:00")
    another_way.click()
    expect(ui.app.get_by_text(ui.request_id)).to_be_visible()
    ui.enter(code)
    ui.shows("Number confirmed")


def test_a_tap_past_the_requests_end_confirms_nothing_and_the_user_starts_again(ui):
    ui.start()
    ui.shows("Check your phone")
    ui.edit_request(lambda request: replace(request, expires_at=time.time()))
    expect(ui.notice).to_contain_text("start again")
    ui.button("Accept").click()
    expect(ui.inbox).to_contain_text("Accepted")
    expect(ui.page.get_by_text(re.compile("Confirmed"))).to_have_count(0)
    ui.start()
    ui.shows("Please wait")
    expect(ui.page.get_by_role("timer")).to_have_text(re.compile(r"^\d+:\d\d$"))


def test_starting_over_gives_a_new_number_and_account_and_keeps_the_switches(ui):
    token = ui.page.get_by_label("Bearer token")
    first_number, first_token = ui.number.input_value(), token.input_value()
    ui.start(push="refuse")
    ui.shows("We’re calling you")
    ui.button("New number and account").click()
    expect(ui.number).to_be_focused()
    assert ui.number.input_value() != first_number
    assert token.input_value() != first_token
    expect(ui.inbox).to_be_empty()

    ui.start()
    ui.shows("We’re calling you")
    ui.button("Mend all").click()
    assert eventually(lambda: not ui.handset.faults)


def test_the_made_up_number_can_be_typed_over(ui):
    ui.number.click()
    ui.page.keyboard.type("89260001122")
    expect(ui.number).to_have_value("8 926 000-11-22")


# Mishaps and failures


def test_the_page_says_that_the_server_has_stopped_and_goes_on_with_the_next(browser):
    with browser.new_context() as context:
        ui = Playground(context.new_page())
        with LocalStack(STILL_TIMERS) as first:
            ui.open(first)
            ui.start()
            ui.shows("Check your phone")
        with ui.page.expect_event("requestfailed", lambda request: request.url.endswith("/users")):
            ui.button("New number and account").click()
        expect(ui.page.get_by_role("alert")).to_be_visible()
        expect(ui.page.get_by_text("paid messages")).to_be_hidden()
        with LocalStack(STILL_TIMERS, port=int(first.url.rpartition(":")[2])):
            ui.start()
            ui.button("Accept").click()
            ui.shows("Number confirmed")


def test_a_lost_answer_and_a_reload_cost_no_message(ui):
    ui.page.get_by_label("Lose the next answer").check()
    ui.start(push="refuse")
    ui.shows("We’re calling you")
    expect(ui.exchange("lost on the way")).to_contain_text("resume → call")
    ui.button("Reload the page").click()
    expect(ui.exchange("lost on the way")).to_have_count(0)
    expect(ui.page.get_by_label("Push", exact=True)).to_have_value("refuse")
    ui.enter(ui.code_from("Incoming call"))
    ui.shows("Number confirmed")
    expect(ui.page.locator("#sent")).to_have_text("Messages sent: 1")


def test_a_late_code_is_dead_by_default_and_confirms_with_a_code_life(ui, stack):
    def deliver_late(note):
        ui.start(push="refuse", call="refuse", sms="undelivered")
        ui.shows("Contact support")
        ui.button("Deliver it late").click()
        expect(ui.inbox).to_contain_text(note)

    deliver_late("dies with its channel")
    expect(ui.code).to_be_hidden()
    with LocalStack(STILL_TIMERS | {"CodeLifeSeconds": 600}) as other:
        ui.open(other)
        deliver_late("lives for 600 s")
        ui.enter(ui.code_from("SMS.RU"))
        ui.shows("Number confirmed")
        ui.page.close()


def test_an_outage_is_shown_as_text_and_the_try_goes_on(ui):
    ui.start(push="refuse")
    ui.shows("We’re calling you")
    outage = {"result": "error", "error": "<img src=x>", "message": "Down for maintenance"}
    ui.page.route("**/verify", lambda route: route.fulfill(status=503, json=outage))
    expect(ui.notice).to_contain_text("unavailable")
    expect(ui.exchange("503")).to_contain_text("<img src=x>")
    ui.page.unroute("**/verify")
    ui.enter(ui.code_from("Incoming call"))
    ui.shows("Number confirmed")


def test_what_is_not_simulated_is_said_and_a_token_can_be_pasted(ui, stack):
    # To a second stack, the first one's simulators are as good as real.
    with LocalStack(STILL_TIMERS | {name: stack.template.parameters[name] for name in (*PATHS, "AuthUrl")}) as other:
        ui.page.goto("about:blank")
        ui.open(other)
        for warning in ("The Auth API is not simulated", "Not every provider is simulated", "UcallerUrl is set"):
            expect(ui.page.get_by_text(warning)).to_be_visible()
        expect(ui.number).to_be_empty()
        expect(ui.page.get_by_text("No bot can be sent")).to_be_visible()
        expect(ui.button("Send a bot")).to_be_disabled()
        assert call(other, "POST", "/_local/guard/bot").status == 409

        app = App(stack)
        ui.number.fill(app.phone)
        ui.start()
        expect(ui.notice).to_have_text("Sign in, and then try again.")
        ui.page.get_by_label("Bearer token").fill(f"Bearer {app.token} ")
        ui.button("Try again").click()
        ui.shows("Check your phone")
        assert app.handset.kinds == ["push"]
        ui.page.close()


def test_a_second_sms_and_then_ringing_from_the_phone_confirm(ui):
    with LocalStack(STILL_TIMERS | {"Channels": "sms,sms,dial-in", "ResendSeconds": 1}) as stack:
        ui.open(stack)
        ui.start()
        for messages in (1, 2):
            expect(ui.inbox.get_by_role("article")).to_have_count(messages)
            expect(ui.page.locator("#dial")).to_be_hidden()
            ui.page.locator(".another-way").click()
        ui.stage_is("dial-in", "Open")
        ui.button("Ring +7 800 555-01-00").click()
        ui.shows("Number confirmed")
        ui.stage_is("dial-in", "Confirmed")
        expect(ui.page.locator("#sent")).to_have_text("Messages sent: 2")
        ui.page.close()


def test_a_bot_raises_the_alert_a_person_passes_the_captcha_and_the_guard_stands_down(ui, monkeypatch):
    guarded = {"Guard": "on", "UnprovenPerHour": 0, "CaptchaSiteKey": "made-up", "CaptchaHosts": "shop.example"}
    with LocalStack(STILL_TIMERS | guarded | {"Channels": "sms,dial-in"}) as stack:
        # The last three calls of a longer run. Counts that are dated ahead do not fade, however slow the machine.
        assert bot.CALLS > RAISING_EXCESS
        monkeypatch.setattr(bot, "CALLS", 3)
        alerts, tag = stack.storage().alerts(), ui.page.locator("#guard-tag")
        records.change(alerts, Alert(), lambda alert: replace(alert, begun=RAISING_EXCESS - 2, at=time.time() + 3600))
        ui.open(stack)
        expect(tag).to_have_text("Calm")
        ui.button("Send a bot").click()
        expect(tag).to_have_text("On alert")
        expect(ui.page.locator("#bot-tally")).to_contain_text("3 bought a message")
        eventually(lambda: App(stack).start().get("error") == "many_requests")

        ui.start()
        ui.button("Can’t pass it").click()
        ui.shows("Give us a call")
        ui.button("New number and account").click()
        ui.start()
        ui.button("Fail it").click()
        expect(ui.exchange("captcha_required")).not_to_have_count(0)
        expect(ui.notice).not_to_be_empty()
        ui.button("I’m not a robot").click()
        ui.enter(ui.code_from("SMS.RU"))
        ui.shows("Number confirmed")

        records.change(alerts, Alert(), lambda alert: replace(alert, begun=0, turned_away=0, until=time.time() + 1))
        expect(tag).to_have_text("Stood down")
        ui.page.close()


# Keyboard and phone width


def test_the_keyboard_alone_confirms_by_the_fallback_sms(ui):
    ui.tab_to(ui.number)
    ui.page.keyboard.press("Enter")
    expect(ui.title).to_be_focused()
    expect(ui.button("Decline")).to_be_visible()
    ui.tab_to(ui.button("Decline"))
    ui.page.keyboard.press("Space")
    expect(ui.code).to_be_focused()
    # The code can reach the handset a moment before the service has recorded that it went out.
    expect(ui.page.locator("[data-stage=sim-push]")).to_contain_text(re.compile("SMS by SMS Aero: (sent|delivered)"))
    ui.page.keyboard.type(ui.code_from("SMS Aero") + "\n")
    ui.shows("Number confirmed")
    expect(ui.title).to_be_focused()


def test_a_new_screen_leaves_the_focus_on_a_switch(ui):
    ui.start()
    ui.shows("Check your phone")
    switch = ui.page.get_by_label("Call", exact=True)
    switch.focus()
    ui.handset.accept()
    ui.shows("Number confirmed")
    expect(switch).to_be_focused()


def test_nothing_overflows_at_phone_width(ui):
    def overflowing():
        return ui.page.evaluate("""[...document.querySelectorAll("html, .card, .handset, #inbox, #exchanges")]
            .filter((node) => node.scrollWidth > node.clientWidth).map((node) => node.id || node.className)""")

    ui.page.set_viewport_size({"width": 320, "height": 640})
    ui.start(call="refuse", sms="refuse")
    expect(ui.button("Accept")).to_be_visible()
    assert overflowing() == []
    ui.button("Report an error").click()
    ui.stage_is("support", "Open")
    ui.exchange("delivery_failed").click()
    assert overflowing() == []


# The routes, which need no browser


def call(stack, method, path, **headers):
    return urllib3.request(method, stack.url + path, headers=headers, retries=False, timeout=PATIENCE_SECONDS)


def test_the_page_may_load_only_its_own_files(stack):
    assert call(stack, "GET", "/").headers["Content-Security-Policy"].startswith("default-src 'self';")


@pytest.mark.parametrize(
    "route", ["POST /", "GET /index.html", "GET /_local/absent", "GET /_local/users", "GET /_local/static/absent.js"]
)
def test_any_other_route_gets_the_gateways_404(stack, route):
    reply = call(stack, *route.split())
    assert (reply.status, reply.json()["message"]) == (404, "No such path, version or HTTP method")


@pytest.mark.parametrize("route", ["POST /_local/users", "GET /_local/stack", "GET /_local/phones/79990001122"])
@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, 200),
        ({"Host": "rebound.example:{port}", "Origin": "http://rebound.example:{port}"}, 403),
        ({"Host": "rebound.example:{port}"}, 403),
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_local_routes_answer_only_their_own_origin(stack, route, headers, status):
    port = stack.url.rpartition(":")[2]
    headers = {name: value.format(port=port) for name, value in headers.items()}
    assert call(stack, *route.split(), **headers).status == status


def test_progress_holds_only_words_and_times(stack):
    app = App(stack, push="refuse")
    app.start()
    stages = call(stack, "GET", f"/_local/requests/{app.request_id}").json()["stages"]
    assert {name: stage["standing"] for name, stage in stages.items()} == {"sim-push": "failed", "call": "open"}
    assert stages["call"].keys() == {"standing", "notes"}
    (note,) = stages["call"]["notes"]
    assert note.keys() == {"text", "second", "reason"}
    assert note["text"] in ("Call by uCaller: sent", "Call by uCaller: delivered")


def test_an_unknown_request_has_no_progress(stack):
    assert call(stack, "GET", "/_local/requests/unknown").status == 404
