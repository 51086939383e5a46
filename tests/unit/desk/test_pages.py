import re
from string import Formatter
from unittest.mock import patch

import pytest

from phoneconfirm import trace
from phoneconfirm.ports import ProviderError, Unavailable
from phoneconfirm.rules.answers import DeliveryFailed, Error, ManyRequests, Started
from phoneconfirm.rules.audit import Act
from phoneconfirm.rules.carriers import CARRIERS
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Channel, State
from phoneconfirm.support.references import reference_of
from phoneconfirm.support.refusals import Why
from phoneconfirm.support.story import Note, Situation
from phoneconfirm_desk.language import LANGUAGES, words
from phoneconfirm_desk.pages import subjects
from phoneconfirm_desk.pages.report import axis_top
from phoneconfirm_desk.pages.requests import SHORT_QUEUE
from tests.kit.cascade import CALL, PHONE, PUSH
from tests.kit.routed import answer
from tests.kit.support import Supported
from tests.kit.web_desk import Visitor, desk_app, link, text_of

REASON = "Заявка 17: called back"
MARKUP = '<img src=x onerror="alert(1)">{{7*7}}{0}'


def test_every_language_has_the_same_words_with_the_same_values():
    def shape(language):
        texts = ((part, key, str(text)) for part, entries in words(language).items() for key, text in entries.items())
        return {(part, key): {field[1] for field in Formatter().parse(text)} - {None} for part, key, text in texts}

    assert shape("ru") == shape("en")


@pytest.mark.parametrize(
    ("section", "values"),
    [
        ("cause", Cause),
        ("blame", Blame),
        ("channel", Channel),
        ("confirmed_by", Channel),
        ("state", State),
        ("note", Note),
        ("deed", Act),
        ("operator", CARRIERS),
        ("standing", set(Situation) - {Situation.CONFIRMED}),
        ("refusal", [why.name.lower() for why in Why]),
    ],
)
def test_every_typed_value_has_its_words(section, values):
    assert set(values) <= words("en")[section].keys()


@pytest.mark.parametrize(
    ("accepted", "language"), [("ru-RU,en;q=0.5", "ru"), ("de, en;q=0.9, ru;q=0.1", "en"), ("", "en")]
)
def test_the_language_is_the_browsers_until_another_is_chosen(app, accepted, language):
    visitor, (other,) = Visitor(app, **{"Accept-Language": accepted}), set(LANGUAGES) - {language}
    assert f'<html lang="{language}">' in visitor.go("/desk/").text
    visitor.open(f"/desk/sign-in?lang={other}")
    assert f'<html lang="{other}">' in visitor.go("/desk/?lang=xx").text


def test_the_other_language_shows_the_same_page(agent):
    assert 'href="?days=7&amp;lang=ru"' in agent.go("/desk/report?days=7&lang=en").text


def test_the_queue_shows_too_little_of_a_number_to_be_a_look_up(cascade, agent):
    assert "Nobody is in the queue" in agent.go("/desk/").text
    for serial in range(SHORT_QUEUE + 1):
        cascade.stranded(phone=f"799900022{serial:02d}", account=f"799900022{serial:02d}")
    page = agent.go("/desk/")
    assert text_of(page).count("•••-••") == text_of(page).count("[number] Every provider refused") == SHORT_QUEUE
    assert text_of(agent.go(link(page, "Show older"))).count("•••-••") == SHORT_QUEUE + 1
    assert cascade.trail.entries == []


@pytest.mark.parametrize(
    "typed", ["8 (999) 000-11-22", "+7\u00a0999\u200b0001122", "８９９９０００１１２２", "(999) 000-11-22"]
)
def test_a_number_is_found_in_any_spelling_and_stays_out_of_addresses_and_the_log(cascade, agent, typed):
    user = cascade.stranded(account=PHONE)
    with trace.recording() as call:
        pages = [agent.search(typed), agent.search(f" {user.request_id.upper()} ")]
        pages.append(agent.go(link(pages[0], "Who did what")))
    assert user.request_id in pages[0].text
    linked = [each for page in pages for each in re.findall(r'(?:href|action)="([^"]*)"|<title>([^<]*)', page.text)]
    assert PHONE[1:] not in repr([agent.addresses, linked, call])


def test_a_caller_who_keeps_trying_has_one_row_in_the_queue(cascade, agent):
    users = []
    for account in ("alpha", "alpha", "beta"):
        users.append(cascade.stranded(account=account))
        cascade.wait(60)
    page = agent.go("/desk/").text
    assert [user.request_id in page for user in users] == [False, True, True]


def test_a_masked_number_is_named_in_the_pages_language(cascade, agent):
    cascade.stranded(account=PHONE)
    assert "[номер]" in agent.go("/desk/?lang=ru").text


def test_a_numbers_page_shows_which_of_its_accounts_is_blocked(cascade, agent):
    cascade.stranded()
    agent.post("/desk/accounts", account="alpha")
    agent.post(agent.here, act="block", period="until_lifted", reason=REASON)
    assert "alpha Blocked until lifted" in text_of(agent.search(PHONE))


def test_a_form_sent_after_the_session_has_ended_is_said_to_be_lost(cascade, agent):
    agent.search(PHONE)
    cascade.wait(2 * 3600)
    assert "nothing was changed" in agent.post(agent.here, act="erase", reason=REASON).text


def test_a_search_that_names_nothing_says_so_and_keeps_what_was_typed(agent):
    page = agent.search("8 495 123")
    assert (page.status_code, 'value="8 495 123"' in page.text) == (422, True)
    assert "There is no request with this id" in agent.search("00000000-0000-4000-8000-000000000000").text
    assert "No request for this number is kept" in agent.search(PHONE).text


def test_the_timeline_and_the_advice_in_both_languages(cascade, agent):
    refusal = ProviderError(Blame.NUMBER, "our English", cause=Cause.USER_ADDRESS)
    (user := cascade.user()).start()
    user.push_becomes(State.DECLINED)
    user.check(user.wrong_code)
    with patch.object(cascade.providers[CALL], "send", side_effect=refusal):
        cascade.wait(900)
    english = text_of(agent.search(user.request_id))
    assert re.search(r"SIM-Push Not accepted\. SMS Aero .* SMS after the push .* Wrong codes: 1\.", english)
    assert "Call Not sent. The provider distrusts the user's IP address. uCaller" in english
    assert not re.search(r"\.[A-Z][a-z]", english)  # no two sentences run together
    assert re.search("turn off any VPN.*must stay open.*start again in the app", english)
    russian = text_of(agent.go(f"{agent.here}?lang=ru"))
    assert "15 янв., 11:00:00 SIM-Push Не принято." in russian
    assert "Попросите отключить VPN" in russian
    assert "our English" not in english + russian


@pytest.mark.parametrize(
    ("parameters_given", "fault", "advice"),
    [
        ({}, None, "can still be answered"),
        ({}, "lose-answer", "may still arrive"),
        ({"SendsPerNumberPerDay": 1}, None, "has had all its sends for the day"),
    ],
)
def test_advice_for_a_request_in_progress(parameters, parameters_given, fault, advice):
    cascade = Supported(**parameters_given)
    cascade.fault(fault, PUSH)
    (user := cascade.user()).start()
    (agent := Visitor(desk_app(cascade, parameters))).sign_in()
    assert advice in text_of(agent.search(user.request_id))


def test_confirming_needs_a_reason_and_happens_once(cascade, agent):
    user = cascade.stranded()
    agent.search(user.request_id)
    page = agent.post(agent.here, act="confirm", reason="я" * 201)
    assert (page.status_code, "has 201 characters" in page.text, "я" * 201 in page.text) == (422, True, True)
    assert user.verify() == Error.VERIFY_EXPIRED

    page = text_of(agent.post(agent.here, act="confirm", reason=REASON))
    assert "The number is confirmed. The app can see" in page
    assert f"Confirmed by support {REASON} local-agent" in page
    assert user.redeem().channel == "support"
    assert "The app can see" not in agent.go(agent.here).text
    assert "already confirmed" in agent.post(agent.here, act="confirm", reason="Again").text


def test_blocking_unblocking_and_erasing_a_number(cascade, agent):
    agent.search(PHONE)
    number = agent.here
    assert agent.post(number, act="block", period="a year", reason=REASON).status_code == 400
    assert "Blocked until 22 Jan, 11:00" in agent.post(number, act="block", period="week", reason=REASON).text
    assert isinstance((user := cascade.user()).start(), DeliveryFailed)
    assert "Support has stopped sends" in agent.search(user.request_id).text

    page = agent.post(number, act="erase", reason=REASON).text
    assert ("No request for this number is kept" in page, "Blocked until" in page) == (True, True)
    assert "Blocked until" not in agent.post(number, act="unblock", reason=REASON).text
    cascade.wait(10)
    assert isinstance(user.start(), Started)


def test_blocking_and_unblocking_an_account(cascade, agent):
    assert agent.post("/desk/accounts", account=" ").status_code == 422
    assert "Not blocked" in agent.post("/desk/accounts", account=" \u200ealpha\ufeff\n").text
    assert "Blocked until lifted" in agent.post(agent.here, act="block", period="until_lifted", reason=REASON).text
    assert isinstance(cascade.user().start(), ManyRequests)
    assert agent.post(agent.here, act="erase", reason=REASON).status_code == 400
    assert "Not blocked" in agent.post(agent.here, act="unblock", reason=REASON).text


def test_accounts_and_reasons_stay_text(cascade, agent):
    user = cascade.stranded(account=MARKUP)
    pages = [agent.go("/desk/"), agent.search(PHONE), agent.search(user.request_id)]
    pages += [agent.post(agent.here, act="confirm", reason=reason) for reason in (MARKUP * 9, MARKUP)]
    pages += [
        agent.post("/desk/accounts", account=MARKUP),
        agent.post(agent.here, act="block", period="day", reason=MARKUP),
    ]
    pages += [agent.go(link(pages[-1], "Who did what"))]
    for page in pages:
        assert (MARKUP in text_of(page), "<img src=x" in page.text) == (True, False)


def test_accounts_and_reasons_read_in_the_order_that_they_are_stored(agent):
    agent.post("/desk/accounts", account="a\u202ebc")
    agent.post(agent.here, act="block", period="day", reason="Ticket \u202e71")
    assert r"a\u202ebc Ticket \u202e71" in text_of(agent.go("/desk/history"))


def test_a_reference_leads_to_its_request_and_a_mistyped_one_stays_in_the_field(cascade, agent):
    reference = reference_of((user := cascade.stranded()).request_id)
    assert reference in agent.go("/desk/").text
    assert (reference in agent.search(reference).text, agent.here) == (True, f"/desk/requests/{user.request_id}")
    for wrong in (reference[:-1] + str(9 - int(reference[-1])), user.request_id[:-1]):
        page = agent.search(wrong).text
        assert ("mistyped" in page, f'value="{wrong}"' in page) == (True, True)


def test_a_numbers_requests_come_in_pages(cascade, agent):
    ids = []
    for serial in range(3):
        ids.insert(0, cascade.stranded(account=f"caller-{serial}").request_id)
        cascade.wait(60)
    with patch.object(subjects, "ON_A_PAGE", 2):
        pages = [first := agent.search(PHONE), agent.go(agent.here + link(first, "Show older"))]
    assert [re.findall(r"requests/([\w-]{36})", page.text) for page in pages] == [ids[:2], ids[2:]]


def test_a_viewer_is_offered_no_change(app, cascade):
    (viewer := Visitor(app)).sign_in("viewer")
    assert not re.search("erase|you can", text_of(viewer.search(cascade.stranded().request_id)), re.I)


def test_the_reports_days_are_moscows(app, cascade):
    for hours in (12.5, 1):  # to 23:30 on the 15th, and 00:30 on the 16th
        cascade.wait(hours * 3600)
        answer(cascade.newcomer())
    cascade.wait(20)
    (agent := Visitor(app)).sign_in()
    bars = re.findall(r"<title>(\d+) Jan · Requests: (\d+)", agent.go("/desk/report?days=7").text)
    assert (len(bars), bars[-2:]) == (7, [("15", "1"), ("16", "1")])
    today = agent.go(link(agent.go("/desk/report"), "Today"))
    assert re.search("since 16 Jan, 00:00 .* Requests 1 ", text_of(today))


@pytest.mark.parametrize("routing", ["fixed", "cheapest"])
def test_the_report_draws_the_figures(parameters, routing):
    cascade = Supported(Routing=routing)
    (agent := Visitor(desk_app(cascade, parameters))).sign_in()
    assert "No request began in this period" in agent.go("/desk/report").text
    cascade.charge(PUSH, lambda _: 1250.5)
    for user in [cascade.newcomer() for _ in range(4)][:3]:
        answer(user)
    cascade.wait(20)
    for days in (1, 90):
        page = agent.go(f"/desk/report?days={days}")
        assert "Requests 4 Confirmed 75.0% Spent 5,002.00 ₽ For a confirmation 1,667.33 ₽" in text_of(page)
        assert re.findall(r'<rect class="(?:rest|good)" x=[^>]*height="([\d.]+)%"', page.text) == ["100.0", "75.0"]
    assert "5 002,00 ₽" in text_of(agent.go("/desk/report?lang=ru"))


def test_a_moved_route_is_shown_with_its_reason(parameters):
    cascade = Supported(Routing="healthy")
    cascade.crowd(30)
    cascade.wait(200)
    (agent := Visitor(desk_app(cascade, parameters))).sign_in()
    assert re.search(r"SIM-Push SMS Aero Moved last on 15 Jan, \d+:\d+: 0 of \d+", text_of(agent.go("/desk/report")))


def test_an_axis_ends_on_a_round_number():
    assert [axis_top(highest) for highest in (0, 1, 3, 10, 11, 999.5, 1001)] == [2, 2, 4, 10, 20, 1000, 2000]


@pytest.mark.parametrize(("error", "status"), [(Unavailable("DynamoDB is unavailable"), 503), (KeyError(PHONE), 500)])
def test_a_failure_is_explained_and_quotes_no_number(cascade, agent, error, status, capfd, caplog):
    with patch.object(cascade.ledgers(), "get", side_effect=error), trace.recording() as call:
        page = agent.search(PHONE)
    assert (page.status_code, call.level) == (status, "warning" if status == 503 else "error")
    assert PHONE not in repr([page.text, call, capfd.readouterr(), caplog.text])
