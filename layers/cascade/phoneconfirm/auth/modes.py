"""Finds out whose Bearer token this is, in the way that AuthMode names. In doubt, nobody gets in."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from phoneconfirm import trace
from phoneconfirm.auth.account import AccountLookup
from phoneconfirm.auth.introspection import Introspection
from phoneconfirm.auth.jwt_header import BACKENDS_ALGORITHM, algorithm_of
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.ports import Authenticator, Identity, Unavailable
from phoneconfirm.web import Web

if TYPE_CHECKING:
    from phoneconfirm.auth.backend_tokens import BackendTokens

# Visible ASCII. RFC 6750 allows less, but real tokens hold such marks as "|" and ":".
WELL_FORMED_TOKEN = re.compile(r"[!-~]{1,8192}")


def authenticator(
    settings: AuthParameters, web: Web, secret: Callable[[], AuthSecret], now: Callable[[], float]
) -> Authenticator:
    # PyJWT and cryptography are imported only where they are needed, since they slow a cold start.
    @cache
    def backend_tokens() -> "BackendTokens":
        from phoneconfirm.auth.backend_tokens import BackendTokens

        return BackendTokens(settings, secret, now)

    auth_api: Authenticator
    match settings.auth_mode:
        case "backend":
            return _WellFormedOnly(backend_tokens())
        case "introspection":
            auth_api = Introspection(settings, web, secret, now)
        case "account":
            auth_api = AccountLookup(settings, web)
        case "jwt":
            from phoneconfirm.auth.signed_tokens import SignedTokens

            auth_api = SignedTokens(settings, web, now)
    return _WellFormedOnly(_BackendFirst(secret, backend_tokens, auth_api))


@dataclass(frozen=True)
class _BackendFirst:
    """An Auth API may sign with HS256 too, so a token is the backend's only if `token_key` signed it."""

    secret: Callable[[], AuthSecret]
    backend_tokens: Callable[[], "BackendTokens"]
    auth_api: Authenticator

    def identify(self, token: str) -> Identity | None:
        try:
            may_be_ours = algorithm_of(token) == BACKENDS_ALGORITHM and self.secret().keys
        except Unavailable:
            if identity := self.auth_api.identify(token):
                return identity
            raise
        if may_be_ours and (claims := self.backend_tokens().signed_claims(token)) is not None:
            return self.backend_tokens().identity_from(claims)
        identity = self.auth_api.identify(token)
        if may_be_ours and identity is None:
            trace.note(as_backends_token=Rejection.SIGNATURE)
        return identity


@dataclass(frozen=True)
class _WellFormedOnly:
    """Keeps line ends and other odd characters out of the requests that we make."""

    inner: Authenticator

    def identify(self, token: str) -> Identity | None:
        if not WELL_FORMED_TOKEN.fullmatch(token):
            Rejection.MALFORMED.note()
            return None
        return self.inner.identify(token)
