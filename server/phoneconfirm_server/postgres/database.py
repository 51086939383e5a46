"""A pool of connections that gives up quickly, and whose failures are safe to show."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, Protocol, Self

import psycopg
from psycopg.abc import PQGen
from psycopg.rows import RowFactory, tuple_row
from psycopg_pool import ConnectionPool, PoolTimeout

from phoneconfirm.ports import Unavailable
from phoneconfirm_server.postgres.causes import cause_of

STATEMENT_SECONDS = 2
CONNECT_SECONDS = 2
_WAIT_WHILE_AWAY_SECONDS = 0.1
_BETWEEN_RENEWALS_SECONDS = 1

_OPTIONS: dict[str, Any] = {
    "autocommit": True,
    "connect_timeout": CONNECT_SECONDS,
    "client_encoding": "utf8",
    "application_name": "phoneconfirm",
    "prepare_threshold": None,  # a pooler would lose a prepared statement
}
_SETTINGS = (
    f"statement_timeout = '{STATEMENT_SECONDS}s'",
    # The statements are few, and no value changes a plan.
    "plan_cache_mode = force_generic_plan",
    # A server that is frozen, or cut off, must not keep its locks.
    "idle_in_transaction_session_timeout = '10s'",
)
# A conditional write must wait for its rival and then look again, which a stricter level turns into an error.
_ISOLATION = "ISOLATION LEVEL READ COMMITTED"
_FOR_SESSION = "; SET ".join([f"SET SESSION CHARACTERISTICS AS TRANSACTION {_ISOLATION}", *_SETTINGS])
_BEGIN = "; SET LOCAL ".join([f"BEGIN {_ISOLATION}", *_SETTINGS])


class DatabaseUnavailable(Unavailable):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{self.for_apps}: {cause}")

    @property
    def for_apps(self) -> str:
        return "PostgreSQL is unavailable"


Guard = Callable[[], AbstractContextManager[object]]


class Statements(Protocol):
    def rows(self, query: str, *values: object) -> list[Any]:
        """Runs one statement, whose values are $1, $2 and so on. Raises Unavailable when it fails."""


class _Connection(psycopg.Connection[Any]):
    has_own_session = False

    @cached_property
    def _cursors(self) -> dict[object, tuple[str, psycopg.RawCursor[Any]]]:
        """A cursor keeps its converters for as long as it is given the very same string."""
        return {}

    def set_up(self) -> None:
        """A pooler may run each transaction in another session, and so makes up the process id that it tells us."""
        self.has_own_session = self.rows("SELECT pg_backend_pid()") == [(self.info.backend_pid,)]
        if self.has_own_session:
            self.execute(_FOR_SESSION)
            self.prepare_threshold = 0

    def begin(self) -> None:
        self.execute(_BEGIN, prepare=False)

    def rows(self, query: str, values: Sequence[object] = (), shape: RowFactory[Any] = tuple_row) -> list[Any]:
        if (query, shape) not in self._cursors:
            self._cursors[query, shape] = query, psycopg.RawCursor(self, row_factory=shape)
        query, cursor = self._cursors[query, shape]
        cursor.execute(query, values or None)
        return [] if cursor.rownumber is None else cursor.fetchall()

    def is_read_only(self) -> bool:
        """As of its last statement. PostgreSQL says so unasked from version 14, so looking costs no round trip."""
        return b"on" in map(self.pgconn.parameter_status, (b"default_transaction_read_only", b"in_hot_standby"))

    def was_hung_up(self) -> bool:
        """An idle one has nothing to read but a goodbye. Looking costs no round trip, and spares a call a 503."""
        try:
            self.pgconn.consume_input()  # the goodbye
            self.pgconn.consume_input()  # and the end of the stream
        except psycopg.OperationalError:
            return True
        return False


class Database:
    """Each statement is its own transaction, and is never repeated: a write whose answer is lost ends its call.

    `guard` is entered around each one, and may interrupt it. `shield` is entered for as long as a connection is asked
    for or held, and must keep every other interruption away: one that lands in the pool loses a connection for good.
    `wait` takes the place of psycopg's way to wait on a socket. `primary_only` refuses what a read-only database
    answers: after a switchover, the old primary would say that the newest requests do not exist.
    """

    def __init__(
        self,
        url: str,
        connections: int = 4,
        guard: Guard = nullcontext,
        shield: Guard = nullcontext,
        wait: Callable[[PQGen[Any], int], Any] | None = None,
        *,
        primary_only: bool = False,
    ) -> None:
        self.waiting = self.holding = 0  # callers who have no connection yet, and who have one
        self._guard, self._shield, self._primary_only = guard, shield, primary_only
        self._failure: str | None = None  # of the last try to connect
        self._opened: list[_Connection] = []
        self._starved_at, self._renewed_at = inf, -inf
        database = self

        class Connection(_Connection):
            def wait(self, gen: PQGen[Any], *arguments: Any, **options: Any) -> Any:
                return wait(gen, self.pgconn.socket) if wait else super().wait(gen, *arguments, **options)

            @classmethod
            def connect(cls, *arguments: Any, **options: Any) -> Self:
                try:
                    connection = super().connect(*arguments, **options)
                    try:
                        with guard():  # or a database that hangs now would keep the pool from ever growing
                            connection.set_up()
                    except BaseException:
                        connection.close()
                        raise
                except (psycopg.Error, DatabaseUnavailable) as error:
                    database._failure = cause_of(error) if isinstance(error, psycopg.Error) else "no answer in time"
                    raise
                database._failure = None
                database._opened = [connection, *(each for each in database._opened if not each.closed)]
                return connection

        self._pool: ConnectionPool[_Connection] = ConnectionPool(
            url,
            connection_class=Connection,
            kwargs=_OPTIONS,
            min_size=0,
            max_size=connections,
            # Left to itself the pool waits ever longer between tries. This way the next caller starts a new one.
            reconnect_timeout=0.2,
            open=False,
        )

    @property
    def starved_seconds(self) -> float:
        """For how long nobody has got a connection, though nothing says that the database is away."""
        return max(0, time.monotonic() - self._starved_at)

    def rows(self, query: str, *values: object, shape: RowFactory[Any] = tuple_row) -> list[Any]:
        with self._shield(), self._lent() as connection, self._guard():
            if connection.has_own_session:
                rows = connection.rows(query, values, shape)
                if self._primary_only and connection.is_read_only():
                    raise psycopg.errors.ReadOnlySqlTransaction
                return rows
            connection.begin()
            rows = connection.rows(query, values, shape)
            connection.commit()
            return rows

    @contextmanager
    def transaction(self) -> Iterator[Statements]:
        with self._shield(), self._lent() as connection:
            with self._guard():
                connection.begin()
            yield _Transaction(connection, self._guard)
            with self._guard():
                connection.commit()

    def close(self) -> None:
        self._pool.close(timeout=CONNECT_SECONDS + 1)

    @contextmanager
    def _lent(self) -> Iterator[_Connection]:
        connection = self._take()
        self.holding += 1
        try:
            yield connection
        except BaseException as error:
            status = connection.pgconn.transaction_status
            if status != psycopg.pq.TransactionStatus.IDLE:
                connection.close()  # which rolls back, and waits for nothing
            is_unanswered = status == psycopg.pq.TransactionStatus.ACTIVE
            if is_unanswered or isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
                self._renew()
            if isinstance(error, psycopg.Error):
                raise DatabaseUnavailable(cause_of(error)) from None
            raise
        finally:
            self.holding -= 1
            self._pool.putconn(connection)

    def _take(self) -> _Connection:
        if self._pool.closed:
            with reaching():
                self._pool.open()  # not sooner, so that a process can fork first
        self.waiting += 1
        try:
            while True:
                connection = self._pool.getconn(_WAIT_WHILE_AWAY_SECONDS if self._is_away() else CONNECT_SECONDS)
                if not connection.was_hung_up():
                    self._starved_at = inf
                    return connection
                connection.close()
                self._pool.putconn(connection)
        except PoolTimeout:
            self._starved_at = inf if self._failure else min(self._starved_at, time.monotonic())
            raise DatabaseUnavailable(self._failure or "no connection came free in time") from None
        finally:
            self.waiting -= 1

    def _is_away(self) -> bool:
        """One that merely takes no more connections, as at its limit, still serves on those that are open."""
        return bool(self._failure) and all(connection.closed for connection in self._opened)

    def _renew(self) -> None:
        """After a switchover the address leads to the new primary, and every open connection to the old one."""
        if (now := time.monotonic()) > self._renewed_at + _BETWEEN_RENEWALS_SECONDS:
            self._renewed_at = now
            self._pool.drain()


@dataclass(frozen=True)
class _Transaction:
    connection: _Connection
    guard: Guard

    def rows(self, query: str, *values: object) -> list[Any]:
        with self.guard(), reaching():
            return self.connection.rows(query, values)


def connect(url: str) -> psycopg.Connection[Any]:
    """A connection of its own, with no limit on a statement's time."""
    return psycopg.connect(url, **_OPTIONS)


@contextmanager
def reaching() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise DatabaseUnavailable(cause_of(error)) from None
