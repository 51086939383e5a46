"""No call or job outlives a lease, just as no function does on Lambda.

A lease to send lapses on the ground that its holder must be dead by then. Here the holder is stopped wherever it waits.
One that was frozen, with its whole process or machine, is stopped before its next statement.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from math import inf

import gevent
from greenlet import greenlet

from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.transitions import LEASE_SECONDS
from phoneconfirm_server.postgres.database import STATEMENT_SECONDS, DatabaseUnavailable

CLOCK_SKEW_SECONDS = 1
# A statement that starts at the last moment still ends before the lease does, by any server's clock.
SECONDS = LEASE_SECONDS - STATEMENT_SECONDS - CLOCK_SKEW_SECONDS


class _Outlived(BaseException):
    """No Exception, so that no use case can catch it and carry on."""


@dataclass
class _Life:
    ends_at: float
    shields: int = 0

    def check(self) -> None:
        if time.time() >= self.ends_at:
            raise _Outlived

    def end(self, holder: greenlet) -> None:
        self.ends_at = -inf
        if not self.shields:
            holder.throw(_Outlived())


_life: ContextVar[_Life | None] = ContextVar("life", default=None)


@contextmanager
def limited() -> Iterator[None]:
    token = _life.set(life := _Life(time.time() + SECONDS))
    timer = gevent.get_hub().loop.timer(SECONDS)
    timer.start(life.end, gevent.getcurrent(), update=True)
    try:
        yield
    except _Outlived:
        raise Unavailable("The call took too long") from None
    finally:
        timer.close()
        _life.reset(token)


@contextmanager
def shielded() -> Iterator[None]:
    """Puts the stop off until the block ends, for code that would lose what it holds. Its waits need limits."""
    life = _life.get() or _Life(inf)
    life.shields += 1
    try:
        yield
    finally:
        life.shields -= 1
        life.check()


def statement() -> gevent.Timeout:
    """PostgreSQL's own limit is no help when it is PostgreSQL, or the way to it, that hangs."""
    if life := _life.get():
        life.check()
    return gevent.Timeout(STATEMENT_SECONDS + 0.5, DatabaseUnavailable("no answer in time"))
