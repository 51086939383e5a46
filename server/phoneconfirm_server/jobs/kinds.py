"""Each kind of job and chore, and the use case that it calls."""

import time
from dataclasses import replace
from functools import partial

from phoneconfirm import trace
from phoneconfirm.outcomes.announce import announce, announce_together
from phoneconfirm.outcomes.counting import count
from phoneconfirm.usecases import records
from phoneconfirm.usecases.escalate import wake
from phoneconfirm_server.door import BUSY
from phoneconfirm_server.jobs.runner import AT_ONCE, BATCH, PRESUMED_DEAD, Chore, Kind, Runner
from phoneconfirm_server.postgres import changes, queue, sweep
from phoneconfirm_server.postgres.storage import PostgresStorage
from phoneconfirm_server.postgres.timer import WAKE
from phoneconfirm_server.service import Service

_SMALL_BATCH = BUSY // 2  # so that a backlog of such jobs does not make door.py hold new requests back


def runner(service: Service) -> Runner:
    timer = Kind(partial(_wake, service), longest_pause=5)
    kinds = {WAKE: timer, queue.SET_ASIDE: replace(timer, batch=_SMALL_BATCH, is_paused=service.door.is_shedding)}
    chores = {
        "outcomes": Chore(partial(_count_outcomes, service), seconds=0.5),
        "sweep": Chore(lambda: sweep.sweep(service.database, time.time()), seconds=60),
        "abandoned": Chore(partial(_free_abandoned, service), seconds=2),
        "triage": Chore(partial(_triage, service), seconds=0.5),
    }
    if service.server.webhook_url:
        kinds["announce"] = Kind(
            partial(_announce, service), longest_pause=300, at_once=AT_ONCE // 2, batch=_SMALL_BATCH
        )
    else:
        chores["announce"] = Chore(partial(_count_confirmations, service), seconds=0.5)
    return Runner(service.database, kinds, chores)


def _wake(service: Service, request_id: str, step: int) -> int | None:
    wait_seconds = wake(service.context, request_id, step)
    trace.note(step=step, wait_seconds=wait_seconds or 0)
    return wait_seconds


def _announce(service: Service, request_id: str) -> None:
    """The job holds only the id, so that erasing the request leaves no copy of its number."""
    request = records.find(service.context.requests, request_id)
    if request and request.phone:
        announce(service.announcer, request)


def _count_confirmations(service: Service) -> bool:
    """With nobody to tell, events are good only for the metrics, and need no job each."""
    requests = queue.drop_events(service.database, BATCH)
    announce_together(lambda _: None, (request for request in requests if request.phone))
    return len(requests) == BATCH


def _triage(service: Service) -> bool:
    """A confirmed request's timer has only a price left to ask for, which can wait until an overload is over."""
    if service.door.is_shedding():
        queue.set_aside_confirmed(service.database, within_seconds=2)
    return False


def _free_abandoned(service: Service) -> bool:
    queue.free_abandoned(service.database, PRESUMED_DEAD.total_seconds())
    return False


def _count_outcomes(service: Service) -> bool:
    """The changes are taken and counted in one transaction, so each counts once however a server dies."""
    if not changes.are_waiting(service.database):
        return False
    with service.database.transaction() as transaction:
        taken = changes.take(transaction)
        count(service.core.counting(PostgresStorage(transaction)), taken)
    return len(taken) >= changes.BATCH
