"""No call or job goes on once its claim may have lapsed."""

import json
import re
import subprocess
import sys
import time
from contextlib import closing, suppress
from importlib.resources import files
from types import SimpleNamespace

import gevent
import pytest

from phoneconfirm.auth import exchange
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.transitions import LEASE_SECONDS
from phoneconfirm.usecases.context import PROVIDER_SECONDS_PER_CALL
from phoneconfirm_server import door, lifetime
from phoneconfirm_server.postgres.database import STATEMENT_SECONDS, Database, DatabaseUnavailable
from phoneconfirm_server.waiting import wait
from phoneconfirm_server.web.call import BODY_SECONDS
from phoneconfirm_server.web.gunicorn import WEB_SERVER
from tests.deploy.commands import ROOT


def test_a_lifetime_has_room_for_the_providers_and_ends_before_a_claim():
    assert PROVIDER_SECONDS_PER_CALL < lifetime.SECONDS < LEASE_SECONDS - STATEMENT_SECONDS


def test_a_stop_waits_for_the_slowest_call_and_systemd_waits_for_the_stop():
    unit = (files("phoneconfirm_server") / "deploy/phoneconfirm.service").read_text()
    slowest = BODY_SECONDS + exchange.TIMEOUT_SECONDS + door.WAIT_SECONDS + lifetime.SECONDS
    assert slowest < WEB_SERVER["graceful_timeout"] < int(re.search(r"TimeoutStopSec=(\d+)", unit)[1])
    compose = (ROOT / "compose.yaml").read_text()
    assert WEB_SERVER["graceful_timeout"] < int(re.search(r"stop_grace_period: (\d+)s", compose)[1])


def test_one_that_waits_is_stopped_whatever_it_catches(monkeypatch):
    monkeypatch.setattr(lifetime, "SECONDS", 0.05)
    with pytest.raises(Unavailable, match="too long"), lifetime.limited(), suppress(Exception):
        gevent.sleep(30)


def test_one_that_was_frozen_makes_no_further_statement(postgres, monkeypatch):
    with closing(Database(postgres.new_database(), guard=lifetime.statement)) as database:
        with pytest.raises(Unavailable, match="too long"), lifetime.limited():  # noqa: PT012
            database.rows("CREATE TABLE early ()")
            monkeypatch.setattr(lifetime, "time", SimpleNamespace(time=lambda: time.time() + lifetime.SECONDS))
            database.rows("CREATE TABLE late ()")
        assert database.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == [("early",)]


def test_one_that_ends_under_a_shield_is_stopped_as_it_comes_out(monkeypatch):
    monkeypatch.setattr(lifetime, "SECONDS", 0.01)
    reached = []
    with pytest.raises(Unavailable, match="too long"), lifetime.limited():  # noqa: PT012
        with lifetime.shielded():
            gevent.sleep(0.05)
            reached.append("the end of the shield")
        reached.append("what follows")
    assert reached == ["the end of the shield"]


def test_no_time_out_loses_a_connection_wherever_it_lands(postgres):
    command = [sys.executable, "-m", "tests.kit.stampede", postgres.new_database()]
    stopped, connections = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    assert (stopped > 100, connections) == (True, 3)


def test_when_one_connection_gives_no_answer_the_others_are_replaced_too(postgres):
    """As after a failover from a machine that is cut off."""
    with closing(Database(postgres.new_database(), 2, wait=wait)) as database:
        with database.transaction() as first:
            old = first.rows("SELECT pg_backend_pid()") + database.rows("SELECT pg_backend_pid()")
        with pytest.raises(Unavailable, match="no answer"), gevent.Timeout(0.05, DatabaseUnavailable("no answer")):
            database.rows("SELECT pg_sleep(1)")
        assert [database.rows("SELECT pg_backend_pid()")[0] in old for _ in range(3)] == [False] * 3
