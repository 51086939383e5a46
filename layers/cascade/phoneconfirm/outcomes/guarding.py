"""Keeps the guard's figures up to date, from stored changes to requests."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from phoneconfirm import trace
from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import Clock, Counters, Store
from phoneconfirm.rules import guard
from phoneconfirm.rules.guard import ALERT_ID, Activity, AddressScore, Alert
from phoneconfirm.rules.limits import Quota
from phoneconfirm.rules.outcomes import Change
from phoneconfirm.rules.policy import Policy
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import records
from phoneconfirm.usecases.callers import key_of_address
from phoneconfirm.usecases.context import Runner


@dataclass(frozen=True)
class Guarding:
    policy: Policy
    alerts: Store[Alert]
    scores: Store[AddressScore]
    counters: Counters
    keyring: Callable[[], Keyring]
    clock: Clock
    together: Runner

    def take_in(self, changes: Sequence[Change]) -> None:
        """One write for the service, and one for each address that has confirmed or missed."""
        seen = [(change.after, activity) for change in changes if any(activity := guard.activity_of(change))]
        if not seen:
            return
        now, keyring, alert = self.clock.time(), self.keyring(), self.alerts.get(ALERT_ID) or Alert()
        by_address = defaultdict(list)
        for request, activity in seen:
            if activity.confirmed or activity.missed:
                by_address[key_of_address(keyring, request.address)].append(activity)
        totals = {key: _total(each) for key, each in by_address.items()}
        scores = self.together([partial(self._score, key, activity, alert, now) for key, activity in totals.items()])

        explained = sum(guard.explained_by(score, totals[score.id], now) for score in scores)
        overall = _total([Activity(begun=-explained), *(activity for _, activity in seen)])
        doubted_until = max((score.doubted_until for score in scores), default=0)
        after = records.change(self.alerts, alert, lambda latest: guard.observed(latest, overall, now, doubted_until))
        if after.is_on(now) != alert.is_on(now):
            trace.event("the guard's alert " + ("began" if after.is_on(now) else "ended"))
        trace.measure(Metric.GUARD_ALERT, int(after.is_on(now)))

        tickets = defaultdict(list)
        for request, activity in seen:
            if activity.confirmed and request.is_unproven:
                tickets[guard.unproven_quota(request, self.policy)].append(uuid.UUID(request.id).hex)
        self.together([partial(self._give_back, quota, each) for quota, each in tickets.items()])

    def _give_back(self, quota: Quota, tickets: Sequence[str]) -> None:
        for ticket in tickets:  # one at a time, since they all change one counter
            self.counters.give_back(quota, ticket)

    def _score(self, key: str, activity: Activity, alert: Alert, now: float) -> AddressScore:
        # Most addresses are new, and the write that finds a record gives it, so nothing is read first.
        return records.change(
            self.scores, AddressScore(id=key), lambda latest: guard.scored(latest, activity, alert, now)
        )


def _total(activity: Sequence[Activity]) -> Activity:
    return Activity._make(map(sum, zip(*activity, strict=True)))
