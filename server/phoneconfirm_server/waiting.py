"""Waits for PostgreSQL's answer in gevent's own way, which costs far less than the poll() that it offers psycopg."""

from typing import TypeVar

from gevent import get_hub
from psycopg.abc import PQGen
from psycopg.waiting import Ready, Wait

_EVENTS = {Wait.R: 1, Wait.W: 2, Wait.RW: 3}  # as the event loop numbers them

Result = TypeVar("Result")


def wait(exchange: PQGen[Result], socket: int) -> Result:
    hub = get_hub()
    try:
        wanted = next(exchange)
        while True:
            watcher = hub.loop.io(socket, _EVENTS[wanted])
            try:
                hub.wait(watcher)
            finally:
                watcher.close()
            wanted = exchange.send(Ready(wanted))  # of two that were wanted, libpq finds out which is ready
    except StopIteration as end:
        result: Result = end.value
        return result
