"""A form that was sent after its session had ended. It waits in the browser, and fills its page in again."""

from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode

import flask

from phoneconfirm_desk import cookies

_COOKIE = "draft"
_FIELDS = ("act", "reason", "period", "tag", "typed", "account")


def keep() -> None:
    request = flask.request
    draft = urlencode({"page": request.path} | {name: request.form[name] for name in _FIELDS if name in request.form})
    if len(draft) <= cookies.MAX_LENGTH:
        cookies.write(_COOKIE, draft)


def take() -> Mapping[str, str]:
    """Empty on any page but its own."""
    draft = dict(parse_qsl(cookies.read(_COOKIE)))
    if draft.get("page") != flask.request.path:
        return {}
    drop()
    return draft


def drop() -> None:
    cookies.take(_COOKIE)
