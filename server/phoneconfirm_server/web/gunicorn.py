"""gunicorn, set up for this service."""

import gc
from typing import Any
from wsgiref.types import WSGIApplication

from gunicorn.app.base import BaseApplication

from phoneconfirm.auth.exchange import TIMEOUT_SECONDS as AUTH_SECONDS
from phoneconfirm.rules.transitions import LEASE_SECONDS
from phoneconfirm_server.web.call import BODY_SECONDS

WEB_SERVER: dict[str, Any] = {
    "worker_connections": 2000,
    "keepalive": 10,  # also the time in which a request's line and headers must have come, all of them
    "limit_request_field_size": 10 * 1024,  # room for the longest token
    "graceful_timeout": BODY_SECONDS + AUTH_SECONDS + LEASE_SECONDS,  # a call's lifetime starts after the first two
    "forwarded_allow_ips": "",  # forwarding.py alone decides whom to believe
    "control_socket_disable": True,
    "preload_app": True,
}


class Gunicorn(BaseApplication):
    def __init__(self, app: WSGIApplication, **options: object) -> None:
        self._app, self._options = app, WEB_SERVER | options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        gc.freeze()  # or each worker's collector would write to, and so copy, all that it shares with the others
        return self._app
