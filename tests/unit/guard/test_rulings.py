"""What is done with a request in doubt, and what operators see of it."""

from collections import Counter
from dataclasses import replace

import pytest

from phoneconfirm import trace
from phoneconfirm.rules.answers import CaptchaRequired, CaptchaRequiredInFull, ManyRequests, Started
from phoneconfirm.rules.guard import unproven_quota
from phoneconfirm.rules.request import Channel, Limit
from phoneconfirm.trace import Metric
from tests.kit.cascade import SMS
from tests.kit.guarded import NO_VERDICT, SOLVED, Guarded
from tests.kit.routed import answer

BOT = "198.51.100.7"
CHALLENGE, BOTH = CaptchaRequired("site-key"), ["captcha", "dial-in"]


def on_alert(**settings):
    service = Guarded(**settings)
    service.bots(10, BOT)
    service.bots(70)
    service.notices()
    return service


def measured(call):
    totals = Counter()
    for each in call.measurements:
        totals[each.metric] += each.value
    return totals


def test_a_refused_bot_stores_nothing_and_uses_no_limit():
    service = on_alert()
    stores = (service.context.requests.records, service.context.ledgers.records, service.counters.used, service.outbox)
    before = repr(stores)
    assert isinstance(service.comes().first, ManyRequests)
    assert service.comes(accepts=BOTH).first == CHALLENGE
    assert repr(stores) == before


def test_a_process_stores_its_count_of_refusals_once_in_a_while():
    service = on_alert()
    version = service.storage.alerts().get("alert").version
    service.bots(500)
    assert service.storage.alerts().get("alert").version == version + 1


@pytest.mark.parametrize("kind", ["alerts", "tallies"])
def test_a_process_that_loses_the_race_to_store_its_count_keeps_it_for_its_next_turn(kind, monkeypatch):
    service = on_alert()
    store, tries = getattr(service.storage, kind)(), []
    with monkeypatch.context() as patch:
        patch.setattr(store, "save", lambda record: tries.append(record) or record)
        service.bots(5)
    service.clock.sleep(10)
    service.comes(trusted=True)
    assert len(tries) == 1
    assert service.storage.alerts().get("alert").turned_away == pytest.approx(5, abs=0.1)
    assert service.report().refused == 5


@pytest.mark.parametrize("size", [1, 3999, 4000, 100_003])
def test_a_large_unproven_quota_is_spread_over_keys_that_add_up_to_it(size):
    service = Guarded(UnprovenPerHour=size)
    request = service.comes().request
    parts = {unproven_quota(replace(request, id=str(serial)), service.context.policy) for serial in range(1000)}
    assert sum(part.size for part in parts) == size
    assert max(part.size for part in parts) < 4000


def test_only_a_captcha_that_passes_lets_the_request_in_and_resume_needs_none():
    service = on_alert()
    user = service.comes(BOT, accepts=BOTH)
    assert service.asks_again(user, captcha="guessed") == CHALLENGE
    assert service.asks_again(user, captcha=SOLVED).type == "sms"
    assert user.start(resume=True).request_id == user.request_id
    assert service.captcha.checked == [("guessed", BOT), (SOLVED, BOT)]
    assert not user.request.is_doubted


def test_a_captcha_is_not_checked_for_one_who_is_not_in_doubt():
    service = Guarded()
    assert isinstance(service.comes(captcha="guessed").first, Started)
    assert service.captcha.checked == []


def test_each_check_counts_against_the_address():
    service = on_alert(RequestsPerIpPerHour=13)
    answers = [service.comes(BOT, accepts=BOTH, captcha="guessed").first for _ in range(5)]
    assert [type(each) for each in answers] == [CaptchaRequired] * 3 + [ManyRequests] * 2
    assert len(service.captcha.checked) == 3


def test_with_no_verdict_the_other_ways_apply():
    service = on_alert(UnprovenPerHour=1)
    assert service.comes(accepts=BOTH, captcha=NO_VERDICT).first.type == "dial-in"
    assert service.comes(accepts=["captcha"], captcha=NO_VERDICT).first.type == "sms"
    assert isinstance(service.comes(accepts=["captcha"], captcha=NO_VERDICT).first, ManyRequests)


@pytest.mark.parametrize(("channels", "way"), [("sms,dial-in", Channel.DIAL_IN), ("sms", None)])
def test_an_app_that_wants_details_is_told_the_way_round_the_captcha(channels, way):
    told = on_alert(Channels=channels).comes(accepts=[*BOTH, "details"]).first
    assert told == CaptchaRequiredInFull("site-key", next=way)


def test_a_stranded_user_who_starts_again_is_offered_the_captcha_and_one_who_lost_the_answer_is_not():
    service = on_alert(Channels="sms")
    service.fault("refuse", SMS)
    user = service.comes(accepts=["captcha", "details"], captcha=SOLVED)
    user.caller = replace(user.caller, captcha="spent")
    assert user.start(resume=True).request_id == user.first.request_id
    user.caller = replace(user.caller, captcha=None)
    assert isinstance(user.start(resume=True), CaptchaRequired)


def test_a_request_let_in_for_dial_in_is_never_sent_a_message():
    service = on_alert(SendUnattended="true", CaptchaSiteKey="")
    user = service.comes(accepts=BOTH)
    assert (user.first.type, user.first.next) == ("dial-in", None)
    service.wait(70)
    user.next_channel()
    assert user.messages == []
    assert user.request.needs_format_2


def test_the_trusted_and_test_numbers_pass():
    service = on_alert()
    service.vault.test_codes["79990001122"] = "1234"
    assert isinstance(service.comes(BOT, trusted=True).first, Started)
    assert isinstance(service.user("79990001122", address=BOT).start(), Started)


def test_the_unproven_quota_is_not_for_a_doubted_address_and_comes_back_on_confirmation():
    service = on_alert(UnprovenPerHour=2)
    assert service.bots(1, BOT) == 0
    user = service.comes()
    assert isinstance(user.start(), ManyRequests)  # too soon, which must use none
    assert service.bots(2) == 1
    assert not user.request.needs_format_2
    answer(user)
    service.wait(6)
    assert service.bots(2) == 1
    assert service.counters.total(Limit.UNPROVEN) == 2


def test_requests_let_in_in_doubt_count_for_nothing_in_routing():
    service = on_alert(UnprovenPerHour=100, Routing="healthy", Channels="sms,call")
    before = repr(service.storage.watches().records)
    assert service.bots(30) == 30
    service.notices()
    assert repr(service.storage.watches().records) == before


@pytest.mark.parametrize(("mode", "got_in"), [("on", 2), ("watch", 5)])
def test_watching_counts_what_acting_does_and_stops_nobody(mode, got_in):
    service = on_alert(Guard=mode, UnprovenPerHour=1)
    with trace.recording() as call:
        users = [service.comes(accepts=accepts) for accepts in (BOTH, ["dial-in"], None, None, None)]
    assert sum(isinstance(user.first, Started) for user in users) == got_in
    assert users[1].first.type == ("dial-in" if mode == "on" else "sms")
    metrics = (Metric.DOUBTED, Metric.CHALLENGED, Metric.DOUBTED_LET_IN, Metric.DOUBTED_REFUSED)
    assert [measured(call)[metric] for metric in metrics] == [5, 1, 2, 2]

    service.wait(10)
    service.comes(trusted=True)
    report = service.report()
    assert (report.doubted, report.challenged, report.let_in, report.refused) == (5, 1, 2, 2)
    assert (report.guard, report.operators["mts"].doubted) == (mode, 5)
    assert report.alert_since


def test_with_the_guard_off_nothing_is_kept_for_it():
    service = on_alert(Guard="off")
    assert service.bots(1, BOT) == 1
    assert service.storage.alerts().records == service.storage.scores().records == {}


def test_the_roubles_spent_on_requests_that_never_confirm_are_known():
    service = Guarded(Guard="off", ListPrices=f"{SMS}=7")
    with trace.recording() as call:
        late, priced = service.comes(), service.comes()
        service.charge(SMS, lambda phone: 5.5 if phone == priced.phone else None)
        service.bots(2)
        service.wait(11)
        answer(late)
        report = service.report()
    assert (report.roubles, report.roubles_unconfirmed) == (26.5, 19.5)
    assert (measured(call)[Metric.ROUBLES], measured(call)[Metric.ROUBLES_CONFIRMED]) == (26.5, 7)
