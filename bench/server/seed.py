"""Fills a database with requests that are copies of a real one, and a ledger for each."""

import hashlib
import uuid
from dataclasses import replace

import psycopg

from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.request import DAY, Request
from phoneconfirm_server.postgres.storage import LEDGERS, REQUESTS

_REQUESTS = """
    INSERT INTO requests (id, format, version, kept_until, record, created_at, number_key, stranded, confirmed)
    SELECT md5(n::text)::uuid, 1, 1, %(until)s + n / 100.0, replace(%(request)s, 'ID', md5(n::text)::uuid::text),
           %(until)s - 1e6, md5('number' || n), false, true
    FROM generate_series(1, %(count)s) AS n
"""
_LEDGERS = """
    INSERT INTO ledgers
    SELECT md5('number' || n), 1, 1, %(until)s + n / 100.0, replace(%(ledger)s, 'ID', md5('number' || n))
    FROM generate_series(1, %(count)s) AS n
"""


def stored_id(serial: int) -> str:
    return str(uuid.UUID(hashlib.md5(str(serial).encode()).hexdigest()))


def seed(database: str, confirmed: Request, count: int) -> None:
    """`verify` answers each as confirmed, for a day."""
    until = confirmed.created_at + DAY
    request = replace(confirmed, id="ID", expires_at=until, kept_until=until)
    ledger = Ledger(id="ID", version=1, kept_until=until, sends=(confirmed.created_at,))
    values = {"count": count, "until": until, "request": REQUESTS.row(request)[4], "ledger": LEDGERS.row(ledger)[4]}
    with psycopg.connect(database, autocommit=True) as connection:
        connection.execute("SET session_replication_role = replica")  # no triggers: these are not to be counted
        connection.execute(_REQUESTS, values)
        connection.execute(_LEDGERS, values)
        connection.execute("VACUUM ANALYZE requests, ledgers")
        connection.execute("CHECKPOINT")
