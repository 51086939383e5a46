"""Who comes to be in doubt, and for how long."""

import pytest

from phoneconfirm.outcomes.counting import count
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules import guard
from phoneconfirm.rules.guard import ALERT_ID, Activity, Alert
from phoneconfirm.rules.limits import HOUR
from tests.kit.guarded import Guarded
from tests.kit.routed import answer

BOT, SHARED = "198.51.100.7", "203.0.113.9"


@pytest.mark.parametrize(
    "settings", [{}, {"Channels": "sim-push,call,sms"}, {"Channels": "call,sms", "EscalateOnTimeout": "false"}]
)
def test_an_address_that_never_confirms_is_stopped_and_no_other(settings):
    service = Guarded(**settings)
    service.bots(10, BOT)
    service.notices()
    assert (service.bots(1, BOT), service.people(1)) == (0, 1)
    service.clock.sleep(HOUR)
    assert service.people(1, BOT) == 1


def test_one_persons_bad_luck_is_no_cause_for_doubt():
    service = Guarded()
    service.bots(5, SHARED)
    service.notices()
    assert service.people(1, SHARED) == 1


def test_a_shared_address_where_most_confirm_is_never_doubted_even_on_alert():
    service = Guarded()
    for _ in range(8):
        assert (service.people(11, SHARED), service.bots(9, SHARED)) == (11, 9)
        service.bots(30)
        service.notices()
    assert service.is_on_alert


def test_late_confirmations_clear_an_address():
    service = Guarded(CodeLifeSeconds=300, Channels="sms,call")
    slow = [service.comes(SHARED) for _ in range(7)]
    service.notices()
    assert service.people(1, SHARED) == 0
    for user in slow[:2]:
        answer(user)
    service.wait(1)
    assert service.people(1, SHARED) == 1


@pytest.mark.parametrize(("bots", "minutes"), [(12, 5), (23, 30)])
def test_a_shared_address_is_doubted_until_its_bots_misses_have_faded(bots, minutes):
    service = Guarded()
    service.people(3, SHARED)
    service.bots(bots, SHARED)
    service.notices()
    service.clock.sleep((minutes - 1) * 60)
    assert service.people(1, SHARED) == 0
    service.clock.sleep(60)
    assert service.people(1, SHARED) == 1


def test_a_burst_raises_the_alert_before_any_window_ends_and_it_spares_those_who_confirm():
    service = Guarded()
    service.people(1, SHARED)
    service.bots(60)
    service.wait(6)
    assert (service.people(1), service.people(1, SHARED)) == (0, 1)
    service.clock.sleep(600)
    assert service.people(1) == 1


def test_two_hundred_in_five_minutes_raise_the_alert():
    service = Guarded(Guard="watch")
    for _ in range(50):
        service.bots(4)
        service.wait(6)
    service.notices()
    assert service.is_on_alert


def test_one_noisy_address_leaves_no_alert_behind():
    service = Guarded()
    service.bots(150, BOT)
    service.notices()
    assert (service.bots(1, BOT), service.people(1)) == (0, 1)


def test_bots_that_are_turned_away_keep_the_alert_on_and_people_do_not():
    service = Guarded()

    def minutes(length, bots):
        got_in = [0, 0]
        for _ in range(length * 3):
            got_in = [got_in[0] + service.people(5), got_in[1] + service.bots(bots)]
            service.wait(1)
            service.clock.sleep(19)
        return got_in

    minutes(10, bots=0)
    minutes(1, bots=30)
    assert minutes(20, bots=30) == [0, 0]
    minutes(8, bots=0)
    assert minutes(1, bots=0) == [15, 0]


def flow(alert, start, minutes, activity):
    """The alert after so many minutes of this activity in each, and the minutes in which it was on."""
    on = []
    for minute in range(minutes):
        for second in range(0, 60, 10):
            now = start + minute * 60 + second
            alert = guard.observed(alert, Activity._make(part / 6 for part in activity), now)
        on += [minute] * alert.is_on(now)
    return alert, on


@pytest.mark.parametrize(("confirmed", "is_on"), [(95, False), (0, True)])
def test_refusals_keep_the_alert_on_only_if_those_who_raised_it_do_not_confirm(confirmed, is_on):
    alert = guard.observed(Alert(), Activity(begun=100), HOUR)
    alert, _ = flow(alert, HOUR, 1, Activity(confirmed=confirmed, turned_away=300))
    _, on = flow(alert, HOUR + 60, 10, Activity(turned_away=300))
    assert on == (list(range(10)) if is_on else [])


def test_an_alert_that_only_refusals_keep_on_is_over_in_an_hour():
    alert = guard.observed(Alert(), Activity(begun=100), HOUR)
    _, on = flow(alert, HOUR, 90, Activity(turned_away=100))
    assert on == list(range(60))


def test_a_service_where_many_never_confirm_comes_to_take_that_as_usual_but_not_a_flood():
    alert, on = flow(Alert(), HOUR, 240, Activity(begun=1000, confirmed=750))
    assert 60 < max(on) < 150
    _, on = flow(alert, 5 * HOUR, 600, Activity(begun=2000, confirmed=750))
    assert on == list(range(600))


@pytest.mark.parametrize("store", ["alerts", "scores"])
def test_nobody_is_in_doubt_while_the_figures_cannot_be_read(store):
    service = Guarded()
    service.bots(60)
    service.notices()

    def fail(_):
        raise Unavailable("The table is unavailable")

    getattr(service.storage, store)().get = fail
    assert service.bots(1) == 1


def test_a_batch_that_comes_twice_counts_once():
    service = Guarded()
    service.bots(30)
    service.count()
    count(service.books, service.history, "shard")
    assert service.storage.alerts().get(ALERT_ID).begun == 30


def test_no_address_is_stored_in_clear():
    service = Guarded()
    service.bots(10, BOT)
    service.notices()
    service.bots(1, BOT)
    kept = [each().records for each in (service.storage.scores, service.storage.alerts, service.storage.tallies)]
    assert all(kept)
    assert BOT not in repr(kept)
