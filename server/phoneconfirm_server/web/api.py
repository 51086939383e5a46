"""The API's routes, as a WSGI application."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from typing import NoReturn
from wsgiref.types import StartResponse, WSGIEnvironment

from phoneconfirm.api import cors
from phoneconfirm.api.faults import NotFound
from phoneconfirm.api.methods.callback import callback
from phoneconfirm.api.methods.check_code import check_code
from phoneconfirm.api.methods.confirm import confirm
from phoneconfirm.api.methods.redeem import redeem
from phoneconfirm.api.methods.verify import verify
from phoneconfirm.api.replies import Reply
from phoneconfirm.api.responding import respond
from phoneconfirm.rules.answers import Answer
from phoneconfirm_server import lifetime
from phoneconfirm_server.parameters import STAGE
from phoneconfirm_server.reporting import reported
from phoneconfirm_server.service import Service
from phoneconfirm_server.web.call import Call, read_body
from phoneconfirm_server.web.door import Door
from phoneconfirm_server.web.tokens import Tokens

_CALLBACK_PATH = re.compile(f"{STAGE}/callback/(?P<request_id>[^/]+)")


@dataclass(frozen=True)
class Route:
    name: str
    answer: Callable[[Call], Answer]
    needs_token: bool = False
    open_in_maintenance: bool = False


class Api:
    def __init__(self, service: Service) -> None:
        context, settings = service.context, service.settings
        self._service = service
        self._tokens = Tokens(service.authenticator, service.auth.auth_cache_seconds)
        self._door = Door(lambda: service.database.waiting)
        methods = (
            Route("confirm", partial(confirm, context, settings.callback_base_url), needs_token=True),
            Route("verify", partial(verify, context.requests), needs_token=True),
            Route("checkCode", partial(check_code, context), needs_token=True),
        )
        self._by_path = {f"{STAGE}/2/{route.name}": route for route in methods}
        self._by_path[f"{STAGE}/backend/redeem"] = Route("redeem", partial(redeem, context.requests, service.backend))
        self._callback = Route("callback", partial(callback, context), open_in_maintenance=True)
        self._not_found = Route("notFound", _not_found, open_in_maintenance=True)

    @property
    def route_names(self) -> list[str]:
        return [route.name for route in (*self._by_path.values(), self._callback)]

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        http_method, path = environ["REQUEST_METHOD"], environ["PATH_INFO"]
        reply = self._preflight(http_method, path)
        if reply is None:
            route, path_parameters = self._find(http_method, path)
            with reported(route.name):
                reply = self._reply(route, Call(environ, self._service.server, path_parameters))
        body = reply["body"].encode()
        start_response(status_line(reply), [*reply["headers"].items(), ("Content-Length", str(len(body)))])
        return [] if http_method == "HEAD" else [body]

    def _preflight(self, http_method: str, path: str) -> Reply | None:
        origin = self._service.settings.cors_origin
        return cors.preflight(origin, http_method, path.removeprefix(STAGE)) if path in self._by_path else None

    def _find(self, http_method: str, path: str) -> tuple[Route, Mapping[str, str]]:
        if http_method == "POST":
            if route := self._by_path.get(path):
                return route, {}
            if found := _CALLBACK_PATH.fullmatch(path):
                return self._callback, found.groupdict()
        return self._not_found, {}

    def _reply(self, route: Route, call: Call) -> Reply:
        settings = self._service.settings
        try:
            call.body = read_body(call.environ)
            if route.needs_token:
                self._door.refuse_if_full(route.name, call.body)  # before it has cost a call to the Auth API
                call.grant = self._tokens.grant(call.authorization)
                self._door.admit(route.name, call.body)
        except Exception as refusal:
            # As on AWS, these come before maintenance is looked at.
            return respond(route.name, settings, partial(_raise, refusal), open_in_maintenance=True)
        return respond(
            route.name, settings, partial(_in_time, route, call), open_in_maintenance=route.open_in_maintenance
        )


def status_line(reply: Reply) -> str:
    return f"{reply['statusCode']} {HTTPStatus(reply['statusCode']).phrase}"


def _in_time(route: Route, call: Call) -> Answer:
    with lifetime.limited():
        return route.answer(call)


def _not_found(_: Call) -> NoReturn:
    raise NotFound


def _raise(error: Exception) -> NoReturn:
    raise error
