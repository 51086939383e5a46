"""One stack's stores, counters and indexes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from phoneconfirm.rules.blocks import BlockList
from phoneconfirm.rules.guard import AddressScore, Alert
from phoneconfirm.rules.limits import Ledger, Quota
from phoneconfirm.rules.outcomes import Tally
from phoneconfirm.rules.request import Request
from phoneconfirm.rules.routing import Standing
from phoneconfirm.rules.sessions import Session
from phoneconfirm.rules.watch import Watch
from phoneconfirm_server.postgres.database import Statements
from phoneconfirm_server.postgres.records import PostgresStore, Table

REQUESTS = Table(
    "requests",
    Request,
    {
        "created_at": lambda request: float(request.created_at),
        "number_key": lambda request: request.number_key or None,
        "account_number_key": lambda request: request.account_number_key,
        "stranded": lambda request: request.is_queued,
        "confirmed": lambda request: request.confirmation is not None,
    },
)
LEDGERS = Table("ledgers", Ledger)
TALLIES = Table("tallies", Tally, {"hour": lambda tally: tally.hour})
WATCHES = Table("watches", Watch)
STANDINGS = Table("standings", Standing)
# The guard's ids are unlike any of routing's, so it shares these tables, and needs no schema of its own.
ALERTS = Table("standings", Alert)
SCORES = Table("watches", AddressScore)
BLOCKS = Table("blocks", BlockList)
SESSIONS = Table("sessions", Session)


@dataclass(frozen=True)
class PostgresStorage:
    database: Statements

    def requests(self) -> PostgresStore[Request]:
        return PostgresStore(self.database, REQUESTS)

    def ledgers(self) -> PostgresStore[Ledger]:
        return PostgresStore(self.database, LEDGERS)

    def counters(self) -> "PostgresCounters":
        return PostgresCounters(self.database)

    def index(self) -> "PostgresIndex":
        return PostgresIndex(self.database)

    def accounts(self) -> "PostgresIndex":
        return PostgresIndex(self.database)

    def blocks(self) -> PostgresStore[BlockList]:
        return PostgresStore(self.database, BLOCKS)

    def sessions(self) -> PostgresStore[Session]:
        return PostgresStore(self.database, SESSIONS)

    def tallies(self) -> "PostgresTallies":
        return PostgresTallies(self.database, TALLIES)

    def watches(self) -> PostgresStore[Watch]:
        return PostgresStore(self.database, WATCHES)

    def standings(self) -> PostgresStore[Standing]:
        return PostgresStore(self.database, STANDINGS)

    def alerts(self) -> PostgresStore[Alert]:
        return PostgresStore(self.database, ALERTS)

    def scores(self) -> PostgresStore[AddressScore]:
        return PostgresStore(self.database, SCORES)


class PostgresTallies(PostgresStore[Tally]):
    def between(self, start: int, end: int) -> list[Tally]:
        rows = self._database.rows("SELECT format, record FROM tallies WHERE hour >= $1 AND hour < $2", start, end)
        return [TALLIES.record(*row) for row in rows]


@dataclass(frozen=True)
class PostgresCounters:
    """No statement is ever repeated, so there is no need of tickets."""

    database: Statements

    def take(self, quota: Quota, ticket: str) -> bool:
        return self.take_all([quota], ticket) is None

    def take_all(self, quotas: Sequence[Quota], ticket: str) -> Quota | None:
        """Takes a unit of each, or of none, and then gives the first that is used up."""
        if not quotas:
            return None
        values = [value for quota in quotas for value in (_id(quota), float(quota.ends_at), quota.size)]
        taken = len(self.database.rows(_take_in_turn(len(quotas)), *values))
        if taken == len(quotas):
            return None
        for quota in quotas[:taken]:
            self.give_back(quota, ticket)
        return quotas[taken]

    def give_back(self, quota: Quota, ticket: str) -> None:
        self.database.rows("UPDATE counters SET used = used - 1 WHERE id = $1 AND used > 0", _id(quota))


@cache
def _take_in_turn(count: int) -> str:
    """A row for each unit taken. Each step runs only if the one before it gave a row.

    The commit does not wait for the disk, so the row that all sends share is locked only for a moment. The send's own
    record does wait, before any message goes out, and takes all earlier writes to the disk with it.
    """
    steps = [
        f"""step{step} AS (
            INSERT INTO counters SELECT ${3 * step - 2}, 1, ${3 * step - 1} FROM step{step - 1}
            ON CONFLICT (id) DO UPDATE SET used = counters.used + 1 WHERE counters.used < ${3 * step} RETURNING true
        )"""
        for step in range(1, count + 1)
    ]
    taken = " UNION ALL ".join(f"TABLE step{step}" for step in range(1, count + 1))
    return f"WITH step0 AS (SELECT set_config('synchronous_commit', 'off', true)), {', '.join(steps)} {taken}"


def _id(quota: Quota) -> str:
    return f"{quota.limit}#{quota.subject}#{quota.ends_at}"


@dataclass(frozen=True)
class PostgresIndex:
    database: Statements

    def for_number(self, number_key: str) -> list[str]:
        return self._ids("number_key = $1 ORDER BY created_at DESC", number_key)

    def named_by(self, number_key: str) -> list[str]:
        return self._ids("account_number_key = $1 ORDER BY created_at DESC", number_key)

    def counted(self, quota: Quota) -> int:
        return sum(used for (used,) in self.database.rows("SELECT used FROM counters WHERE id = $1", _id(quota)))

    def stranded(self, most: int) -> list[str]:
        return self._ids("stranded ORDER BY created_at DESC LIMIT $1", most)

    def _ids(self, which: str, value: object) -> list[str]:
        return [request_id for (request_id,) in self.database.rows(f"SELECT id FROM requests WHERE {which}", value)]
