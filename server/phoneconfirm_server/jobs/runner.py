"""Runs the jobs that are due, and the chores, in each worker process."""

import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeVar

import gevent

from phoneconfirm import trace
from phoneconfirm.api.faults import ServiceUnavailable
from phoneconfirm.ports import Unavailable
from phoneconfirm_server import lifetime
from phoneconfirm_server.metrics import JOB_FAILURES, count
from phoneconfirm_server.postgres import queue
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.queue import Job
from phoneconfirm_server.reporting import reported

POLL = timedelta(seconds=0.25)
PRESUMED_DEAD = timedelta(seconds=8)
AT_ONCE = 400
BATCH = 50
POLLING = "jobs"  # its name in the log and the metrics
_LEASE_SECONDS = PRESUMED_DEAD.total_seconds()
_BREATH_SECONDS = 0.01
_AFTER_FAILURE_SECONDS = 1

Result = TypeVar("Result")


@dataclass(frozen=True)
class Kind:
    """`work` takes a job's payload by name, is safe to repeat, and may return the seconds until it should run again."""

    work: Callable[..., int | None]
    longest_pause: int  # between tries, which go on until one succeeds
    at_once: int = AT_ONCE  # in one worker. The rest stay in the table
    batch: int = BATCH  # taken together, and so the most that can get ahead of a call in the wait for a connection
    is_paused: Callable[[], bool] = lambda: False


@dataclass(frozen=True)
class Chore:
    """Every worker does it every so many seconds, and again at once when `work` says that more is left."""

    work: Callable[[], bool]
    seconds: float


class Runner:
    def __init__(self, database: Database, kinds: Mapping[str, Kind], chores: Mapping[str, Chore]) -> None:
        self.kinds, self.chores = kinds, chores
        self._lanes = [_Lane(database, name, kind) for name, kind in kinds.items()]
        self._loops: list[gevent.Greenlet[Any, None]] = []
        self._stopping = False

    @property
    def has_died(self) -> bool:
        return not self._stopping and any(loop.dead for loop in self._loops)

    def start(self) -> None:
        self._loops += [gevent.spawn(self._run, lane) for lane in self._lanes]
        self._loops += [gevent.spawn(self._repeat, name, chore) for name, chore in self.chores.items()]

    def stop(self) -> None:
        """Takes no more jobs. It is safe in a signal's handler."""
        self._stopping = True

    def join(self) -> None:
        gevent.joinall(self._loops[: len(self._lanes)], lifetime.SECONDS)

    def _run(self, lane: "_Lane") -> None:
        self._repeat(POLLING, Chore(lane.poll, POLL.total_seconds()))
        # The worker is stopping, and stores what comes of the jobs that it still has.
        while True:
            is_last = not lane.running
            _try(POLLING, lane.settle, on_failure=None, quietly=True)
            if is_last:
                return
            gevent.sleep(POLL.total_seconds())

    def _repeat(self, name: str, chore: Chore) -> None:
        while not self._stopping:
            more_is_left = _try(name, chore.work, on_failure=None, quietly=True)
            if more_is_left is None:
                gevent.sleep(max(chore.seconds, _AFTER_FAILURE_SECONDS))
            else:
                gevent.sleep(_BREATH_SECONDS if more_is_left else chore.seconds)


class _Lane:
    """The jobs of one kind. Each kind has its own limit and its own poll, so that none can hold up another."""

    def __init__(self, database: Database, name: str, kind: Kind) -> None:
        self._database, self._name, self._kind = database, name, kind
        self.running: dict[Job, float] = {}  # and when each one's lease began
        self._ended: dict[Job, float | None] = {}  # and when each is due again, until the table has been told

    def poll(self) -> bool:
        self.settle()
        room, now = min(self._kind.batch, self._kind.at_once - len(self.running)), time.monotonic()
        if not room or self._kind.is_paused():
            return False
        jobs = queue.take(self._database, self._name, room, _LEASE_SECONDS)
        for job in jobs:
            self.running[job] = now
            gevent.spawn(self._run, job)
        return len(jobs) == room

    def settle(self) -> None:
        """Stores what came of the jobs that have ended, and renews the leases of those that take long."""
        now, ended = time.monotonic(), dict(self._ended)
        slow = [job for job, leased_at in self.running.items() if now > leased_at + _LEASE_SECONDS / 4]
        if not (ended or slow):
            return
        waits = {job: None if due_at is None else due_at - now for job, due_at in ended.items()}
        queue.settle(self._database, waits | dict.fromkeys(slow, _LEASE_SECONDS))
        self.running |= dict.fromkeys(self.running.keys() & slow, now)
        for job in ended:
            del self._ended[job]

    def _run(self, job: Job) -> None:
        pause = min(2 ** min(job.attempts, 20), self._kind.longest_pause)
        try:
            seconds = _try(self._name, lambda: self._kind.work(**json.loads(job.payload)), on_failure=pause)
            self._ended[job._replace(attempts=job.attempts + 1)] = time.monotonic() + seconds if seconds else None
        finally:
            self.running.pop(job, None)


def _try(name: str, work: Callable[[], Result], on_failure: Result, *, quietly: bool = False) -> Result:
    """No exception leaves, since gevent would print its text."""
    with reported(name, quietly=quietly):
        try:
            with lifetime.limited():
                return work()
        except (Unavailable, ServiceUnavailable) as error:
            trace.note(cause=str(error))
        except Exception as error:
            trace.note_bug(error)
        count(JOB_FAILURES, name)
        return on_failure
