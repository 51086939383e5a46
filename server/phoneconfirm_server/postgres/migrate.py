"""Brings a database's tables up to this release. A file in migrations/ is never changed once it has been released."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psycopg
from pgqueuer.adapters.persistence.qb import QueryBuilderEnvironment

from phoneconfirm.ports import Unavailable
from phoneconfirm_server.postgres.database import connect, reaching

MIGRATIONS = Path(__file__).with_name("migrations")
_LOCK = int.from_bytes(b"phonecon")
_LOCK_SECONDS = 60


def migrate(url: str, folder: Path = MIGRATIONS) -> list[str]:
    """The names of those that it has applied. Servers that start together take turns, and the later finds no work."""
    with reaching(), connect(url) as connection:
        if connection.info.parameter_status("server_encoding") != "UTF8":
            raise Unavailable("The database's encoding must be UTF8: make it with createdb -E UTF8 -T template0")
        connection.isolation_level = psycopg.IsolationLevel.READ_COMMITTED  # to see the work of the one before
        with connection.transaction():
            connection.execute(f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'".encode())
            connection.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])  # a session's would stay with a pooler
            connection.execute(
                "CREATE TABLE IF NOT EXISTS migrations "
                "(number integer PRIMARY KEY, name text NOT NULL, applied_at timestamptz NOT NULL DEFAULT now())"
            )
            _refuse_another_apps(connection)
            done = {number for (number,) in connection.execute("SELECT number FROM migrations")}
            if not done:
                connection.execute(QueryBuilderEnvironment().build_install_query().encode())
            return list(_apply(connection, folder, done))


def _refuse_another_apps(connection: psycopg.Connection[Any]) -> None:
    columns = connection.execute("SELECT * FROM migrations LIMIT 0").description or []
    if not {"number", "name", "applied_at"} <= {column.name for column in columns}:
        raise Unavailable("The database has another app's table `migrations`: give this server a database of its own")


def _apply(connection: psycopg.Connection[Any], folder: Path, done: set[int]) -> Iterator[str]:
    """A later release's migrations are no obstacle: they only add, so that servers can be upgraded one by one."""
    for path in sorted(folder.glob("*.sql")):
        number = int(path.name.partition("_")[0])
        if number not in done:
            connection.execute(path.read_bytes())
            connection.execute("INSERT INTO migrations (number, name) VALUES (%s, %s)", [number, path.stem])
            yield path.stem
