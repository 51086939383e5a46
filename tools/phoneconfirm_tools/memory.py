"""The stores in memory, and a clock that moves only when told to. The simulator and the tests share them."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, Self

from phoneconfirm import ports
from phoneconfirm.app import Home
from phoneconfirm.config.secrets import Secret
from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import Record
from phoneconfirm.rules.audit import Entry
from phoneconfirm.rules.blocks import BlockList
from phoneconfirm.rules.guard import AddressScore, Alert
from phoneconfirm.rules.limits import Ledger, Quota
from phoneconfirm.rules.outcomes import Change, Tally
from phoneconfirm.rules.request import Limit, Request
from phoneconfirm.rules.routing import Standing
from phoneconfirm.rules.sessions import Session
from phoneconfirm.rules.watch import Watch
from phoneconfirm.usecases.context import Context


class Clock:
    def __init__(self, now: float = 1_800_000_000.0) -> None:  # on the hour
        self.now = now

    def time(self) -> float:
        return self.now

    def sleep(self, seconds: float) -> None:
        self.now += seconds


class MemoryStore(Generic[Record]):
    def __init__(self) -> None:
        self.records: dict[str, Record] = {}

    def get(self, record_id: str) -> Record | None:
        return self.records.get(record_id)

    def save(self, record: Record) -> Record | None:
        stored = self.records.get(record.id)
        if stored and stored.version != record.version - 1:
            return stored
        self.records[record.id] = record
        return None


class MemoryRequests(MemoryStore[Request]):
    """Keeps each change, as the table's stream does."""

    def __init__(self) -> None:
        super().__init__()
        self._changes: list[Change] = []

    def save(self, record: Request) -> Request | None:
        before = self.records.get(record.id)
        if (rival := super().save(record)) is None:
            self._changes.append(Change(before, record))
        return rival

    def take_changes(self) -> list[Change]:
        changes, self._changes = self._changes, []
        return changes


class MemoryTallies(MemoryStore[Tally]):
    def between(self, start: int, end: int) -> Iterator[Tally]:
        return (tally for tally in self.records.values() if start <= tally.hour < end)


class MemoryFigures:
    def __init__(self) -> None:
        self._tallies, self._watches, self._standings = MemoryTallies(), MemoryStore[Watch](), MemoryStore[Standing]()
        self._alerts, self._scores = MemoryStore[Alert](), MemoryStore[AddressScore]()

    def tallies(self) -> MemoryTallies:
        return self._tallies

    def watches(self) -> MemoryStore[Watch]:
        return self._watches

    def standings(self) -> MemoryStore[Standing]:
        return self._standings

    def alerts(self) -> MemoryStore[Alert]:
        return self._alerts

    def scores(self) -> MemoryStore[AddressScore]:
        return self._scores


class MemoryCounters:
    def __init__(self) -> None:
        self.used: Counter[Quota] = Counter()

    def take(self, quota: Quota, ticket: str) -> bool:
        if self.used[quota] >= quota.size:
            return False
        self.used[quota] += 1
        return True

    def give_back(self, quota: Quota, ticket: str) -> None:
        self.used[quota] = max(0, self.used[quota] - 1)

    def total(self, limit: Limit) -> int:
        return sum(count for quota, count in self.used.items() if quota.limit is limit)


@dataclass
class MemoryVault:
    keys: tuple[str, ...] = ("first-key",)
    test_codes: dict[str, str] = field(default_factory=dict)

    def keyring(self, *, fresh: bool = False) -> Keyring:
        return Keyring(self.keys)

    def test_code(self, phone: str, now: float) -> str | None:
        return self.test_codes.get(phone)


@dataclass(frozen=True)
class MemoryIndex:
    requests: MemoryStore[Request]
    counters: MemoryCounters = field(default_factory=MemoryCounters)

    def for_number(self, number_key: str) -> list[str]:
        return [request.id for request in self._newest_first() if request.number_key == number_key]

    def named_by(self, number_key: str) -> list[str]:
        return [request.id for request in self._newest_first() if request.account_number_key == number_key]

    def counted(self, quota: Quota) -> int:
        return self.counters.used[quota]

    def stranded(self, most: int) -> list[str]:
        return [request.id for request in self._newest_first() if request.is_queued][:most]

    def _newest_first(self) -> list[Request]:
        return sorted(self.requests.records.values(), key=lambda request: request.created_at, reverse=True)


class MemoryTrail:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)

    def newest(
        self, most: int, *, subject: str | None = None, before: float | None = None, since: float = 0
    ) -> list[Entry]:
        about = (entry for entry in reversed(self.entries) if subject in (None, entry.subject))
        return [entry for entry in about if since <= entry.at and (before is None or entry.at < before)][:most]

    def began_at(self) -> float | None:
        return min((entry.at for entry in self.entries), default=None)


class MemoryHome(MemoryFigures, Home):
    """It is its own storage."""

    SUPPORT_KEY = "made-up-support-key-of-a-home-in-memory"

    def __init__(self, clock: ports.Clock, timer: ports.Timer, providers: Mapping[str, ports.Sender]) -> None:
        super().__init__()
        self.clock, self.vault, self.providers, self._timer = clock, MemoryVault(), providers, timer
        self._requests, self._ledgers, self._counters = MemoryRequests(), MemoryStore[Ledger](), MemoryCounters()
        self._blocks, self._sessions, self._trail = MemoryStore[BlockList](), MemoryStore[Session](), MemoryTrail()

    def storage(self) -> Self:
        return self

    def timer(self) -> ports.Timer:
        return self._timer

    def trail(self) -> MemoryTrail:
        return self._trail

    def reader_of(self, secret: type[Secret]) -> Callable[[], str]:
        return partial(json.dumps, {"support_key": self.SUPPORT_KEY})

    def fit(self, context: Context) -> Context:
        return replace(context, together=lambda tasks: [task() for task in tasks])

    def requests(self) -> MemoryRequests:
        return self._requests

    def ledgers(self) -> MemoryStore[Ledger]:
        return self._ledgers

    def counters(self) -> MemoryCounters:
        return self._counters

    def index(self) -> MemoryIndex:
        return MemoryIndex(self._requests, self._counters)

    accounts = index

    def blocks(self) -> MemoryStore[BlockList]:
        return self._blocks

    def sessions(self) -> MemoryStore[Session]:
        return self._sessions
