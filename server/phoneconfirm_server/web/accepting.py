"""Takes new connections as fast as they come."""

from collections.abc import Callable
from socket import socket

from gevent.pool import Pool
from gevent.server import StreamServer


class Acceptor(StreamServer):
    """gunicorn's takes one in each turn of the event loop, so that the workers share them evenly.

    A busy worker's turns are long. Callers would then wait in the kernel, where the door can't see them and those who
    hold a code stand behind all the rest. So this one takes one more for each call that is at the database.
    """

    def __init__(self, listener: socket, handle: Callable[..., None], pool: Pool, busy: Callable[[], int]) -> None:
        self._busy = busy
        super().__init__(listener, handle, spawn=pool)

    @property
    def max_accept(self) -> int:  # type: ignore[override]
        return 1 + self._busy()
