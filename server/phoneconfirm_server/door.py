"""Holds new requests back while a worker has more than it can do, so that those who hold a code can finish.

Whatever is short, the processor or the database, work piles up in one place: the wait for a connection. While that is
long, new requests stand in line here. The line has room for a burst. Once anyone has been turned away it is kept short,
so that the rest are told at once.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from math import inf

import gevent
from gevent.lock import Semaphore

from phoneconfirm.api.bodies import ConfirmBody
from phoneconfirm.api.faults import Fault, ServiceUnavailable

BUSY = 16  # callers who wait for a connection
LONG_LINE, SHORT_LINE = 500, 8
WAIT_SECONDS = 2
CALM_SECONDS = 5  # with nobody turned away, after which the line may be long again
RETRY_SECONDS = 2
_LOOK_SECONDS = 0.005


class Overloaded(ServiceUnavailable):
    def __init__(self) -> None:
        super().__init__("The server is overloaded, and has stored and sent nothing")
        self.headers = {"Retry-After": str(RETRY_SECONDS), "Access-Control-Expose-Headers": "Retry-After"}


class Door:
    def __init__(self, waiting: Callable[[], int]) -> None:
        self._waiting = waiting
        self._head_of_line, self._in_line, self._refused_at = Semaphore(), 0, -inf

    def is_shedding(self) -> bool:
        return time.monotonic() < self._refused_at + CALM_SECONDS

    def refuse_if_full(self, method: str, body: bytes) -> None:
        """Comes before the token is checked, so that a refusal costs no call to the Auth API."""
        room = SHORT_LINE if self.is_shedding() else LONG_LINE
        if self._in_line >= room and _is_new_request(method, body):
            raise self._refusal()

    def admit(self, method: str, body: bytes) -> None:
        """Comes after the token is checked. That check has been paid for, so the line's short limit does not apply."""
        if not ((self._in_line or self._waiting() >= BUSY) and _is_new_request(method, body)):
            return
        if self._in_line >= LONG_LINE:
            raise self._refusal()
        self._in_line += 1
        try:
            with gevent.Timeout(WAIT_SECONDS, Overloaded()), self._head_of_line:
                while self._waiting() >= BUSY:
                    gevent.sleep(_LOOK_SECONDS)
        except Overloaded:
            raise self._refusal() from None
        finally:
            self._in_line -= 1

    def _refusal(self) -> Overloaded:
        self._refused_at = time.monotonic()
        return Overloaded()


def _is_new_request(method: str, body: bytes) -> bool:
    if method != "confirm":
        return False
    with suppress(Fault):
        return b"request_id" not in body or ConfirmBody.parse(body).request_id is None  # a refusal must be cheap
    return True
