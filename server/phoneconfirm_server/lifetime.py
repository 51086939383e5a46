"""No call or job outlives a claim, just as no function does on Lambda.

A claim to send lapses on the ground that its holder must be dead by then. Here the holder is stopped wherever it waits.
One that was frozen, with its whole process or machine, is stopped before its next statement.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

import gevent

from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.transitions import LEASE_SECONDS
from phoneconfirm_server.postgres.database import STATEMENT_SECONDS, DatabaseUnavailable

CLOCK_SKEW_SECONDS = 1
# A statement that starts at the last moment still ends before the claim does, by any server's clock.
SECONDS = LEASE_SECONDS - STATEMENT_SECONDS - CLOCK_SKEW_SECONDS

_ends_at = ContextVar("ends_at", default=inf)


class _Outlived(BaseException):
    """No Exception, so that no use case can catch it and carry on."""


@contextmanager
def limited() -> Iterator[None]:
    token = _ends_at.set(time.time() + SECONDS)
    try:
        with gevent.Timeout(SECONDS, _Outlived()):
            yield
    except _Outlived:
        raise Unavailable("The call took too long") from None
    finally:
        _ends_at.reset(token)


def statement() -> gevent.Timeout:
    """PostgreSQL's own limit is no help when it is PostgreSQL, or the way to it, that hangs."""
    if time.time() >= _ends_at.get():
        raise _Outlived
    return gevent.Timeout(STATEMENT_SECONDS + 0.5, DatabaseUnavailable("no answer in time"))
