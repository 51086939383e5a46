"""A pooler, a switchover, a full disk, another app's tables, and each common failure to connect."""

import os
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
from psycopg.conninfo import make_conninfo
from werkzeug.test import Client

from bench.server.cluster import Cluster
from bench.server.running import free_port
from phoneconfirm.ports import Unavailable
from phoneconfirm_server.postgres.causes import cause_of
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.migrate import migrate
from phoneconfirm_server.web.operations import Operations
from tests.kit.app import App, eventually
from tests.kit.certificates import self_signed
from tests.kit.postgres import Switchable, pooled, value
from tests.kit.servers import Site, migrated


class TestAPooler:
    def test_a_server_confirms_through_it_and_runs_its_jobs(self, postgres, tmp_path):
        with pooled(postgres.new_database()) as url, Site(tmp_path, PollSeconds="1") as site:
            (server := site.server(url, Workers=1)).running.wait()
            app = App(server)
            app.handset.callbacks = False
            app.start()
            app.handset.break_push()
            eventually(lambda: app.handset.kinds == ["push", "call"])
            app.next_channel()
            app.enters_code()
            eventually(lambda: site.receiver.events(app.request_id))
            assert (server.operations("/ready")[0], "PostgreSQL is unavailable" in server.log) == (200, False)

    def test_a_start_leaves_no_lock_for_the_next(self, postgres):
        with pooled(direct := postgres.new_database()) as url:
            migrate(url)
            locks = "SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory'"
            assert value(direct, f"{locks} AND datname = current_database()") == 0
            assert migrate(url) == []

    def test_each_statement_has_our_settings_and_leaves_none_to_other_clients(self, postgres):
        direct = postgres.new_database()
        strict = f"ALTER DATABASE {value(direct, 'SELECT current_database()')} SET default_transaction_isolation"
        postgres.run("psql", "-c", f"{strict} = serializable", direct)
        query = "SELECT current_setting('statement_timeout') || ', ' || current_setting('transaction_isolation')"
        with pooled(direct) as url, closing(Database(url)) as ours, closing(Database(direct)) as unpooled:
            with ThreadPoolExecutor(4) as pool:
                seen = [*pool.map(ours.rows, [query] * 20), unpooled.rows(query)]
            assert seen == [[("2s, read committed",)]] * 21
            assert {value(url, query) for _ in range(6)} == {"0, serializable"}


def test_after_a_switchover_one_statement_fails_and_no_old_connection_is_used_again(postgres):
    with (
        closing(Switchable()) as cluster,
        closing(Database(url := cluster.new_database())) as database,
        closing(Database(url, primary_only=True)) as reader,
    ):
        database.rows("CREATE TABLE marks ()")
        reader.rows("TABLE marks")
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(database.rows, ["INSERT INTO marks SELECT FROM pg_sleep(0.2)"] * 4))
        cluster.switch_over()
        with pytest.raises(Unavailable, match="read-only"):
            database.rows("INSERT INTO marks SELECT")
        for _ in range(8):
            database.rows("INSERT INTO marks SELECT")
        with pytest.raises(Unavailable, match="read-only"):
            reader.rows("SELECT count(*) FROM marks")  # the old primary has only four
        assert reader.rows("SELECT count(*) FROM marks") == [(12,)]


def test_a_pool_that_may_not_grow_still_shares_the_connections_that_it_has(postgres):
    postgres.run("psql", "-c", "CREATE USER rationed CONNECTION LIMIT 1", url := postgres.new_database())
    with closing(Database(make_conninfo(url, user="rationed"))) as database, ThreadPoolExecutor(2) as pool:
        assert list(pool.map(database.rows, ["SELECT 1 FROM pg_sleep(0.2)"] * 6)) == [[(1,)]] * 6


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_ready_is_503_while_the_disk_is_full(postgres):
    with migrated(postgres) as database:
        operations = Client(Operations(SimpleNamespace(database=database)))
        assert operations.get("/ready").status_code == 200
        for (pid,) in database.rows("SELECT pid FROM pg_stat_activity WHERE datname = current_database()"):
            for serial in range(2):  # the next file that it makes will have no room
                (postgres.folder / f"data/base/pgsql_tmp/pgsql_tmp{pid}.{serial}").symlink_to("/dev/full")
        answer = operations.get("/ready")
        assert (answer.status_code, "disk is full" in answer.text) == (503, True)
        assert operations.get("/health").status_code == 200
        eventually(lambda: operations.get("/ready").status_code == 200)


@pytest.mark.parametrize("table", ["migrations (id serial, migration text)", "sessions (id text)"])
def test_another_apps_table_is_named_as_the_cause_and_nothing_is_added(postgres, table):
    postgres.run("psql", "-c", f"CREATE TABLE {table}", url := postgres.new_database())
    with pytest.raises(Unavailable, match="another app"):
        migrate(url)
    assert value(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == 1


class TestFailuresToConnect:
    @pytest.fixture(scope="class")
    @classmethod
    def url(cls, postgres):
        """Of a cluster on loopback, with TLS."""
        certificate, port = self_signed(postgres.folder), free_port()
        rules = ["host all stranger all reject", "host all secretive all scram-sha-256", "host all all all trust"]
        (hba := postgres.folder / "hba").write_text("\n".join([*rules, "local all all trust"]))
        os.chown(certificate, postgres.folder.stat().st_uid, -1)
        tls = {"ssl": "on", "ssl_cert_file": certificate, "ssl_key_file": certificate, "hba_file": hba}
        with closing(Cluster(listen_addresses="127.0.0.1", port=port, **tls)) as cluster:
            roles = "CREATE USER secretive PASSWORD 'right'; CREATE ROLE idle; CREATE USER greedy CONNECTION LIMIT 0"
            cluster.run("psql", "-c", roles, cluster.url("postgres"))
            yield make_conninfo(cluster.url("postgres"), host="127.0.0.1", sslrootcert=str(certificate))

    @pytest.mark.parametrize(
        ("options", "cause"),
        [
            ({"dbname": "password"}, "the database does not exist"),
            ({"user": "too many"}, "the role does not exist"),
            ({"user": "secretive", "password": "hunter2"}, "password is wrong"),
            ({"user": "secretive"}, "password is wrong or missing"),
            ({"user": "stranger"}, "pg_hba.conf"),
            ({"user": "idle"}, "may not sign in"),
            ({"user": "greedy"}, "no connection to spare"),
            ({"sslmode": "verify-full", "sslrootcert": "/nowhere"}, "no root certificate"),
            ({"sslmode": "verify-full", "sslrootcert": "system"}, "does not vouch"),
            ({"sslmode": "verify-full", "host": "another.test", "hostaddr": "127.0.0.1"}, "for another name"),
            ({"sslmode": "always"}, "a value that libpq does not take"),
            ({"host": "/nowhere"}, "socket is not there"),
        ],
    )
    def test_a_start_names_the_cause(self, url, options, cause):
        with pytest.raises(Unavailable, match=cause) as refusal:
            migrate(make_conninfo(url, **options))
        assert "hunter2" not in str(refusal.value)

    def test_a_port_that_is_closed_is_told_from_one_that_is_silent(self):
        with socket.socket() as port:
            port.bind(("127.0.0.1", 0))
            url = f"postgresql://127.0.0.1:{port.getsockname()[1]}/db"
            with pytest.raises(Unavailable, match="nothing listens"):
                migrate(url)
            port.listen()
            with pytest.raises(Unavailable, match="gives no answer"):
                migrate(url)

    @pytest.mark.parametrize(
        ("text", "cause"),
        [
            ("failed to resolve host 'password.test': [Errno -2] Name or service not known", "name is not known"),
            ("server does not support SSL, but SSL was required", "has no TLS"),
            ("FATAL:  the database system is starting up", "starting"),
            ('ВАЖНО:  база данных "shop" не существует', "the database does not exist"),
            ('ВАЖНО:  пользователь "shop" не прошёл проверку подлинности (по паролю)', "password is wrong"),
            ("FATAL:  no such database: shop", "the database does not exist"),
        ],
    )
    def test_texts_that_need_a_network_or_another_language(self, text, cause):
        assert cause in cause_of(psycopg.OperationalError(text))
