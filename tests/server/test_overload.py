"""More work than a server can do: new requests, events that nobody takes, and a worker that is stuck."""

import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from types import SimpleNamespace

import gevent
import pytest
import urllib3
from psycopg.conninfo import make_conninfo
from werkzeug.test import Client

from bench.server.running import Running
from phoneconfirm.ports import Unavailable
from phoneconfirm_server import door
from phoneconfirm_server.door import BUSY, LONG_LINE, SHORT_LINE, Door, Overloaded
from phoneconfirm_server.jobs.runner import Chore, Runner
from phoneconfirm_server.postgres import database as pool
from phoneconfirm_server.postgres.database import Database, connect
from phoneconfirm_server.web import operations
from tests.kit.app import PATIENCE_SECONDS, App, eventually
from tests.kit.postgres import value
from tests.kit.servers import ProductionServer, Site

NEW = b'{"phone": "79990001122"}'


class TestTheDoor:
    @pytest.fixture(autouse=True)
    def _a_busy_worker(self):
        self.waiting, self.let_in = BUSY, []
        self.door = Door(lambda: self.waiting)

    def arrive(self, count, method="confirm", body=NEW):
        """What has become of each so far: True once it is let in, False once it is turned away."""

        def call(place):
            with suppress(Overloaded):
                self.door.refuse_if_full(method, body)
                self.door.admit(method, body)
                self.let_in.append(place)
                return True
            return False

        calls = [gevent.spawn(call, place) for place in range(count)]
        gevent.idle()
        return calls

    def test_a_burst_waits_its_turn_and_only_what_has_no_room_is_turned_away(self):
        calls = self.arrive(LONG_LINE + 1)
        assert [call.value for call in calls] == [None] * LONG_LINE + [False]
        self.waiting -= 1
        gevent.joinall(calls)
        assert self.let_in == list(range(LONG_LINE))

    def test_once_one_has_waited_in_vain_the_line_is_short_until_all_is_calm(self, monkeypatch):
        with monkeypatch.context() as impatient:
            impatient.setattr(door, "WAIT_SECONDS", 0.01)
            assert self.arrive(1)[0].get() is False
        calls = self.arrive(SHORT_LINE + 1)
        assert [call.value for call in calls] == [None] * SHORT_LINE + [False]
        has_a_checked_token = gevent.spawn(self.door.admit, "confirm", NEW)
        monkeypatch.setattr(door, "CALM_SECONDS", 0)
        (late,) = self.arrive(1)
        self.waiting = 0
        assert (late.get(), has_a_checked_token.successful()) == (True, True)

    @pytest.mark.parametrize(
        ("method", "body", "let_in"),
        [
            ("checkCode", NEW, True),
            ("verify", NEW, True),
            ("confirm", b'{"phone": "79990001122", "request_id": "bded3728-0000-4000-8000-000000000000"}', True),
            ("confirm", b'{"phone": "79990001122", "request_id": null}', False),
            ("confirm", b"request_id", False),
        ],
    )
    def test_only_a_new_request_is_held_back(self, method, body, let_in, monkeypatch):
        monkeypatch.setattr(door, "WAIT_SECONDS", 0.01)
        assert self.arrive(1, method, body)[0].get() is let_in


@contextmanager
def jammed(database, app):
    """The table is locked, and calls that read it keep coming."""
    is_over = threading.Event()

    def poll():
        while not is_over.is_set():
            app.http("verify", {"request_id": app.request_id})

    with ThreadPoolExecutor(4 * BUSY) as crowd, connect(database) as connection, connection.transaction():
        connection.execute("LOCK requests")
        for _ in range(4 * BUSY):
            crowd.submit(poll)
        try:
            yield
        finally:
            is_over.set()


def test_a_user_who_is_turned_away_has_lost_nothing_and_a_code_still_confirms(postgres, tmp_path, caplog):
    caplog.set_level("ERROR", "urllib3")  # or each call warns that the crowd shares a small pool
    with Site(tmp_path, Channels="sms", CorsOrigin="https://app.example.ru") as site:
        (server := site.server(database := postgres.new_database(), Workers=1)).running.wait()
        (holder := App(server)).start()

        def turned_away():
            app = App(server)
            options = {"json": {"phone": app.phone}, "headers": {"Authorization": f"Bearer {app.token}"}}
            reply = urllib3.request("POST", f"{server.api_url}/2/confirm", retries=False, **options)
            return "Retry-After" in reply.headers and (app, reply)

        with jammed(database, holder):
            app, reply = eventually(turned_away)
            assert server.operations("/health")[0] == 200
        assert (reply.status, reply.json()["error"], app.handset.kinds) == (503, "service_unavailable", [])
        assert reply.headers["Retry-After"] == str(door.RETRY_SECONDS)
        assert "Retry-After" in reply.headers["Access-Control-Expose-Headers"]
        assert (app.start()["result"], app.handset.kinds) == ("ok", ["sms"])
        holder.enters_code()
        assert holder.verify()["status"] == "confirmed"


def test_a_timer_fires_while_thousands_of_events_wait_for_a_receiver_that_hangs(postgres, tmp_path):
    with socket.create_server(("127.0.0.1", 0), backlog=1000) as deaf, Site(tmp_path, PollSeconds="1") as site:
        hook, database = f"http://127.0.0.1:{deaf.getsockname()[1]}/", postgres.new_database()
        (server := site.server(database, Workers=1, WebhookUrl=hook)).running.wait()
        (confirmed := App(server, push="refuse")).start()
        confirmed.enters_code()
        copies = """
            INSERT INTO pgqueuer (priority, status, entrypoint, payload, execute_after)
            SELECT 0, 'queued', entrypoint, payload, '2020-01-01' FROM pgqueuer, generate_series(1, 20000)
            WHERE entrypoint = 'announce'
        """
        postgres.run("psql", "-c", copies, database)
        app = App(server)
        app.handset.callbacks = False
        app.start()
        app.handset.break_push()
        eventually(lambda: app.handset.kinds == ["push", "call"])
        assert 19_000 < value(database, "SELECT count(*) FROM pgqueuer WHERE execute_after = '2020-01-01'") < 20_000


class TestHealth:
    @pytest.fixture(autouse=True)
    def _no_patience(self, monkeypatch):
        monkeypatch.setattr(pool, "CONNECT_SECONDS", 0.3)
        monkeypatch.setattr(operations, "STARVED_SECONDS", 0)

    def health(self, database, jobs=None):
        return Client(operations.Operations(SimpleNamespace(database=database), jobs)).get("/health").status_code

    def test_it_fails_while_the_pool_gives_nobody_a_connection(self, postgres, monkeypatch):
        with closing(Database(postgres.new_database(), connections=1)) as database:
            with monkeypatch.context() as patient:
                patient.setattr(pool, "CONNECT_SECONDS", PATIENCE_SECONDS)
                database.rows("SELECT")
            with database.transaction():
                with pytest.raises(Unavailable):
                    database.rows("SELECT")
                assert self.health(database) == 503
            database.rows("SELECT")
            assert self.health(database) == 200

    def test_a_database_that_is_away_is_no_reason_to_restart(self, tmp_path):
        with closing(Database(f"postgresql:///db?host={tmp_path}")) as database:
            with pytest.raises(Unavailable):
                database.rows("SELECT")
            assert self.health(database) == 200

    def test_it_fails_once_a_loop_of_the_jobs_has_died(self):
        def die():
            raise gevent.GreenletExit

        jobs = Runner(database := Database(""), {}, {"doomed": Chore(die, seconds=1)})
        jobs.start()
        assert self.health(database, jobs) == 200
        gevent.sleep(0)
        assert self.health(database, jobs) == 503

    def test_a_worker_that_is_stuck_makes_way_for_a_new_one(self, postgres, tmp_path):
        doomed = """if True:
            from phoneconfirm_server.process import prepared
            with prepared():
                from phoneconfirm_server import cli
                from phoneconfirm_server.jobs.runner import Runner
                Runner.has_died = True
                cli.run()
        """
        with Site(tmp_path) as site:
            server = ProductionServer(site, postgres.new_database(), {"Workers": 1})
            command = [sys.executable, "-c", doomed, "run", server.folder]
            (running := Running(command, 0, server.running.log, {"TMPDIR": str(tmp_path)})).start()
            site.callback(running.kill)
            eventually(lambda: server.log.count("stopped running its jobs") > 1)


def test_after_a_503_from_a_locked_table_the_retry_sends(postgres, tmp_path):
    with Site(tmp_path, Channels="sms") as site:
        database = postgres.new_database()
        (server := site.server(make_conninfo(database, options="-c lock_timeout=100"), Workers=1)).running.wait()
        for table in ("counters", "requests", "pgqueuer"):
            app = App(server)
            with connect(database) as connection, connection.transaction():
                connection.execute(f"LOCK {table}")
                status, _ = app.http("confirm", {"phone": app.phone})
            assert (table, status, app.handset.kinds) == (table, 503, [])
            assert (table, app.start().get("type"), app.handset.kinds) == (table, "sms", ["sms"])
