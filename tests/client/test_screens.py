"""Each screen of the element, brought up by answers that stand in for the service's."""

import re

import pytest
from playwright.sync_api import expect

from tests.kit.app import eventually
from tests.kit.client import PACKAGE, skip_without_node

ID = "0012d687-6a1f-4c2e-9b7d-3f5a8c0e1d24"
DAY = 24 * 60 * 60
WAITING = {"result": "ok", "status": "unconfirmed", "error_attempts": 0, "max_attempts": 3, "ttl": 90}
A_CAPTCHA = """element => { element.captcha = ({ container }) => new Promise((pass) => container.append(
    Object.assign(document.createElement("button"), { type: "button", textContent: "✓", onclick: () => pass("t") })
)) }"""
# As much of SmartCaptcha's documented script as the hook uses.
WIDGET = """window.smartCaptcha = {
    render(container, { sitekey, hl, callback }) {
        const looks = { type: "button", textContent: `${sitekey} ${hl}`, onclick: () => callback("passed") };
        container.append(Object.assign(document.createElement("button"), looks));
        return 7;
    },
    destroy: (widget) => (window.destroyed = widget),
};
window[new URL(document.currentScript.src).searchParams.get("onload")]();"""


def started(channel, digits=0, **more):
    code = f"{digits}_digit_code" if digits else "no_code"
    return {"result": "ok", "request_id": ID, "type": channel, "code_input_required": code, "timeout": 60} | more


def refused(error, **more):
    return {"result": "error", "error": error} | more


def undelivered(**more):
    return refused("delivery_failed", request_id=ID, **more)


DIAL = started("dial-in", dial="+78005550100", next=None)
CAPTCHA = refused("captcha_required", site_key="key", next="dial-in")
# The screen, and the answer to `confirm` that leads to it. A number is an HTTP status.
SCENES = {
    "stalled": ("sending", 503),
    "captcha": ("captcha", CAPTCHA),
    "push": ("push", started("sim-push", next="call")),
    "call": ("call", started("call", 4, next="sms")),
    "sms-earlier": ("sms", started("sms", 8, next="sms", status="resumed", wait=20)),
    "dial": ("dial", DIAL),
    "wait": ("wait", refused("many_requests", timeout=45)),
    "support": ("support", undelivered(reason="undelivered", code_input_required="4_digit_code")),
    "limit": ("support", undelivered(reason="limit", timeout=DAY)),
    "failed": ("failed", 401),
    "done": ("done", started("sms", status="confirmed")),
}


def play(visit, answer):
    body, status = ({}, answer) if isinstance(answer, int) else (answer, 200)
    visit.is_answered("confirm", body, status)
    visit.is_answered("verify", WAITING | {"code_input_required": body.get("code_input_required", "no_code")})
    visit.element.evaluate("element => element.reset()")
    visit.start()


def test_every_screen_passes_axe_and_fits_320_px(visit, tmp_path):
    """In Russian and the light theme, and in English and the dark one. It leaves a picture of each in its folder."""
    skip_without_node()
    page = visit.page

    def inspect(name):
        for language, theme in (("ru", "light"), ("en", "dark")):
            page.emulate_media(color_scheme=theme)
            visit.element.evaluate("(element, language) => { element.lang = language }", language)
            found = page.evaluate("axe.run({ preload: false, resultTypes: ['violations'] })")["violations"]
            assert found == [], (name, theme)
            assert page.evaluate("document.documentElement.scrollWidth") == 320
            assert "{" not in visit.element.get_by_role("group").inner_text()
            visit.element.screenshot(path=tmp_path / f"{name}-{language}.png")

    page.set_viewport_size({"width": 320, "height": 640})
    visit.open()
    page.evaluate((PACKAGE / "node_modules/axe-core/axe.min.js").read_text("utf-8"))
    visit.element.evaluate(A_CAPTCHA)
    inspect("number")
    for name, (screen, answer) in SCENES.items():
        play(visit, answer)
        expect(page.locator(f".card.{screen}")).to_be_visible()
        if name == "stalled":
            expect(visit.notice).not_to_be_empty()
        inspect(name)

    play(visit, started("call", 4, next="sms", wait=0))
    visit.code.fill("1")
    visit.code.press("Enter")
    inspect("bad-code")
    limit = {"json": undelivered(reason="limit", timeout=DAY), "headers": {"Access-Control-Allow-Origin": "*"}}
    page.route("**/confirm", lambda route: route.fulfill(**limit), times=1)
    page.locator(".another-way").click()
    expect(page.locator(".reference")).to_be_visible()
    inspect("call-at-a-limit")


def test_a_service_that_is_out_of_reach_promises_nothing_and_can_be_tried_at_once(visit):
    visit.page.clock.install()
    visit.open()
    visit.page.clock.pause_at("2100-01-01")
    play(visit, 503)
    visit.shows("We can’t go on yet")
    expect(visit.page.locator(".progress")).to_be_hidden()
    visit.is_answered("confirm", started("sim-push"))
    visit.button("Try again").click()
    visit.shows("Check your phone")


def test_a_limit_is_named_with_its_end_and_support_gets_a_reference_and_the_number(visit):
    visit.page.clock.set_fixed_time("2027-01-15T08:00:10Z")
    visit.open()
    play(visit, undelivered(reason="limit", timeout=DAY))
    visit.shows("Daily limit reached")
    expect(visit.page.locator(".lead")).to_contain_text(re.compile(r"16 January\D+11:01"))
    expect(visit.page.locator(".help")).to_contain_text(re.compile(rf"1234-5674.*\+7 926 .*{visit.app.phone[-2:]}"))
    expect(visit.button("Start again")).to_be_visible()


def test_the_button_says_what_it_will_do_unless_the_page_has_its_own_words(visit):
    visit.open()
    for answer, words in [
        (started("sms", 4), "Another way in"),
        (started("sms", 4, next="sms", wait=0), "Send again"),
        (started("sms", 4, next="call"), "Get a call in"),
        (started("sms", 4, next="dial-in", wait=0), "Ring us"),
        (started("sms", 4, next=None, wait=0), "Contact support"),
    ]:
        play(visit, answer)
        expect(visit.button(words)).to_be_visible()
    visit.element.evaluate("element => { element.texts = { anotherWay: 'Басқа тәсіл' } }")
    expect(visit.button("Басқа тәсіл")).to_be_visible()


def test_a_long_code_is_sent_only_once_it_is_whole(visit):
    visit.open()
    visit.is_answered("checkCode", {"result": "ok"})
    play(visit, started("call", 6))
    visit.code.press("Enter")
    expect(visit.element.get_by_role("group")).to_contain_text(re.compile("last 6 digits.*has 6 digits"))
    with visit.page.expect_request("**/checkCode") as call:
        visit.page.get_by_label("6-digit").press_sequentially("012345")
    assert call.value.post_data_json["code"] == "012345"


def test_the_number_to_ring_can_be_copied_and_the_service_is_asked_on_return(visit):
    visit.open()
    play(visit, DIAL)
    visit.button("Copy").click()
    expect(visit.button("Copied")).to_be_visible()
    assert visit.page.evaluate("navigator.clipboard.readText()") == "+7 800 555-01-00"
    expect(visit.page.get_by_role("link")).to_be_hidden()
    visit.is_answered("confirm", DIAL | {"status": "confirmed"})
    visit.page.evaluate("dispatchEvent(new Event('focus'))")
    visit.shows("Number confirmed")


@pytest.mark.parametrize("device", [{"has_touch": True, "is_mobile": True, "viewport": {"width": 320, "height": 640}}])
def test_on_a_phone_the_number_to_ring_is_a_link(visit, tmp_path):
    visit.open(lang=None)
    play(visit, DIAL)
    expect(visit.page.get_by_role("link")).to_have_attribute("href", "tel:+78005550100")
    visit.element.screenshot(path=tmp_path / "dial-on-a-phone.png")


def test_a_captcha_is_accepted_only_with_a_hook_whose_token_is_sent_and_whose_widget_then_goes(visit):
    visit.open()
    with visit.page.expect_request("**/confirm") as call:
        play(visit, DIAL)
    assert call.value.post_data_json["accepts"] == ["dial-in", "details"]

    visit.element.evaluate(A_CAPTCHA)
    play(visit, CAPTCHA)
    visit.button("✓").click()
    expect(visit.notice).to_contain_text("once more")
    visit.is_answered("confirm", started("sim-push"))
    with visit.page.expect_request("**/confirm") as call:
        visit.button("✓").click()
    assert {"accepts": ["dial-in", "captcha", "details"], "captcha": "t"}.items() <= call.value.post_data_json.items()
    visit.shows("Check your phone")
    expect(visit.element.locator("[slot=captcha]")).to_have_count(0)


def test_smartcaptcha_is_loaded_only_when_asked_for_and_if_it_does_not_load_dial_in_is_asked_for(visit):
    def play_captcha():
        play(visit, CAPTCHA)
        visit.shows("Are you a person?")
        eventually(lambda: visit.page.evaluate("true") and loads)  # Playwright hears of a call only while it is used

    loads = []
    visit.page.route("**/widget.js?*", lambda route: loads.append(route))
    visit.open()
    visit.element.evaluate("""async element => {
        element.captcha = (await import("/smartcaptcha.js")).smartCaptcha({ script: "/widget.js" }) }""")
    play(visit, DIAL)
    visit.shows("Give us a call")
    assert loads == []

    play_captcha()
    visit.is_answered("confirm", DIAL)
    with visit.page.expect_request("**/confirm") as call:
        loads.pop().abort()
    assert call.value.post_data_json["accepts"] == ["dial-in", "details"]
    visit.shows("Give us a call")
    assert "SmartCaptcha did not load" in str(visit.problems[-1])
    visit.problems.clear()

    play_captcha()
    loads.pop().fulfill(body=WIDGET, content_type="text/javascript")
    visit.is_answered("confirm", started("sim-push"))
    with visit.page.expect_request("**/confirm") as call:
        visit.button("key en").click()
    assert call.value.post_data_json["captcha"] == "passed"
    assert visit.page.evaluate("destroyed") == 7
