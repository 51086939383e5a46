"""Mounts the support desk, where it is on AWS and at the shorter /desk."""

import io
from collections.abc import Iterable
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.dispatcher import DispatcherMiddleware

from phoneconfirm.api.faults import BadRequest
from phoneconfirm.config.desk import DeskParameters
from phoneconfirm_desk.app import create_app
from phoneconfirm_desk.backing import Backing
from phoneconfirm_server.parameters import STAGE
from phoneconfirm_server.reporting import reported
from phoneconfirm_server.service import Service
from phoneconfirm_server.web.call import read_body


def with_desk(api: WSGIApplication, service: Service) -> WSGIApplication:
    parameters = service.core.read(DeskParameters)
    if not parameters.desk_issuer:
        return api
    pages, public = create_app(Backing.of(service.core)), urlsplit(service.server.api_url)

    def desk(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if public.scheme == "https":  # the Host header is the caller's to choose, and the desk builds addresses on it
            environ["HTTP_HOST"], environ["wsgi.url_scheme"] = public.netloc, "https"
        environ["SCRIPT_NAME"] = public.path.removesuffix(STAGE) + environ["SCRIPT_NAME"]
        environ["PATH_INFO"] = environ["PATH_INFO"] or "/"
        try:
            body = read_body(environ)
        except BadRequest:
            body = b""  # a form with no token, which the desk refuses in its own words
        environ["wsgi.input"] = io.BytesIO(body)
        with reported("desk"):
            return pages(environ, start_response)

    return DispatcherMiddleware(api, {"/desk": desk, f"{STAGE}/desk": desk})
