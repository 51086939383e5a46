"""The API's routes, as a WSGI application."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from http import HTTPStatus
from typing import NoReturn
from wsgiref.types import StartResponse, WSGIEnvironment

from phoneconfirm.api.answering import Method
from phoneconfirm.api.endpoints import ENDPOINTS, NOT_FOUND, Endpoint, preflight
from phoneconfirm.api.responses import Response, to_outcome
from phoneconfirm.rules.answers import Answer
from phoneconfirm_server import lifetime
from phoneconfirm_server.parameters import STAGE
from phoneconfirm_server.reporting import reported
from phoneconfirm_server.service import Service
from phoneconfirm_server.web.call import Call, read_body
from phoneconfirm_server.web.tokens import Tokens

_PATHS = [(re.compile(STAGE + re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", each.path)), each) for each in ENDPOINTS.values()]


class Api:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._tokens = Tokens(service.authenticator, service.auth.auth_cache_seconds)
        self._methods = {each.name: each.method(service.core) for each in (*ENDPOINTS.values(), NOT_FOUND)}

    @property
    def route_names(self) -> list[str]:
        return list(ENDPOINTS)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        http_method, path = environ["REQUEST_METHOD"], environ["PATH_INFO"]
        origin = self._service.settings.cors_origin
        response = preflight(origin, http_method, path.removeprefix(STAGE)) if path.startswith(STAGE) else None
        if response is None:
            endpoint, path_parameters = _find(http_method, path)
            with reported(endpoint.name):
                response = self._respond(endpoint, Call(environ, self._service.server, path_parameters))
        body = response.body.encode()
        start_response(status_of(response), [*response.headers.items(), ("Content-Length", str(len(body)))])
        return [] if http_method == "HEAD" else [body]

    def _respond(self, endpoint: Endpoint, call: Call) -> Response:
        settings = self._service.settings
        try:
            call.body = read_body(call.environ)
            if endpoint.is_for_apps:
                self._service.door.refuse_if_full(endpoint.name, call.body)
                call.grant = self._tokens.grant(call.authorization)
                self._service.door.admit(endpoint.name, call.body)
        except Exception as refusal:
            # As on AWS, these come before maintenance is looked at.
            return endpoint.allowing(settings.cors_origin, to_outcome(partial(_raise, refusal)))
        return endpoint.respond(settings, partial(_in_time, self._methods[endpoint.name], call))


def status_of(response: Response) -> str:
    return f"{response.status} {HTTPStatus(response.status).phrase}"


def _find(http_method: str, path: str) -> tuple[Endpoint, Mapping[str, str]]:
    for pattern, endpoint in _PATHS if http_method == "POST" else ():
        if found := pattern.fullmatch(path):
            return endpoint, found.groupdict()
    return NOT_FOUND, {}


def _in_time(method: Method, call: Call) -> Answer:
    with lifetime.limited():
        return method(call)


def _raise(error: Exception) -> NoReturn:
    raise error
