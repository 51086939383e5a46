"""What every mode's call to the Auth API shares: its time limit, and how it fails."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from phoneconfirm.ports import Unavailable
from phoneconfirm.web import Reply, WebError

TIMEOUT_SECONDS = 3
UNAUTHORIZED = (401, 403)
# What a server, or a proxy or firewall before it, answers to a token that is too long or looks odd.
_MAY_BE_THE_TOKEN = (400, 403, 413, 414, 422, 431)
_TOKEN_ERRORS = ("invalid_token", "unsupported_token_type")


class AuthApiUnavailable(Unavailable):
    def __init__(self, cause: str) -> None:
        super().__init__(f"the Auth API is unavailable: {cause}")
        self.cause = cause


class CredentialsRefused(AuthApiUnavailable):
    def __init__(self) -> None:
        super().__init__("it refused this service's auth_client_id and auth_client_secret")


def unavailable(cause: str) -> Unavailable:
    return AuthApiUnavailable(cause)


@contextmanager
def reaching_auth_api() -> Iterator[None]:
    try:
        yield
    except WebError as error:
        raise unavailable(str(error)) from None


def json_object(reply: Reply) -> dict[str, Any]:
    if reply.status != 200:
        raise unavailable(f"it answered HTTP {reply.status}")
    body = reply.json()
    if not isinstance(body, dict):
        raise unavailable("its reply is not a JSON object")
    return body


def made_up_token() -> str:
    return secrets.token_hex(16)


def oauth_error(reply: Reply) -> object:
    body = reply.json()
    return body.get("error") if isinstance(body, dict) else None


def is_the_tokens_fault(reply: Reply, ask: Callable[[str], Reply], verdicts: tuple[int, ...]) -> bool:
    """Whether a reply that gives no verdict was caused by this token, so that no stranger can make us answer 503.

    If the reply does not say so, a plain token tells: a fault of ours or the Auth API's would deny it a verdict too.
    """
    if reply.status not in _MAY_BE_THE_TOKEN:
        return False
    if _blames_the_token(reply):
        return True
    control = ask(made_up_token())
    return control.status in verdicts or _blames_the_token(control)


def _blames_the_token(reply: Reply) -> bool:
    return reply.status == 400 and oauth_error(reply) in _TOKEN_ERRORS
