"""What is counted, and what the report makes of it."""

import random
from dataclasses import replace

import pytest

from phoneconfirm import trace
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.outcomes.counting import count
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules import transitions
from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.outcomes import Change
from phoneconfirm.rules.request import DAY, Signature, State
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import records
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS
from tests.kit.routed import BEELINE, Routed, answer


def a_morning(**parameters):
    """A tap, a fallback SMS, a call, and someone whom support confirms, over the turn of an hour."""
    service = Routed(**parameters)
    service.charge(CALL, lambda phone: 0.95)
    service.charge(FALLBACK, lambda phone: 5.49)
    service.clock.sleep(HOUR - 5)
    tapped, declined = service.newcomer(), service.newcomer()
    service.wait(4)
    declined.push_becomes(State.DECLINED)
    service.wait(4)
    answer(tapped)
    answer(declined)
    service.fault("refuse", PUSH)
    called, lost = service.newcomer(BEELINE), service.newcomer(BEELINE)
    service.wait(2)
    answer(called)
    service.wait(200)
    service.lost = lost
    return service


def rows(report, *fields):
    return {(row.route, row.operator): tuple(getattr(row, name) for name in fields) for row in report.routes}


def test_each_route_and_operator_has_its_sends_confirmations_time_and_roubles():
    assert rows(a_morning().report(), "sent", "confirmed", "failed", "mean_seconds", "roubles") == {
        (PUSH, "mts"): (2, 1, 1, 8, None),
        (FALLBACK, "mts"): (1, 1, 0, 4, 5.49),
        (CALL, "beeline"): (2, 1, 0, 2, 1.9),
        (SMS, "beeline"): (1, 0, 0, None, None),
    }


def test_the_funnel_follows_a_stranded_request_to_support():
    service = a_morning()

    def funnel():
        report = service.report()
        channels = (report.first_channel, report.second_channel, report.third_channel)
        return report.requests, channels, report.confirmed, report.by_support, report.stranded, report.mean_seconds

    assert funnel() == (4, (4, 2, 1), 3, 0, 1, 6)
    signature, context = Signature("operator", "called back", service.clock.now), service.context
    records.decide(
        context.requests, service.lost.request, lambda it: transitions.confirm_by_support(it, signature, context.policy)
    )
    assert funnel() == (4, (4, 2, 1), 4, 1, 0, 6)
    assert rows(service.report(), "confirmed")[SMS, "beeline"] == (0,)


def test_a_message_in_doubt_counts_as_sent_at_an_unknown_price():
    service = Routed()
    service.fault("lose-answer", PUSH)
    service.newcomer()
    assert rows(service.report(), "sent", "roubles")[PUSH, "mts"] == (1, None)
    assert service.report().roubles is None


class TestPrices:
    def test_an_unknown_one_is_counted_apart_and_never_as_zero(self):
        report = a_morning().report()
        assert (report.roubles, report.unpriced, report.list_priced) == (7.39, 3, 0)
        assert rows(report, "roubles_per_confirmation")[PUSH, "mts"] == (None,)

    def test_a_list_price_stands_in_only_for_an_unknown_one(self):
        report = a_morning(ListPrices="smsaero-push=4.50, ucaller = 100").report()
        assert (report.roubles, report.roubles_per_confirmation) == (16.39, 5.46)
        assert (report.unpriced, report.list_priced) == (1, 2)

    def test_the_metric_adds_up_to_the_report(self):
        with trace.recording() as call:
            report = a_morning(ListPrices="smsaero-push=4.50,ucaller=100").report()
        measured = sum(each.value for each in call.measurements if each.metric is Metric.ROUBLES)
        assert measured == pytest.approx(report.roubles)

    def test_the_latest_one_stands(self):
        service, prices = Routed(Channels="call"), iter([0.8, 1.2])
        service.charge(CALL, lambda phone: next(prices))
        service.newcomer()
        service.wait(20)
        assert service.report().roubles == 1.2

    def test_one_is_asked_for_once_after_a_quick_confirmation_and_a_push_is_not_asked_again(self):
        service = Routed()
        service.crowd(1, answers=[PUSH])
        service.fault("refuse", PUSH)
        service.crowd(1, answers=[CALL])
        service.wait(100)
        assert [service.providers[name].calls["status"] for name in (PUSH, CALL)] == [1, 1]
        assert service.timer.running == []

    @pytest.mark.parametrize(
        ("text", "words"),
        [
            ("ucaller=0,80", "with a dot before the kopecks"),
            ("ucaller", "must be like route=4.50"),
            ("ucaller=-1", "must be like route=4.50"),
            ("ucaler=1", "must name routes, each once: .*ucaller"),
            ("ucaller=1,ucaller=2", "must name routes, each once"),
        ],
    )
    def test_a_wrong_list_is_refused(self, text, words):
        with pytest.raises(SettingsError, match=f"ListPrices.*{words}"):
            CascadeParameters.read({"ListPrices": text})


class TestRepeats:
    @pytest.mark.parametrize("seed", range(10))
    def test_records_that_come_again_in_other_batches_count_once(self, seed):
        once, chance = a_morning(Routing="cheapest"), random.Random(seed)
        again, reached = Routed(Routing="cheapest"), 0
        again.clock.now = once.clock.now
        with trace.recording() as call:
            while reached < len(once.history):
                start = chance.randint(0, reached)
                end = start + chance.randint(1, 12)
                count(again.books, once.history[start:end], "shard")
                reached = max(reached, end)
        assert again.report() == once.report()
        assert sum(each.value for each in call.measurements if each.metric is Metric.ROUBLES) == pytest.approx(7.39)

    def test_a_batch_that_failed_half_way_is_finished_by_its_retry(self, monkeypatch):
        once, again = Routed(Routing="healthy"), Routed(Routing="healthy")
        once.crowd(30)
        once.wait(80)
        again.clock.now = once.clock.now

        def fail(_):
            raise Unavailable("DynamoDB is unavailable")

        for store in (again.storage.watches(), again.storage.standings()):
            with monkeypatch.context() as patch, pytest.raises(Unavailable):  # noqa: PT012
                patch.setattr(store, "save", fail)
                count(again.books, once.history, "shard")
        count(again.books, once.history, "shard")
        assert (again.report().routes, again.order()) == (once.report().routes, [CALL, SMS, PUSH])

    def test_each_source_has_positions_of_its_own(self):
        once, split = a_morning(), Routed()
        split.clock.now = once.clock.now
        for operator in (BEELINE, "7916"):
            count(split.books, [each for each in once.history if each.after.phone.startswith(operator)], operator)
        assert split.report() == once.report()


def test_erasing_a_request_leaves_the_figures_as_they_were():
    service = a_morning(Routing="healthy")
    before, request = service.report(), service.lost.request
    erased = replace(request, version=request.version + 1, phone="", address="")
    count(
        service.books, [Change(request, erased), Change(erased, erased), Change(erased, request), Change(None, request)]
    )
    assert service.report() == before


def test_the_figures_hold_no_number_address_or_account():
    storage = a_morning(Routing="cheapest").storage
    stored = str([store.records for store in (storage.tallies(), storage.watches(), storage.standings())])
    assert "Sample(" in stored
    assert not [private for private in ("7916000", "7903000", "10.0.0.", "user-") if private in stored]


class TestPeriod:
    def test_a_request_belongs_to_the_hour_in_which_it_began(self):
        service = a_morning()
        turn = service.clock.now // HOUR * HOUR
        assert list(service.report(turn - 60, turn).operators) == ["mts"]
        assert list(service.report(turn + 60, turn + 61).operators) == ["beeline"]
        assert [(each.requests, each.confirmed) for each in service.report().timeline[-3:]] == [(0, 0), (2, 2), (2, 1)]

    def test_the_figures_outlive_requests_for_as_long_as_is_set(self):
        service = a_morning()
        service.clock.sleep(89 * DAY)
        report = service.report(start=1)
        assert (report.requests, report.slice_seconds, len(report.timeline)) == (4, DAY, 91)
        service.clock.sleep(2 * DAY)
        assert service.report(start=1).requests == 0
        assert max(tally.kept_until for tally in service.storage.tallies().records.values()) < service.clock.now
