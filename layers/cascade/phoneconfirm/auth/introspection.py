"""AuthMode `introspection`: asks the Auth API about each token, as RFC 7662 describes."""

from base64 import b64encode
from collections.abc import Callable
from urllib.parse import quote

from phoneconfirm.auth.claims import Claims, identity_from
from phoneconfirm.auth.exchange import (
    TIMEOUT_SECONDS,
    UNAUTHORIZED,
    CredentialsRefused,
    is_the_tokens_fault,
    json_object,
    oauth_error,
    reaching_auth_api,
)
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.ports import Identity
from phoneconfirm.web import Reply, Web

# The question itself is sound, so `invalid_request` means that it came with no credentials.
_CLIENT_ERRORS = ("invalid_client", "unauthorized_client", "invalid_request")


class Introspection:
    def __init__(
        self, settings: AuthParameters, web: Web, secret: Callable[[], AuthSecret], now: Callable[[], float]
    ) -> None:
        self._settings = settings
        self._web = web
        self._secret = secret
        self._now = now

    def identify(self, token: str) -> Identity | None:
        claims = self._claims(token)
        if claims.get("active") is not True:
            Rejection.REFUSED_BY_AUTH_API.note()
            return None
        return identity_from(claims, self._settings, self._now())

    def _claims(self, token: str) -> Claims:
        reply = self._ask(token)
        if is_the_tokens_fault(reply, self._ask, (200,)):
            return {}
        # A bad token gets a 200 here, so this refusal is of us. Passing it on would sign every user out.
        if reply.status in UNAUTHORIZED or (reply.status == 400 and oauth_error(reply) in _CLIENT_ERRORS):
            raise CredentialsRefused
        return json_object(reply)

    def _ask(self, token: str) -> Reply:
        question = {"token": token, "token_type_hint": "access_token"}
        with reaching_auth_api():
            return self._web.post_form(self._settings.auth_url, question, TIMEOUT_SECONDS, _basic(self._secret()))


def _basic(secret: AuthSecret) -> dict[str, str]:
    if not secret.auth_client_id:
        return {}
    # RFC 6749, 2.3.1: each half is percent-encoded before the two are joined.
    pair = f"{quote(secret.auth_client_id, safe='')}:{quote(secret.auth_client_secret, safe='')}"
    return {"Authorization": f"Basic {b64encode(pair.encode()).decode()}"}
