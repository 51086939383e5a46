"""Rows as the first three migrations keep them. Every later release must open them; the sample is never edited."""

import json
import shutil
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from phoneconfirm.outcomes.counting import Counting
from phoneconfirm.rules.limits import Quota
from phoneconfirm.rules.request import Limit, State
from phoneconfirm_server.door import Door
from phoneconfirm_server.jobs.kinds import runner
from phoneconfirm_server.postgres import storage as tables
from phoneconfirm_server.postgres.database import Database, connect
from phoneconfirm_server.postgres.migrate import MIGRATIONS, migrate
from phoneconfirm_server.postgres.storage import PostgresStorage
from phoneconfirm_server.postgres.trail import PostgresTrail
from tests.kit.cascade import CALL, Cascade
from tests.kit.fakes import Sent

ROWS = json.loads(Path(__file__).with_name("schema_3.json").read_text(encoding="utf-8"))


@pytest.fixture
def database(postgres, tmp_path):
    """Filled as that release left it, and then brought up to date."""
    for path in sorted(MIGRATIONS.iterdir())[:3]:
        shutil.copy(path, tmp_path)
    migrate(url := postgres.new_database(), tmp_path)
    with connect(url) as connection:
        connection.execute("SET session_replication_role = replica")  # no triggers, as in a restore
        for table, rows in ROWS.items():
            source = f"json_populate_recordset(NULL::{table}, %s)"
            connection.execute(
                f"INSERT INTO {table} OVERRIDING SYSTEM VALUE SELECT * FROM {source}", [json.dumps(rows)]
            )
        for table, column in (("changes", "position"), ("pgqueuer", "id")):
            connection.execute(f"SELECT setval(pg_get_serial_sequence('{table}', '{column}'), 1000)")
    migrate(url)
    with closing(Database(url)) as database:
        yield database


def test_every_record_opens_whole(database):
    for kind in ("requests", "ledgers", "tallies", "watches", "standings", "blocks", "sessions"):
        store, table = getattr(PostgresStorage(database), kind)(), getattr(tables, kind.upper())
        assert ROWS[kind]
        for row in ROWS[kind]:
            assert json.loads(table.row(store.get(row["id"]))[4]) == json.loads(row["record"])
    (entry,) = PostgresTrail(database, retention_days=30).newest(9, subject=ROWS["audit"][0]["subject"])
    assert json.loads(ROWS["audit"][0]["entry"]).items() <= vars(entry).items()


def test_the_indexes_and_the_counters_hold(database):
    storage = PostgresStorage(database)
    assert storage.index().stranded(9) == [row["id"] for row in ROWS["requests"] if row["stranded"]] != []
    (named,) = (row for row in ROWS["requests"] if row["account_number_key"])
    assert storage.index().for_number(named["number_key"]) == [named["id"]]
    assert storage.accounts().named_by(named["account_number_key"]) == [named["id"]]
    for row in ROWS["counters"]:
        limit, subject, ends_at = row["id"].split("#")
        quota = Quota(Limit(limit), subject, row["used"] + 1, int(ends_at))
        assert [storage.counters().take(quota, ticket) for ticket in "ab"] == [True, False]


def test_the_work_that_was_waiting_gets_done(database):
    cascade, storage, announced = Cascade(Channels="call"), PostgresStorage(database), []
    (in_flight,) = {storage.requests().get(row["request_id"]) for row in ROWS["changes"]}
    cascade.outbox.extend(
        Sent(CALL, None, request.current.message.ref, "0482", State.PENDING)
        for request in map(storage.requests().get, (row["id"] for row in ROWS["requests"]))
        if request.current
    )
    announcer = SimpleNamespace(announce=lambda request, _: announced.append(request.id))
    context = replace(cascade.context, requests=storage.requests())
    core = SimpleNamespace(counting=lambda books: Counting.of(books, context.policy, context.vault.keyring, time))
    own = {"server": SimpleNamespace(webhook_url="https://example.com/"), "door": Door(int), "announcer": announcer}
    jobs = runner(SimpleNamespace(database=database, context=context, core=core, **own))

    jobs.chores["outcomes"].work()
    (tally,) = storage.tallies().between(0, 2**40)
    assert sum(count.requests for count in tally.counts.requests.values()) == 3  # and one that was erased at once
    waits = [
        (json.loads(payload)["request_id"], jobs.kinds[kind].work(**json.loads(payload)))
        for kind, payload in database.rows("SELECT entrypoint, payload FROM pgqueuer")
    ]
    assert [wait for wait in waits if wait[1]] == [(in_flight.id, 10)]
    assert announced == [row["id"] for row in ROWS["requests"] if row["confirmed"]] != []
