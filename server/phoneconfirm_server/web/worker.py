"""A worker process: it answers calls, each in a greenlet, and runs its share of the jobs."""

import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import FrameType
from typing import Any, ClassVar, cast

from gevent import Timeout, get_hub, getcurrent
from gevent.pool import Pool
from gunicorn.http.errors import ParseException
from gunicorn.workers.ggevent import GeventWorker

from phoneconfirm import trace
from phoneconfirm.api import responses
from phoneconfirm.api.faults import BadRequest, InternalError
from phoneconfirm_server.jobs.runner import Runner
from phoneconfirm_server.reporting import log, reported
from phoneconfirm_server.web.accepting import Acceptor
from phoneconfirm_server.web.api import status_of
from phoneconfirm_server.web.operations import Operations


class Worker(GeventWorker):
    jobs: ClassVar[Runner]
    operations: ClassVar[Operations]
    _idle: ClassVar[dict[Any, BaseException]] = {}

    def server_class(self, listener: socket.socket, spawn: Pool, **_: object) -> Acceptor:  # type: ignore[override]
        database, handle = self.operations.service.database, partial(self.handle, listener)
        return Acceptor(listener, handle, spawn, busy=lambda: database.waiting + database.holding)

    def run(self) -> None:
        self.jobs.start()
        try:
            super().run()
        finally:
            self.jobs.stop()
            self.jobs.join()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Calls and jobs wind down side by side, so that one lifetime is enough for both."""
        self.jobs.stop()
        super().handle_exit(sig, frame)

    @contextmanager
    def timeout_ctx(self) -> Iterator[None]:  # type: ignore[override]
        """Around the wait for a connection's next request. gunicorn's stubs wrongly have it return None."""
        with cast(Timeout, super().timeout_ctx()) as timeout:
            self._idle[getcurrent()] = timeout
            try:
                yield
            finally:
                del self._idle[getcurrent()]

    def notify(self) -> None:
        """Called each second. An idle connection would hold up a stop, or bring a call too late to finish."""
        super().notify()
        if self.alive and (cause := self.operations.why_stuck()):
            log("error", f"{cause}, and makes way for a new one")
            self.handle_exit(signal.SIGTERM, None)
        if not self.alive:
            get_hub().loop.run_callback(self._end_idle_waits)

    def _end_idle_waits(self) -> None:
        for waiter, timeout in list(self._idle.items()):
            waiter.throw(timeout)

    def handle_error(self, req: Any, client: socket.socket, addr: Any, exc: BaseException) -> None:
        """gunicorn's own answer is HTML, and its log line quotes the request, token and all."""
        with reported("http"):
            if isinstance(exc, ParseException):
                reply = responses.to_fault(BadRequest(f"The HTTP request is malformed: {type(exc).__name__}"))
            else:
                if isinstance(exc, Exception):
                    trace.note_bug(exc)
                reply = responses.to_fault(InternalError())
        headers = {**reply.headers, "Content-Length": str(len(reply.body)), "Connection": "close"}
        lines = [f"HTTP/1.1 {status_of(reply)}", *map(": ".join, headers.items()), "", reply.body]
        with suppress(OSError):
            client.sendall("\r\n".join(lines).encode())
