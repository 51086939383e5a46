"""A threaded web server that takes its port at once, and its application later."""

import errno
import socket
import threading
from typing import Any
from wsgiref.types import WSGIApplication

from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from phoneconfirm.ports import UserError

LOOPBACK = "127.0.0.1"


class _QuietHandler(WSGIRequestHandler):
    # A reply's headers and body are written apart, and would each wait for an acknowledgement.
    disable_nagle_algorithm = True

    def log(self, type: str, message: str, *args: Any) -> None:  # noqa: A002
        """An access log would hold callback keys and phone numbers."""


class Server:
    def __init__(self, port: int = 0, host: str = LOOPBACK) -> None:
        try:
            self._socket = socket.create_server((host, port), backlog=512)
        except OSError as error:
            cause = "it is in use; choose another port" if error.errno == errno.EADDRINUSE else error.strerror
            raise UserError(f"Can't listen on {host}:{port}: {cause}") from None
        self.host, self.port = host, self._socket.getsockname()[1]
        self.url = f"http://{host}:{self.port}"
        self._server: BaseWSGIServer | None = None

    def serve(self, app: WSGIApplication) -> None:
        self._server = make_server(
            self.host, self.port, app, threaded=True, request_handler=_QuietHandler, fd=self._socket.fileno()
        )
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def fileno(self) -> int:
        """For another process to serve on."""
        return self._socket.fileno()

    def close(self) -> None:
        if self._server:
            self._server.shutdown()
        self._socket.close()
