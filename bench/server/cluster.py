"""A PostgreSQL cluster for one benchmark or test run, from the programs that this machine has."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg

MISSING = "PostgreSQL is not installed (on Debian: apt-get install postgresql)"
_serial = itertools.count(1)


def programs() -> Path | None:
    """Debian keeps the server's programs off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    on_path = shutil.which("initdb")
    return found[-1].parent if found else Path(on_path).resolve().parent if on_path else None


class Cluster:
    """It listens only on a socket in its own folder. `settings` are PostgreSQL's."""

    def __init__(self, standby_of: "Cluster | None" = None, **settings: str) -> None:
        folder = programs()
        assert folder, MISSING
        self._programs, self._settings = folder, settings
        self.folder = Path(tempfile.mkdtemp(prefix="pg-"))
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root
        if self._user:
            shutil.chown(self.folder, self._user)
        self._data = self.folder / "data"
        program, options = "initdb", ["-U", "owner", "-A", "trust", "-E", "UTF8", "--no-locale"]
        if standby_of:
            program, options = "pg_basebackup", ["-d", standby_of.url(""), "--write-recovery-conf", "--checkpoint=fast"]
        command = [f"{folder}/{program}", f"-D{self._data}", "--no-sync", *options]
        subprocess.run(command, user=self._user, cwd=self.folder, check=True, capture_output=True)
        self.start()

    def url(self, name: str) -> str:
        port = f"&port={self._settings['port']}" if "port" in self._settings else ""
        return f"postgresql://owner@/{name}?host={self.folder}{port}"

    def new_database(self) -> str:
        name = f"test{next(_serial)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}".encode())
        return self.url(name)

    def run(self, program: str, *arguments: str | Path) -> str:
        return subprocess.run([self._programs / program, *arguments], check=True, capture_output=True, text=True).stdout

    def start(self) -> None:
        settings = {"listen_addresses": "", "unix_socket_directories": str(self.folder), **self._settings}
        options = [f"--{name}={value}" for name, value in settings.items()]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [self._programs / "postgres", "-D", self._data, *options], user=self._user, cwd=self.folder, stderr=log
            )
        while subprocess.run([self._programs / "pg_isready", "-q", "-d", self.url("postgres")]).returncode:
            assert self.process.poll() is None, (self.folder / "log").read_text()
            time.sleep(0.05)

    def stop(self, *, crash: bool = False) -> None:
        """After a crash, it starts by replaying its log."""
        self.process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
        self.process.wait()

    def close(self) -> None:
        self.stop(crash=True)
        shutil.rmtree(self.folder)
