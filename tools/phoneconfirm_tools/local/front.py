"""What the local stack's one public port serves: the API, the playground, and under /_local/ what AWS lacks."""

from collections.abc import Iterable
from typing import Protocol
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm.config.gateways import Gateways
from phoneconfirm_tools.playground import routes as playground
from phoneconfirm_tools.simulators import control
from phoneconfirm_tools.simulators.world import World

HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
}


class Served(playground.Shown, Protocol):
    url: str
    world: World

    def description(self) -> dict[str, object]:
        """What the commands need to work on it."""


def front_app(stack: Served, gateway: WSGIApplication) -> WSGIApplication:
    local = flask.Flask(__name__, static_folder=None)
    gateways = Gateways.read(stack.parameters).gateways
    local.register_blueprint(control.blueprint(stack.world, gateways), url_prefix="/_local/phones")
    local.register_blueprint(playground.blueprint(stack))

    @local.get("/_local/stack")
    def describe_stack() -> dict[str, object]:
        return stack.description()

    @local.before_request
    def refuse_other_sites() -> ResponseReturnValue | None:
        if _is_own_call(flask.request, stack.url):
            return None
        message = f"This is served only as {stack.url} or its localhost name, and never to another site's pages"
        return {"result": "error", "error": "forbidden", "message": message}, 403

    @local.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.update(HEADERS)
        return response

    for unknown_route in (404, 405):
        local.register_error_handler(unknown_route, lambda _: gateway)

    def dispatch(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        is_page = path == "/" and environ["REQUEST_METHOD"] in ("GET", "HEAD")
        return (local if is_page or path.startswith("/_local/") else gateway)(environ, start_response)

    return dispatch


def _is_own_call(request: flask.Request, served_url: str) -> bool:
    """Any site open in the developer's browser can call loopback, and these routes give out tokens and show codes.

    Such a call has the site's Origin. If the site has pointed its own name at loopback, it has that name as Host.
    """
    served = urlsplit(served_url)
    port = "" if served.port == 80 else f":{served.port}"
    host = request.host.lower()
    own_origin = f"http://{host}"
    return host in (f"{served.hostname}{port}", f"localhost{port}") and request.origin in (None, own_origin)
