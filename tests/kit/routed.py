"""The cascade with its outcomes counted, and crowds to send through it."""

import itertools
from dataclasses import replace

from phoneconfirm.outcomes.counting import count
from phoneconfirm.outcomes.report import build_report
from phoneconfirm.rules.request import DAY, State
from tests.kit.cascade import PUSH, Cascade

MTS, BEELINE = "7916", "7903"
NO_LIMITS = {"SendsPerHour": 10**6, "RequestsPerIpPerHour": 10**6}


class Routed(Cascade):
    """Changes are counted whenever time passes, and `history` keeps them all."""

    def __init__(self, purposes=None, **parameters):
        super().__init__(purposes, **NO_LIMITS | parameters)
        self.storage, self.history, self.moves, self._serial = self.home, [], [], itertools.count(1)
        self.books = self.core.counting()

    def wait(self, seconds):
        for _ in range(seconds):
            super().wait(1)
            self.count()

    def count(self):
        changes = [replace(change, position=next(self._serial)) for change in self.context.requests.take_changes()]
        self.history += changes
        self.moves += count(self.books, changes, "shard")

    def report(self, start=None, end=None):
        self.count()
        now = self.clock.now
        return build_report(self.storage, self.context.policy, start or now - DAY, end or now + 1, now)

    def order(self, operator="mts"):
        return [position.route for position in self.report().order[operator]]

    def newcomer(self, prefix=MTS, address=None):
        """Someone with a number, an account and an address of their own, who has just asked."""
        serial = next(self._serial)
        user = self.user(f"{prefix}{serial:07d}", f"user-{serial}", address or f"10.0.{serial // 256}.{serial % 256}")
        user.first = user.start()
        return user

    def crowd(self, size, prefix=MTS, *, answers=(), every=0):
        """Each confirms at once if offered one of the routes in `answers`. Gives the routes that they were offered."""
        offered = []
        for _ in range(size):
            user = self.newcomer(prefix)
            offered.append(user.messages[0].provider)
            if offered[-1] in answers:
                answer(user)
            self.wait(every)
        return offered

    def charge(self, provider, price):
        """Has a provider give a price with each status. `price` takes the number."""
        status = self.providers[provider].status
        self.providers[provider].status = lambda ref, phone, timeout: replace(
            status(ref, phone, timeout), price=price(phone)
        )


def answer(user):
    if user.messages[-1].provider == PUSH:
        user.push_becomes(State.PASSED)
    else:
        user.check(user.code)
    assert user.request.confirmation
