"""gunicorn's hooks around a request, which close its connection unless its body was read to the end.

gunicorn would parse all the rest in search of the next request, and millions of tiny chunks would freeze the worker.
"""

import socket
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIEnvironment

import gevent

# A caller that is still sending would never see the answer, so for this long its bytes are thrown away unparsed.
LINGER_SECONDS = 5
_PIECE = 1024


class _Body:
    def __init__(self, request: Any) -> None:
        self._request, self._stream, self._closes_anyway = request, request.body, request.must_close
        self.is_read = False
        request.must_close = True

    def read(self, size: int) -> bytes:
        data = b""
        while len(data) < size and not self.is_read:
            if data:
                gevent.sleep()  # a socket that always has more never lets another call, or a time-out, run
            wanted = min(_PIECE, size - len(data))
            data += (piece := self._stream.read(wanted))
            if len(piece) < wanted:
                self.is_read, self._request.must_close = True, self._closes_anyway
        return data


def pre_request(_worker: object, request: Any) -> None:
    if getattr(request.body.reader, "length", None) != 0:
        request.body = _Body(request)


def post_request(_worker: object, request: Any, environ: WSGIEnvironment, response: Any) -> None:
    if isinstance(request.body, _Body) and not request.body.is_read and response and response.headers_sent:
        client: socket.socket = environ["gunicorn.socket"]
        with suppress(OSError), gevent.Timeout(LINGER_SECONDS, TimeoutError):
            client.shutdown(socket.SHUT_WR)
            while client.recv(64 * 1024):
                gevent.sleep()
