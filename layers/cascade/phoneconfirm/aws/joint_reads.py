"""Records that are kept in memory are read again together with a ledger, so that they cost a send no round trip."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from phoneconfirm.aws.dynamodb import DynamoStore, Table
from phoneconfirm.aws.items import Layout
from phoneconfirm.ports import Clock
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.stored import UnknownFormat


class Keeper(Protocol):
    """One that is left stale reads its record itself, and has its own answer to a failure."""

    def is_stale(self, now: float) -> bool: ...

    def keep(self, known: Any, asked_at: float) -> None: ...


@dataclass(frozen=True)
class Kept:
    keeper: Keeper
    layout: Layout[Any]
    record_id: str


@dataclass(frozen=True)
class JointLedgers:
    table: Table
    ledgers: DynamoStore[Ledger]
    kept: Sequence[Kept]
    clock: Clock

    def get(self, record_id: str) -> Ledger | None:
        now, layout = self.clock.time(), self.ledgers.layout
        stale = {each.layout.prefix + each.record_id: each for each in self.kept if each.keeper.is_stale(now)}
        own = layout.prefix + record_id
        items = self.table.items([own, *stale]) if stale else {}
        for key in stale.keys() & items:
            with suppress(ValueError, UnknownFormat):
                stale[key].keeper.keep(stale[key].layout.record(items[key]) if items[key] else None, now)
        if own not in items:
            return self.ledgers.get(record_id)
        return layout.record(items[own]) if items[own] else None

    def save(self, record: Ledger) -> Ledger | None:
        return self.ledgers.save(record)
