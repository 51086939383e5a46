"""Takes the jobs that are due, in each worker process. PgQueuer sees to it that a dead worker's are taken again."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import TypeVar

import gevent
from pgqueuer import Job, QueueManager, RetryRequested

from phoneconfirm import trace
from phoneconfirm.api.faults import ServiceUnavailable
from phoneconfirm.ports import Unavailable
from phoneconfirm_server import lifetime
from phoneconfirm_server.jobs.driver import PollingDriver, PollingQueries
from phoneconfirm_server.metrics import JOB_FAILURES, count
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.reporting import reported

POLL = timedelta(seconds=0.25)
PRESUMED_DEAD = timedelta(seconds=8)
AT_ONCE = 400
BATCH = 100
_BREATH_SECONDS = 0.01
_AFTER_FAILURE_SECONDS = 2

Result = TypeVar("Result")


@dataclass(frozen=True)
class Kind:
    """`work` takes a job's payload by name, is safe to repeat, and may return the seconds until it should run again."""

    work: Callable[..., int | None]
    longest_pause: int  # between tries, which go on until one succeeds
    at_once: int = AT_ONCE  # in one worker. One more is put off, like one that has failed


@dataclass(frozen=True)
class Chore:
    """Every worker does it every so many seconds, and again at once when `work` says that more is left."""

    work: Callable[[], bool]
    seconds: float


class Runner:
    def __init__(self, database: Database, kinds: Mapping[str, Kind], chores: Mapping[str, Chore]) -> None:
        self._database, self.kinds, self.chores = database, kinds, chores
        self._stopping = False

    def start(self) -> None:
        self._jobs = gevent.spawn(asyncio.run, self._run())
        for name, chore in self.chores.items():
            gevent.spawn(self._repeat, name, chore)

    def stop(self) -> None:
        """Takes no more jobs. It is safe in a signal's handler."""
        self._stopping = True

    def join(self) -> None:
        self._jobs.join(lifetime.SECONDS)

    def _repeat(self, name: str, chore: Chore) -> None:
        while not self._stopping:
            more = _try(name, chore.work, on_failure=None, quietly=True)
            gevent.sleep(_BREATH_SECONDS if more else max(chore.seconds, _AFTER_FAILURE_SECONDS * (more is None)))

    async def _run(self) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(AT_ONCE))
        while not self._stopping:
            try:
                await self._take_jobs()
            except Unavailable:
                pass  # calls and the metrics already say so
            except Exception as error:
                with reported("jobs"):
                    trace.note_bug(error)
            await asyncio.sleep(POLL.total_seconds())

    async def _take_jobs(self) -> None:
        manager = QueueManager(PollingQueries(PollingDriver(self._database)))
        for name, kind in self.kinds.items():
            manager.entrypoint(name)(_entrypoint(name, kind))
        taking = asyncio.create_task(
            manager.run(
                dequeue_timeout=POLL,
                batch_size=BATCH,
                max_concurrent_tasks=AT_ONCE,
                heartbeat_timeout=PRESUMED_DEAD,
                log_aggregation_interval=timedelta(0),
            )
        )
        while not (self._stopping or taking.done()):
            await asyncio.wait([taking], timeout=POLL.total_seconds())
        manager.shutdown.set()
        await taking


def _entrypoint(name: str, kind: Kind) -> Callable[[Job], Awaitable[None]]:
    places = asyncio.Semaphore(kind.at_once)

    async def run(job: Job) -> None:
        work = partial(kind.work, **json.loads(job.payload or b"{}"))
        seconds = min(2 ** min(job.attempts, 20), kind.longest_pause)
        if not places.locked():
            async with places:
                seconds = await asyncio.to_thread(_try, name, work, on_failure=seconds)
        if seconds:
            raise RetryRequested(timedelta(seconds=seconds))

    return run


def _try(name: str, work: Callable[[], Result], on_failure: Result, *, quietly: bool = False) -> Result:
    """No exception leaves, since PgQueuer would store its text and give the job up."""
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
