"""The desk's cookies. No script can read one, and but for loopback they go over HTTPS alone."""

from urllib.parse import urlsplit

import flask
from werkzeug import Response

MAX_LENGTH = 3000  # of a value. A browser drops a cookie past 4 KB, and a proxy refuses all of them past 8 KB


def is_local() -> bool:
    return urlsplit(f"//{flask.request.host}").hostname in ("127.0.0.1", "::1", "localhost")


def read(name: str) -> str:
    return flask.request.cookies.get(_full_name(name), "")


def write(name: str, value: str, seconds: int | None = None) -> None:
    """With no `seconds`, until the browser closes."""

    @flask.after_this_request
    def add(response: Response) -> Response:
        # Lax, since the way back from the issuer starts on another site.
        response.set_cookie(_full_name(name), value, seconds, secure=not is_local(), httponly=True, samesite="Lax")
        return response


def take(name: str) -> str:
    """Reads one that is good for a single use."""
    if value := read(name):
        write(name, "", seconds=0)
    return value


def _full_name(name: str) -> str:
    """The prefix stops a neighbouring subdomain from planting one."""
    return f"desk-{name}" if is_local() else f"__Host-desk-{name}"
