"""What PostgreSQL does beyond the ports: migrations, queued events, sweeping, and failures."""

import json
import shutil
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import gevent
import pytest

from phoneconfirm.api.faults import ServiceUnavailable
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules import erasure
from phoneconfirm.rules.audit import Act, Entry
from phoneconfirm.rules.limits import Quota
from phoneconfirm.rules.request import DAY, Limit
from phoneconfirm.stored import UnknownFormat
from phoneconfirm.usecases import records
from phoneconfirm_server.jobs.kinds import runner
from phoneconfirm_server.postgres import changes, queue, sweep
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.migrate import MIGRATIONS, migrate
from phoneconfirm_server.postgres.storage import PostgresStorage
from phoneconfirm_server.postgres.timer import JobTimer
from phoneconfirm_server.postgres.trail import PostgresTrail
from tests.kit.app import eventually
from tests.kit.cascade import PHONE, Cascade
from tests.kit.servers import migrated


@pytest.fixture
def database(postgres):
    with migrated(postgres) as database:
        yield database


@pytest.fixture
def user(database):
    cascade, storage = Cascade(Channels="sms"), PostgresStorage(database)
    stores = {"requests": storage.requests(), "ledgers": storage.ledgers(), "counters": storage.counters()}
    cascade.context = replace(cascade.context, **stores, timer=JobTimer(database))
    return cascade.user()


def jobs(database, kind):
    rows = database.rows("SELECT payload FROM pgqueuer WHERE entrypoint = $1", kind)
    return [json.loads(payload) for (payload,) in rows]


def count(database, table):
    return database.rows(f"SELECT count(*) FROM {table}")[0][0]


class TestMigrations:
    def test_of_servers_that_start_together_one_applies_them(self, postgres):
        with ThreadPoolExecutor(6) as pool:
            applied = sorted(pool.map(migrate, [postgres.new_database()] * 6))
        assert applied == [[]] * 5 + [sorted(path.stem for path in MIGRATIONS.iterdir())]

    def test_one_that_fails_leaves_nothing_behind(self, database, tmp_path):
        (tmp_path / "900_good.sql").write_text("CREATE TABLE later ()")
        (tmp_path / "901_bad.sql").write_text("ALTER TABLE absent ADD COLUMN more text")
        with pytest.raises(Unavailable, match="UndefinedTable"):
            migrate(database.url, tmp_path)
        (tmp_path / "901_bad.sql").unlink()
        assert migrate(database.url, tmp_path) == ["900_good"]

    def test_a_server_starts_on_a_later_releases_tables(self, database, tmp_path):
        shutil.copytree(MIGRATIONS, later := tmp_path / "later")
        (later / "900_more.sql").write_text("ALTER TABLE requests ADD COLUMN more text")
        assert (migrate(database.url, later), migrate(database.url)) == (["900_more"], [])

    def test_a_database_that_cannot_hold_cyrillic_is_refused(self, postgres):
        postgres.run("createdb", "--maintenance-db", postgres.url("postgres"), "-E", "LATIN1", "-T", "template0", "old")
        with pytest.raises(Unavailable, match="encoding must be UTF8"):
            migrate(postgres.url("old"))


class TestJobs:
    def test_the_write_that_confirms_queues_one_event(self, database, user):
        user.start()
        user.check(user.wrong_code)
        assert jobs(database, "announce") == []
        user.check(user.code)
        assert jobs(database, "announce") == [{"request_id": user.request_id}]
        database.rows("DELETE FROM pgqueuer")
        user.redeem()
        assert jobs(database, "announce") == []

    def test_an_overload_sets_only_a_confirmed_requests_timer_aside_and_it_runs_afterwards(self, database, user):
        door, server = SimpleNamespace(is_shedding=lambda: shedding), SimpleNamespace(webhook_url="")
        running = runner(SimpleNamespace(database=database, context=user.cascade.context, door=door, server=server))
        user.start()
        database.rows("UPDATE pgqueuer SET execute_after = now()")
        timers, shedding = jobs(database, "escalate"), True
        running.chores["triage"].work()
        assert jobs(database, "escalate") == timers != []
        user.check(user.code)
        running.chores["triage"].work()
        assert jobs(database, "escalate") == []

        running.start()
        try:
            gevent.idle()
            assert database.rows("SELECT execute_after < now() FROM pgqueuer WHERE entrypoint = 'price'") == [(True,)]
            shedding = False
            eventually(lambda: gevent.sleep(0.1) or not count(database, "pgqueuer"))
        finally:
            running.stop()
            running.join()

    def test_a_timers_name_is_taken_once(self, database):
        for _ in range(2):
            JobTimer(database).start("name", "id", 0, 10)
        assert jobs(database, "escalate") == [{"request_id": "id", "step": 0}]

    def test_nothing_is_sent_without_its_timer(self, database, user):
        database.rows("DROP FUNCTION add_job")
        with pytest.raises(ServiceUnavailable):
            user.start()
        assert user.messages == []


class TestTheQueue:
    @pytest.fixture(autouse=True)
    def _three_timers(self, database):
        for step, wait in enumerate((-1, -2, 60)):
            JobTimer(database).start(f"name-{step}", "id", step, wait)

    def steps(self, database, most=9, lease=60, kind="escalate"):
        return sorted(json.loads(job.payload)["step"] for job in queue.take(database, kind, most, lease))

    def test_a_due_job_goes_to_one_taker_of_its_kind_and_the_oldest_first(self, database):
        assert self.steps(database, kind="announce") == []
        assert [self.steps(database, most=1) for _ in range(3)] == [[1], [0], []]

    def test_one_whose_lease_has_lapsed_is_taken_again(self, database):
        assert [self.steps(database, lease=0), self.steps(database)] == [[0, 1], [0, 1]]

    def test_settling_deletes_one_and_puts_off_another(self, database):
        done, again = queue.take(database, "escalate", 9, 60)
        queue.settle(database, {done: None, (again := again._replace(attempts=1)): 0})
        assert (queue.take(database, "escalate", 9, 60), count(database, "pgqueuer")) == ([again], 2)

    def test_one_that_the_last_release_has_taken_is_left_to_it_until_it_falls_silent(self, database):
        database.rows(
            "UPDATE pgqueuer SET status = 'picked', queue_manager_id = gen_random_uuid(), "
            "heartbeat = now() - interval '1 minute' * (dedupe_key = 'name-0')::int"
        )
        queue.free_abandoned(database, 30)
        assert self.steps(database) == [0]


def test_quotas_are_taken_all_or_none(database):
    counters, ends_at = PostgresStorage(database).counters(), int(time.time()) + 60
    quotas = [Quota(Limit.ACCOUNT, str(place), size, ends_at) for place, size in enumerate((9, 2, 2, 9))]
    with ThreadPoolExecutor(4) as pool:
        used_up = Counter(pool.map(counters.take_all, [quotas] * 6, "abcdef"))
    assert used_up == {None: 2, quotas[1]: 4}
    assert database.rows("SELECT used FROM counters") == [(2,)] * 4


class TestChanges:
    def test_they_come_in_order_to_one_taker_and_come_again_if_it_fails(self, database, user):
        user.start()
        user.check(user.code)
        with pytest.raises(ZeroDivisionError), database.transaction() as first:  # noqa: PT012
            taken = changes.take(first)
            with database.transaction() as second:
                assert changes.take(second) == []
            raise ZeroDivisionError
        assert [change.before for change in taken] == [None, *(change.after for change in taken[:-1])]
        assert taken[-1].after == user.request
        with database.transaction() as third:
            assert changes.take(third) == taken
        assert not changes.are_waiting(database)

    def test_erasing_leaves_no_copy_of_the_number_though_nothing_has_been_dealt_with(self, postgres, database, user):
        user.start()
        user.check(user.code)
        assert PHONE in postgres.run("pg_dump", "--table=changes", database.url)
        records.change(user.cascade.context.requests, user.request, lambda latest: erasure.erase_request(latest, 0))
        assert PHONE[1:] not in postgres.run("pg_dump", database.url)
        assert PHONE not in str(jobs(database, "announce") + jobs(database, "escalate"))  # a dump has these in hex


class TestSweeping:
    def test_each_row_goes_when_its_own_time_is_up(self, database, user):
        user.start()
        request, left = user.request, []
        for now in (request.created_at + 60, request.created_at + DAY + 1, request.kept_until + 1):
            sweep.sweep(database, now)
            left.append([count(database, table) for table in ("counters", "ledgers", "requests")])
        assert left == [[3, 1, 1], [0, 0, 1], [0, 0, 0]]

    def test_a_request_outstays_its_time_until_its_event_has_been_taken(self, database, user):
        user.start()
        user.check(user.code)
        later = user.request.kept_until + DAY
        sweep.sweep(database, later)
        assert user.request
        database.rows("DELETE FROM pgqueuer")
        sweep.sweep(database, later)
        assert user.request is None

    def test_it_says_when_more_is_left(self, database):
        database.rows("INSERT INTO counters SELECT n, 1, 0 FROM generate_series(0, $1::int) AS n", sweep.BATCH)
        assert [sweep.sweep(database, 1), sweep.sweep(database, 1), count(database, "counters")] == [True, False, 0]

    def test_no_table_with_a_time_is_forgotten(self, database):
        timed = database.rows("SELECT table_name FROM information_schema.columns WHERE column_name = 'kept_until'")
        assert {table for (table,) in timed} - sweep.CONDITIONS.keys() == {"blocks"}  # their one record never ends


@pytest.mark.parametrize("statement", ["UPDATE audit SET entry = ''", "DELETE FROM audit", "TRUNCATE audit"])
def test_only_age_takes_an_entry_from_the_trail(database, statement):
    trail, now = PostgresTrail(database, retention_days=30), time.time()
    for days in (29, 31):
        trail.add(Entry(at=now - days * DAY, operator="agent", act=Act.LIST))
    with pytest.raises(Unavailable, match="InsufficientPrivilege"):
        database.rows(statement)
    sweep.sweep(database, now)
    assert [entry.at for entry in trail.newest(9)] == [now - 29 * DAY]


class TestFailures:
    def test_an_error_quotes_no_value(self, database):
        with pytest.raises(Unavailable, match=r"^PostgreSQL is unavailable: InvalidTextRepresentation$"):
            database.rows("SELECT $1::text::uuid", PHONE)

    def test_a_database_that_is_not_there_is_named_as_the_cause(self, postgres):
        with closing(Database(postgres.url("absent"))) as database, pytest.raises(Unavailable, match="does not exist"):
            database.rows("SELECT")

    def test_connections_that_were_cut_while_idle_fail_no_call(self, database):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(database.rows, ["SELECT pg_sleep(0.2)"] * 4))
        with closing(Database(database.url)) as other:
            other.rows(
                "SELECT pg_terminate_backend(pid, 1500) FROM pg_stat_activity "
                "WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'"
            )
        assert [database.rows("SELECT 1") for _ in range(5)] == [[(1,)]] * 5

    def test_a_later_format_is_not_half_read(self, database, user):
        user.start()
        database.rows("UPDATE requests SET format = 3")
        with pytest.raises(UnknownFormat):
            user.verify()
