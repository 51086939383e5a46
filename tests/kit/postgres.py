"""PostgreSQL as managed services have it: behind a pooler, or behind an address that moves to a standby."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from bench.server.cluster import Cluster
from tests.kit.app import eventually


def value(url, query):
    with psycopg.connect(url, autocommit=True) as connection:
        return connection.execute(query).fetchone()[0]


@contextmanager
def pooled(url):
    """The same database, through PgBouncer in transaction mode."""
    program = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")
    if not program:
        pytest.skip("PgBouncer is not installed")
    direct, is_root = conninfo_to_dict(url), os.geteuid() == 0
    with tempfile.TemporaryDirectory() as folder:
        if is_root:
            shutil.chown(folder, "nobody")
        Path(folder, "ini").write_text(
            f"[databases]\n* = host={direct['host']} user={direct['user']}\n"
            f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = 5432\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
        )
        with subprocess.Popen([program, "-q", *(["-u", "nobody"] if is_root else []), f"{folder}/ini"]) as process:
            try:
                eventually(Path(folder, ".s.PGSQL.5432").exists)
                yield make_conninfo(url, host=folder)
            finally:
                process.kill()


class Switchable:
    """A cluster whose address is a link to its primary's socket."""

    def __init__(self):
        self._primary, self._former = Cluster(), None
        self._address = Path(tempfile.mkdtemp(prefix="pg-")) / "primary"
        self._address.symlink_to(self._primary.folder)

    def __getattr__(self, name):
        return getattr(self._primary, name)

    def new_database(self):
        return make_conninfo(self._primary.new_database(), host=str(self._address))

    def switch_over(self):
        """The old primary stays up with its connections, read-only."""
        self._close_former()
        old, new = self._primary.url("postgres"), Cluster(standby_of=self._primary)
        self._former, self._primary = self._primary, new
        for command in ("ALTER SYSTEM SET default_transaction_read_only = on", "SELECT pg_reload_conf()"):
            self.run("psql", "-c", command, old)
        eventually(lambda: value(old, "SHOW transaction_read_only") == "on")
        since = value(old, "SELECT now()")
        eventually(lambda: not value(old, f"SELECT count(*) FROM pg_stat_activity WHERE xact_start < '{since}'"))
        self.run("psql", "-c", "CHECKPOINT", old)
        written = value(old, "SELECT pg_current_wal_flush_lsn()")
        eventually(lambda: value(new.url("postgres"), f"SELECT pg_last_wal_replay_lsn() >= '{written}'"))
        assert value(new.url("postgres"), "SELECT pg_promote()")
        self._address.with_name("next").symlink_to(new.folder)
        self._address.with_name("next").replace(self._address)

    def close(self):
        self._close_former()
        self._primary.close()
        shutil.rmtree(self._address.parent)

    def _close_former(self):
        if self._former:
            self._former.close()
