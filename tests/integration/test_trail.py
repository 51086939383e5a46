"""The audit trail in CloudWatch Logs, beside the one in memory that stands for it in other tests."""

import itertools
import time
import uuid
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest
from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app

from phoneconfirm.aws import cloudwatch_logs
from phoneconfirm.aws.cloudwatch_logs import STREAM, LogTrail
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.audit import Act, Entry
from phoneconfirm_tools.local.clients import local_client
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.template import document
from phoneconfirm_tools.memory import MemoryTrail


@pytest.fixture(scope="module")
def logs():
    with closing(Server()) as server:
        server.serve(DomainDispatcherApplication(create_backend_app))
        yield local_client("logs", server.url)


@pytest.fixture
def log_trail(logs):
    logs.create_log_group(logGroupName=(group := uuid.uuid4().hex))
    logs.create_log_stream(logGroupName=group, logStreamName=STREAM)
    return LogTrail(logs, group)


@pytest.fixture(params=["logs", "memory"])
def trail(request, log_trail):
    return log_trail if request.param == "logs" else MemoryTrail()


def entries(count):
    """Several fall in each millisecond, which is all that a log's own times tell apart."""
    first = Entry(at=int(time.time()), operator="агент", act=Act.BLOCK, reason="subject-1")
    return [replace(first, at=first.at + place / 4096, subject=f"subject-{place % 2}") for place in range(count)]


@pytest.mark.parametrize("subject", [None, "subject-1"])
def test_pages_give_each_entry_once_newest_first(trail, subject):
    added, read = entries(11), []
    assert (trail.newest(3, subject=subject), trail.began_at()) == ([], None)
    for entry in added:
        trail.add(entry)
    while page := trail.newest(3, subject=subject, before=read[-1].at if read else None):
        assert len(page) <= 3
        read += page
    assert read == [entry for entry in reversed(added) if subject in (None, entry.subject)]


def test_a_search_for_one_subject_has_a_start_and_a_deadline(monkeypatch):
    asked = {}

    def endless(**where):
        asked.update(where)
        return itertools.repeat({"events": [], "nextToken": "more"})

    monkeypatch.setattr(cloudwatch_logs, "SEARCH_SECONDS", -1)
    trail = LogTrail(SimpleNamespace(get_paginator=lambda _: SimpleNamespace(paginate=endless)), "group")
    with pytest.raises(Unavailable, match="in time"):
        trail.newest(3, subject="subject-1", since=1000)
    assert asked["startTime"] == 1_000_000


def test_a_write_that_the_sdk_repeats_shows_once(log_trail):
    for entry in entries(1) * 2:
        log_trail.add(entry)
    assert len(log_trail.newest(5)) == 1


def test_an_entry_that_the_log_drops_for_its_time_is_not_taken_for_written(log_trail):
    with pytest.raises(Unavailable, match="clock is wrong"):
        log_trail.add(replace(entries(1)[0], at=time.time() - 15 * 86400))


def test_the_template_makes_the_stream():
    assert document()["Resources"]["AuditStream"]["Properties"]["LogStreamName"] == STREAM


def test_a_deleted_stream_is_made_again(logs, log_trail):
    logs.delete_log_stream(logGroupName=log_trail.group, logStreamName=STREAM)
    assert log_trail.newest(5) == []
    log_trail.add(entry := entries(1)[0])
    assert log_trail.newest(5) == [entry]


def test_a_deleted_group_is_not_taken_for_an_empty_trail(logs, log_trail):
    logs.delete_log_group(logGroupName=log_trail.group)
    for act in (lambda: log_trail.add(entries(1)[0]), lambda: log_trail.newest(5)):
        with pytest.raises(Unavailable, match="ResourceNotFound"):
            act()
