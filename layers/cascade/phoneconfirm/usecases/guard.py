"""What one process keeps for the guard. Threads may share it."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from phoneconfirm import trace
from phoneconfirm.ports import CaptchaChecker, FigureStorage, Store
from phoneconfirm.rules import guard, outcomes
from phoneconfirm.rules.carriers import carrier_of, scope
from phoneconfirm.rules.guard import ALERT_ID, Activity, Alert
from phoneconfirm.rules.outcomes import Counts, Tally
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Doubt, Request, Suspicion
from phoneconfirm.trace import Metric

Kept = TypeVar("Kept", Alert, Tally)


class Guard:
    record_id = ALERT_ID

    def __init__(self, storage: FigureStorage, policy: Policy, checker: CaptchaChecker | None) -> None:
        self.checker, self.turned_away = checker, TurnedAway(storage, policy)
        # A refused write costs as much as any, so a process that finds UnprovenPerHour used up leaves it for a while.
        self.unproven_rests_until = -math.inf
        self._alerts, self._scores, self._policy = storage.alerts(), storage.scores(), policy
        self._alert, self._read_at = Alert(), -math.inf

    def is_stale(self, now: float) -> bool:
        return now >= self._read_at + self._policy.poll_seconds / 2

    def keep(self, known: Alert | None, asked_at: float) -> None:
        self._alert, self._read_at = known or Alert(), asked_at

    def suspicion(self, address_key: Callable[[], str], now: float) -> Suspicion | None:
        if self.is_stale(now):
            known = None
            with _failing_open():
                known = self._alerts.get(ALERT_ID)
            self.keep(known, now)
        if not (alert := self._alert).doubts_nobody(now):
            with _failing_open():
                return guard.suspicion(alert, self._scores.get(address_key()), now)
        return None


class TurnedAway:
    """They store no request, so a process counts them, and stores its counts once in PollSeconds at most."""

    def __init__(self, storage: FigureStorage, policy: Policy) -> None:
        self._alerts, self._tallies, self._policy = storage.alerts(), storage.tallies(), policy
        self._lock = threading.Lock()
        self._marks: Counter[str] = Counter()
        self._by_alert, self._due_at = 0, -math.inf

    def add(self, request: Request, doubt: Doubt, *, is_repeat: bool) -> None:
        marks = [outcomes.ruling_mark(doubt.ruling), *([] if is_repeat else [outcomes.DOUBTED])]
        with self._lock:
            self._marks.update(scope(mark, carrier_of(request.phone)) for mark in marks)
            self._by_alert += doubt.cause is Suspicion.ALERT

    def store_if_due(self, now: float) -> None:
        with self._lock:
            if not (self._marks or self._by_alert) or now < self._due_at:
                return
            marks, by_alert = self._marks, self._by_alert
            self._marks, self._by_alert, self._due_at = Counter(), 0, now + self._policy.poll_seconds
        with _failing_open():
            if by_alert and not self._tell_alert(by_alert, now):
                with self._lock:
                    self._by_alert += by_alert
            if marks and not self._tell_report(marks, now):
                with self._lock:
                    self._marks += marks

    def _tell_alert(self, turned_away: int, now: float) -> bool:
        alert = guard.observed(self._alerts.get(ALERT_ID) or Alert(), Activity(turned_away=turned_away), now)
        trace.measure(Metric.GUARD_ALERT, int(alert.is_on(now)))
        return _is_saved(self._alerts, alert)

    def _tell_report(self, marks: Counter[str], now: float) -> bool:
        empty = outcomes.new_tally(outcomes.hour_of(now), "guard", self._policy.outcomes_days)
        tally, _ = outcomes.add(self._tallies.get(empty.id) or empty, [(None, Counts(marks=dict(marks)))])
        return _is_saved(self._tallies, tally)


def _is_saved(store: Store[Kept], changed: Kept) -> bool:
    """The loser of a race waits for its next turn, since thousands of processes' retries would make a hot key."""
    return store.save(replace(changed, version=changed.version + 1)) is None


@contextmanager
def _failing_open() -> Iterator[None]:
    """Whatever is wrong with the figures, the call must be answered."""
    try:
        yield
    except Exception as error:
        trace.event(f"the guard's figures are out of reach: {type(error).__name__}")
