"""A form that was refused, or sent after its session had ended. It waits in the browser, and fills its page in again.

The page is not drawn in answer to the POST itself, since the Back button would then lead to the browser's error page.
"""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Mapping

import flask

from phoneconfirm_desk import cookies

_COOKIE = "draft"
_FIELDS = ("act", "reason", "period", "tag", "typed", "account")


def keep(refusal: str = "") -> None:
    """What was typed is left out if a cookie can't hold it."""
    request = flask.request
    bare = {"page": request.path, "refusal": refusal}
    whole = _packed(bare | {name: request.form[name] for name in _FIELDS if name in request.form})
    cookies.write(_COOKIE, whole if len(whole) <= cookies.MAX_LENGTH else _packed(bare))


def take() -> Mapping[str, str]:
    """Empty on any page but its own."""
    try:
        draft = dict(json.loads(urlsafe_b64decode(cookies.read(_COOKIE))))
    except (ValueError, TypeError):
        return {}
    if draft.get("page") != flask.request.path:
        return {}
    drop()
    return draft


def drop() -> None:
    cookies.take(_COOKIE)


def _packed(draft: Mapping[str, str]) -> str:
    return urlsafe_b64encode(json.dumps(draft, ensure_ascii=False).encode()).decode()
