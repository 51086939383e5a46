"""The table of jobs. Taking a job only makes it due later, so one whose worker has died comes round again by itself.

The table is PgQueuer's, since earlier releases ran their jobs with that, and one may be running beside this one.
"""

from collections.abc import Mapping
from typing import NamedTuple

from phoneconfirm.rules.request import Request
from phoneconfirm_server.postgres.database import Statements
from phoneconfirm_server.postgres.storage import REQUESTS
from phoneconfirm_server.postgres.timer import WAKE

SET_ASIDE = "price"  # the kind of a timer that an overload has put off, since it has only a price to ask for

# Neither commit waits for the disk: a crash can only bring a job back, and each is safe to repeat.
_TAKE = """
    UPDATE pgqueuer SET execute_after = now() + make_interval(secs => $3)
    WHERE id = ANY (ARRAY(
        SELECT id FROM pgqueuer WHERE entrypoint = $1 AND status = 'queued' AND execute_after <= now()
        ORDER BY execute_after LIMIT $2 FOR UPDATE SKIP LOCKED
    ))
    RETURNING id, payload, attempts, set_config('synchronous_commit', 'off', true)
"""
_SETTLE = """
    WITH ended AS (DELETE FROM pgqueuer WHERE id = ANY ($1::bigint[])), put_off AS (
        UPDATE pgqueuer SET
            execute_after = now() + make_interval(secs => ($3::float[])[array_position($2::bigint[], id)]),
            attempts = ($4::integer[])[array_position($2::bigint[], id)]
        WHERE id = ANY ($2::bigint[])
    )
    SELECT set_config('synchronous_commit', 'off', true)
"""
_REQUEST_ID = "convert_from(payload, 'UTF8')::json ->> 'request_id'"
_SET_ASIDE = f"""
    UPDATE pgqueuer SET entrypoint = '{SET_ASIDE}' WHERE id = ANY (ARRAY(
        SELECT id FROM pgqueuer
        WHERE entrypoint = '{WAKE}' AND status = 'queued' AND execute_after <= now() + make_interval(secs => $1)
        ORDER BY execute_after LIMIT 1000 FOR UPDATE SKIP LOCKED
    )) AND (SELECT confirmed FROM requests WHERE id = {_REQUEST_ID})
"""
_DROP_EVENTS = f"""
    WITH dropped AS (
        DELETE FROM pgqueuer WHERE id = ANY (ARRAY(
            SELECT id FROM pgqueuer WHERE entrypoint = 'announce' AND status = 'queued' AND execute_after <= now()
            ORDER BY execute_after LIMIT $1 FOR UPDATE SKIP LOCKED
        ))
        RETURNING {_REQUEST_ID}
    )
    SELECT format, record FROM requests WHERE id = ANY (ARRAY(TABLE dropped))
"""
_FREE = """
    UPDATE pgqueuer SET status = 'queued', queue_manager_id = NULL
    WHERE status = 'picked' AND heartbeat < now() - make_interval(secs => $1)
"""


class Job(NamedTuple):
    id: int
    payload: bytes
    attempts: int  # that have ended


def take(database: Statements, kind: str, most: int, lease_seconds: float) -> list[Job]:
    """Those that have been due longest."""
    return [Job(*row[:3]) for row in database.rows(_TAKE, kind, most, float(lease_seconds))]


def settle(database: Statements, waits: Mapping[Job, float | None]) -> None:
    """Makes each job due in so many seconds, or deletes it for None."""
    ended = [job.id for job, wait in waits.items() if wait is None]
    later = {job: float(wait) for job, wait in waits.items() if wait is not None}
    database.rows(_SETTLE, ended, [job.id for job in later], list(later.values()), [job.attempts for job in later])


def set_aside_confirmed(database: Statements, within_seconds: float) -> None:
    """Gives another kind to those timers, of the ones that are due so soon, whose requests are confirmed."""
    database.rows(_SET_ASIDE, float(within_seconds))


def drop_events(database: Statements, most: int) -> list[Request]:
    """Gives the requests that they were to tell of."""
    return [REQUESTS.record(*row) for row in database.rows(_DROP_EVENTS, most)]


def free_abandoned(database: Statements, silent_seconds: float) -> None:
    """An earlier release marks the jobs that it takes, and may have been killed while it had some."""
    database.rows(_FREE, float(silent_seconds))
