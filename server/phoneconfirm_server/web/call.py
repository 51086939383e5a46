"""A WSGI request, read as an `Incoming` call."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import parse_qsl
from wsgiref.types import WSGIEnvironment

import gevent

from phoneconfirm.api.bodies import MAX_BYTES
from phoneconfirm.api.faults import BadRequest
from phoneconfirm.api.incoming import Grant, bearer_token
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.web.forwarding import caller_address

BODY_SECONDS = 10
_NOBODY = Grant("", None)


@dataclass
class Call:
    environ: WSGIEnvironment
    server: ServerParameters
    path_parameters: Mapping[str, str]
    body: bytes = b""
    grant: Grant = _NOBODY

    @property
    def authorization(self) -> str:
        return str(self.environ.get("HTTP_AUTHORIZATION", ""))

    @property
    def granted(self) -> Grant:
        return self.grant.live_at(time.time())

    @property
    def owner(self) -> str:
        return self.granted.owner

    @property
    def bearer_token(self) -> str | None:
        return bearer_token(self.authorization)

    @property
    def address(self) -> str:
        forwarded_for = self.environ.get("HTTP_X_FORWARDED_FOR", "")
        return caller_address(self.environ["REMOTE_ADDR"], forwarded_for, self.server.trusted_proxies)

    @property
    def base_url(self) -> str:
        return self.server.api_url

    def path_parameter(self, name: str) -> str:
        return self.path_parameters.get(name, "")

    def query_parameter(self, name: str) -> str:
        return dict(parse_qsl(str(self.environ.get("QUERY_STRING", "")))).get(name, "")


def read_body(environ: WSGIEnvironment) -> bytes:
    """Keeps one byte more than a body may have, which is enough for its method to refuse it."""
    stream = environ["wsgi.input"]
    try:
        with gevent.Timeout(BODY_SECONDS, BadRequest(f"The body did not arrive within {BODY_SECONDS} s")):
            body = stream.read(MAX_BYTES + 1)
    except BadRequest:
        raise
    except Exception:
        raise BadRequest("The body is cut short, or its chunks are malformed") from None
    if len(body) > MAX_BYTES and "HTTP_TRANSFER_ENCODING" in environ:  # it may never end, so no token is looked at
        raise BadRequest(f"The body is over {MAX_BYTES // 1024} KB")
    return bytes(body)
