"""Starts the workers, on the public port and the operations one."""

import logging
from collections.abc import Callable, Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from gunicorn.glogging import Logger

from phoneconfirm_server import metrics, standard_output
from phoneconfirm_server.jobs.kinds import runner
from phoneconfirm_server.jobs.runner import POLLING
from phoneconfirm_server.reporting import LibraryLog, log
from phoneconfirm_server.service import Service
from phoneconfirm_server.web import unread_bodies
from phoneconfirm_server.web.api import Api
from phoneconfirm_server.web.desk import with_desk
from phoneconfirm_server.web.gunicorn import Gunicorn
from phoneconfirm_server.web.operations import Operations
from phoneconfirm_server.web.worker import Worker


class _Log(Logger):
    def setup(self, cfg: Any) -> None:
        self.error_log.setLevel(logging.INFO)
        self.error_log.propagate = True


@standard_output.never_waiting()
def serve(service: Service, around: Callable[[WSGIApplication], WSGIApplication] = lambda app: app) -> None:
    """Until SIGTERM. `around` may put more routes on the public port."""
    logging.basicConfig(handlers=[LibraryLog()])
    logging.getLogger("psycopg").setLevel(logging.ERROR)  # a call's own line says what came of it
    for warning in (*service.settings.warnings(), *service.auth.warnings()):
        log("warning", warning)
    server, api = service.server, Api(service)
    jobs = Worker.jobs = runner(service)
    public, operations = around(with_desk(api, service)), Operations(service, jobs)
    operations_ports = set()
    Worker.operations = operations
    metrics.start_at_zero(api.route_names, [POLLING, *jobs.kinds, *jobs.chores], service.context.providers)

    def app(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # gunicorn takes this from the listening socket, never from a header.
        return (operations if environ["SERVER_PORT"] in operations_ports else public)(environ, start_response)

    Gunicorn(
        app,
        bind=[server.listen, server.operations_listen],
        when_ready=lambda arbiter: operations_ports.add(str(arbiter.LISTENERS[-1].getsockname()[1])),
        workers=server.workers,
        worker_class=Worker,
        logger_class=_Log,
        pre_request=unread_bodies.pre_request,
        post_request=unread_bodies.post_request,
    ).run()
