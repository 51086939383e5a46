"""<phone-confirm> in Chromium, on a page of another origin that has a strict Content-Security-Policy."""

import re

import pytest
from playwright.sync_api import expect

from tests.kit.app import eventually


def test_the_keyboard_alone_confirms_and_the_form_and_the_page_get_the_id(visit):
    visit.open({"push": "refuse"})
    visit.page.evaluate("addEventListener('phone-confirmed', ({ detail }) => (window.seen ??= []).push(detail))")
    assert visit.form == [False, None]
    visit.page.keyboard.press("Tab")
    visit.page.keyboard.type(f"{visit.app.phone}\n\n")
    expect(visit.code).to_be_focused()
    assert visit.form == [False, None]
    visit.page.keyboard.type(f"{visit.app.handset.code}\n")
    visit.shows("Number confirmed")
    expect(visit.element.get_by_role("heading")).to_be_focused()

    is_valid, visit.app.request_id = visit.form
    assert is_valid
    assert visit.page.evaluate("seen.map((state) => state.requestId)") == [visit.app.request_id]
    assert visit.app.redeem(account=visit.app.account)["phone"] == f"+{visit.app.phone}"
    assert visit.app.handset.kinds == ["call"]

    visit.page.locator("main > form").evaluate("form => form.reset()")
    expect(visit.number).to_be_empty()
    assert visit.form == [False, None]
    visit.page.locator("main > form > fieldset").evaluate("fieldset => { fieldset.disabled = true }")
    expect(visit.number).to_be_disabled()


@pytest.mark.parametrize(
    "change",
    [
        "element.removeAttribute('token')",
        "element.setAttribute('phone', '79260000000')",
        "element.setAttribute('phone', ''); element.setAttribute('phone', '79260000000')",
        "element.reset()",
    ],
    ids=["signing out", "another number", "another number by way of none", "reset"],
)
def test_a_confirmed_id_leaves_the_form_at_once_with_its_user_or_number(visit, change):
    visit.open({"push": "refuse"}, phone="79261111111")
    visit.start()
    visit.code.fill(eventually(lambda: visit.app.handset.kinds) and visit.app.handset.code)
    visit.shows("Number confirmed")
    script = f"element => {{ {change}; return new FormData(element.closest('form')).get('request_id') }}"
    assert visit.element.evaluate(script) is None
    expect(visit.number).to_be_visible()
    assert visit.form == [False, None]


def test_a_double_tap_and_a_reload_change_nothing_and_the_pages_focus_is_left_alone(visit):
    visit.open()
    visit.start()
    visit.shows("Check your phone")
    visit.button("Change number").dispatch_event("click", {"detail": 2})
    visit.page.reload()
    visit.shows("Check your phone")
    visit.page.get_by_label("Имя").focus()
    visit.app.handset.accept()
    visit.shows("Number confirmed")
    expect(visit.page.get_by_label("Имя")).to_be_focused()
    assert visit.app.handset.kinds == ["push"]
    assert visit.page.evaluate("sessionStorage.length") == 0


@pytest.mark.parametrize(
    ("second", "screen"),
    [({"detail": 2}, "number"), ({"detail": 1}, "number"), ({"detail": 1, "clientX": 99}, "sending"), ({}, "sending")],
    ids=["a mouse", "a finger", "a tap elsewhere", "a key"],
)
def test_only_the_second_half_of_a_double_tap_on_change_number_is_ignored(visit, second, screen):
    visit.open()
    visit.is_answered("confirm", {"result": "error", "error": "many_requests", "timeout": 60})
    visit.start()
    taps = """({ shadowRoot: root }, second) => {
        const taps = [{ detail: 1 }, second].map((how) => new MouseEvent("click", { cancelable: true, ...how }));
        [".change-number", "form button"].forEach((name, turn) => root.querySelector(name).dispatchEvent(taps[turn]));
        return root.host.state.screen;
    }"""
    assert visit.element.evaluate(taps, second) == screen


def test_a_reload_keeps_the_number_when_there_is_no_request_to_go_on_with_and_a_new_visit_does_not(visit):
    def reload():
        visit.page.reload()
        expect(visit.number).to_have_value(re.compile(f"{visit.app.phone[-2:]}$"))

    visit.open()
    visit.page.route("**/confirm", lambda route: route.abort())
    visit.start()
    expect(visit.notice).to_contain_text("No connection")
    reload()
    visit.page.unroute("**/confirm")
    visit.number.press("Enter")
    visit.shows("Check your phone")
    visit.app.handset.accept()
    visit.shows("Number confirmed")
    reload()
    assert visit.form == [False, None]
    visit.open()
    expect(visit.number).to_be_empty()


@pytest.mark.parametrize(
    ("caret", "keys", "after"),
    [
        ("+7 92|6 123-45-67", ["Backspace", "0"], "+7 90|6 123-45-67"),
        ("+7 926| 123-45", ["0", "1"], "+7 926 01|1-23-45"),
        ("+7 926 |123-45-67", ["Backspace", "Backspace"], "+7 92|1 234-56-7"),
        ("+7 926| 123-45-67", ["Delete", "Delete"], "+7 926 |234-56-7"),
        ("8 9|26 123", ["x"], "8 9|26 123"),
        ("|926 123", ["+", "7"], "+7| 926 123"),
    ],
)
def test_editing_in_the_middle_keeps_the_caret(visit, caret, keys, after):
    visit.open()
    visit.number.fill(caret.replace("|", ""))
    visit.number.evaluate("(field, at) => field.setSelectionRange(at, at)", caret.index("|"))
    for key in keys:
        visit.page.keyboard.press(key)
    text, at = visit.number.evaluate("field => [field.value, field.selectionStart]")
    assert f"{text[:at]}|{text[at:]}" == after


def test_a_bad_number_is_explained_and_what_is_pasted_just_works(visit):
    visit.open({"push": "refuse"})
    visit.number.fill("+7")
    visit.number.press("Enter")
    expect(visit.notice).to_contain_text("Enter a Russian mobile number")
    expect(visit.number).to_have_attribute("aria-invalid", "true")
    visit.paste(visit.number, f"Тел.: 8 ({visit.app.phone[1:4]}) {visit.app.phone[4:]}\n")
    expect(visit.number).to_have_value(re.compile(r"^\+7 926 \d{3}-\d\d-\d\d$"))
    visit.number.press("Enter")
    visit.code.fill("1")
    visit.code.press("Enter")
    expect(visit.notice).to_have_text("The code has four digits.")
    visit.paste(visit.code, f"+7 900 555-{visit.app.handset.code}")
    visit.shows("Number confirmed")


@pytest.mark.parametrize("typed", ["+7 900 555-{}", "8900555{}"])
def test_typing_the_callers_whole_number_costs_no_attempt(visit, typed):
    codes = []
    visit.page.on("request", lambda call: call.url.endswith("Code") and codes.append(call.post_data_json["code"]))
    visit.open({"push": "refuse"})
    visit.start()
    expect(visit.code).to_be_focused()
    visit.page.keyboard.type(typed.format(visit.app.handset.code))
    visit.shows("Number confirmed")
    assert codes == [visit.app.handset.code]


@pytest.mark.parametrize("times", [1, 2])
def test_what_is_inserted_with_no_paste_event_replaces_what_was_begun(visit, times):
    visit.open({"push": "refuse"}, phone="79261111111")
    visit.number.press("End")
    visit.page.keyboard.insert_text(visit.app.phone)
    visit.number.press("Enter")
    expect(visit.code).to_be_focused()
    visit.code.press_sequentially("12")
    visit.page.keyboard.insert_text(visit.app.handset.code * times)
    visit.shows("Number confirmed")


def test_a_reload_and_the_same_number_again_go_on_with_the_wait_and_claim_no_new_message(visit):
    visit.open({"push": "refuse"})
    visit.start()
    expect(visit.button("Get an SMS in 9:5")).to_be_visible()
    visit.page.reload()
    visit.shows("We’re calling you")
    assert visit.element.evaluate("element => [element.state.waitSeconds < 600, element.state.notice]") == [True, None]
    visit.button("Change number").click()
    visit.start()
    expect(visit.notice).to_contain_text("nothing new was sent")
    assert visit.app.handset.kinds == ["call"]


def test_a_lost_first_answer_with_every_provider_down_leads_to_support(visit):
    visit.open({"push": "refuse", "call": "refuse", "sms": "refuse"})
    visit.page.route("**/confirm", lambda route: route.fetch() and route.abort(), times=1)
    visit.start()
    visit.shows("Contact support")


def test_half_a_code_goes_with_its_channel(visit):
    visit.open()
    visit.start()
    visit.shows("Check your phone")
    visit.app.handset.act("provider-sms")
    visit.code.fill("12")
    visit.app.handset.act("error")
    visit.shows("We’re calling you")
    expect(visit.code).to_be_empty()


def test_a_verdict_stays_in_sight_beside_a_trouble(visit):
    visit.open({"push": "refuse"})
    visit.start()
    visit.shows("We’re calling you")
    visit.code.fill(visit.app.handset.wrong_code)
    expect(visit.notice).to_contain_text("Wrong code")
    visit.is_answered("verify", {"result": "error"}, status=503)
    expect(visit.notice).to_contain_text(re.compile("Wrong code.*unavailable"))


def test_web_otp_enters_a_code_that_came_before_the_poll(visit):
    """Only Android delivers one, so the browser's side is played here."""
    visit.page.add_init_script("""window.OTPCredential = class {};
        navigator.credentials.get = (wanted) => new Promise((offer) => Object.assign(window, { wanted, offer }));""")
    visit.open()
    visit.start()
    visit.shows("Check your phone")
    visit.page.route("**/verify", lambda route: route.abort())
    expect(visit.notice).to_contain_text("No connection")
    visit.app.handset.act("decline")
    eventually(lambda: "fallback-sms" in visit.app.handset.kinds)
    visit.page.evaluate("code => offer({ code })", visit.app.handset.code)
    visit.page.unroute("**/verify")
    visit.shows("Number confirmed")
    assert visit.page.evaluate("[wanted.otp, wanted.signal.aborted]") == [{"transport": ["sms"]}, True]


def test_web_otp_listens_again_when_the_browser_gives_up(visit):
    visit.page.add_init_script("""window.OTPCredential = class {};
        window.calls = [];
        navigator.credentials.get = () => new Promise((offer, refuse) => calls.push({ offer, refuse }));""")
    visit.open({"push": "refuse"})
    visit.start()
    visit.shows("We’re calling you")
    visit.page.evaluate("calls[0].refuse(new DOMException('OTP retrieval timed out.', 'InvalidStateError'))")
    eventually(lambda: visit.page.evaluate("calls.length") == 2)
    visit.page.evaluate("code => calls[1].offer({ code })", visit.app.handset.code)
    visit.shows("Number confirmed")


def test_the_id_for_support_can_be_copied_and_the_page_is_told(visit):
    visit.open({"push": "refuse", "call": "refuse", "sms": "refuse"})
    visit.page.evaluate("addEventListener('phone-stranded', ({ detail }) => (window.stranded = detail.requestId))")
    visit.start()
    visit.button("Copy").click()
    expect(visit.button("Copied")).to_be_visible()
    assert visit.page.evaluate("navigator.clipboard.readText()") == visit.page.evaluate("stranded")
    expect(visit.page.get_by_role("link")).to_be_visible()
    expect(visit.code).to_be_hidden()


def test_texts_colours_and_parts_can_be_replaced_and_texts_stay_text(visit):
    visit.page.emulate_media(color_scheme="dark")
    visit.open(**{"class": "branded", "theme": "light"})
    visit.element.evaluate("element => { element.texts = { numberTitle: '<b>Hello</b> {other}' } }")
    visit.shows("<b>Hello</b> {other}")
    expect(visit.element.get_by_role("heading")).to_have_css("font-size", "10px")
    expect(visit.button("Confirm number")).to_have_css("background-color", "rgb(0, 100, 0)")
    expect(visit.element.get_by_role("group")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_a_token_given_before_the_element_is_defined_is_used_and_refreshed(visit):
    visit.open(token=None)
    visit.element.evaluate(
        """(old, token) => {
            const early = new Document().createElementNS(old.namespaceURI, "phone-confirm");
            for (const { name, value } of old.attributes) early.setAttribute(name, value);
            early.token = async ({ refresh }) => (refresh ? token : "expired");
            old.replaceWith(early);
        }""",
        visit.app.token,
    )
    visit.start()
    visit.shows("Check your phone")
