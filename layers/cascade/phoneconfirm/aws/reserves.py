"""Keeps a large ceiling from making its item a hot key: each process reserves sends in blocks, and counts them off.

The one item stays the only authority, so the ceiling is never exceeded, even while it is being changed or an older
release is counting too. The price is that what a process has not used is lost with it, or with the hour.
"""

import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

from phoneconfirm.rules.limits import HOUR, Quota
from phoneconfirm.rules.request import Limit

# A ceiling is cut into this many blocks, or up to twice as many, so its item takes a dozen writes a second at most.
BLOCKS = 20_000
# Each process takes its first block of an hour at its own moment in the minutes before, or all would ask at once.
LEAD_SECONDS = 120
# A refused write costs as much as any other, so a process that finds the ceiling reached asks seldom.
REST_SECONDS = 20


class BulkCounters(Protocol):
    def take(self, quota: Quota, ticket: str, units: int = 1) -> bool: ...

    def give_back(self, quota: Quota, ticket: str) -> None: ...


@dataclass
class _Reserve:
    units: int = 0
    rests_until: float = 0
    asks_ahead_at: float | None = None


@dataclass
class ReservingCounters:
    counters: BulkCounters
    now: Callable[[], float] = lambda: time.time()
    _reserves: dict[Quota, _Reserve] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def take(self, quota: Quota, ticket: str) -> bool:
        """It makes one write at most."""
        if _block(quota) == 1:
            return self.counters.take(quota, ticket)
        with self._lock:
            reserve = self._reserve(quota)
            if not reserve.units:
                self._refill(quota, ticket)
            elif reserve.asks_ahead_at and self.now() >= reserve.asks_ahead_at:
                reserve.asks_ahead_at = None
                self._refill(replace(quota, ends_at=quota.ends_at + HOUR), ticket)
            if not reserve.units:
                return False
            reserve.units -= 1
            return True

    def give_back(self, quota: Quota, ticket: str) -> None:
        if _block(quota) == 1:
            self.counters.give_back(quota, ticket)
            return
        with self._lock:
            self._reserve(quota).units += 1

    def _refill(self, quota: Quota, ticket: str) -> None:
        reserve = self._reserve(quota)
        if self.now() < reserve.rests_until:
            return
        if self.counters.take(quota, ticket, _block(quota)):
            reserve.units += _block(quota)
        else:
            reserve.rests_until = self.now() + REST_SECONDS * random.uniform(0.5, 1.5)

    def _reserve(self, quota: Quota) -> _Reserve:
        if quota not in self._reserves:
            self._reserves = {held: each for held, each in self._reserves.items() if held.ends_at > self.now()}
            self._reserves[quota] = _Reserve(asks_ahead_at=quota.ends_at - random.uniform(5, LEAD_SECONDS))
        return self._reserves[quota]


def _block(quota: Quota) -> int:
    return max(1, quota.size // BLOCKS) if quota.limit is Limit.CEILING else 1
