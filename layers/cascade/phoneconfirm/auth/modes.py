"""Finds out whose Bearer token this is, in the way that AuthMode names. In doubt, nobody gets in."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from phoneconfirm.auth.account import AccountLookup
from phoneconfirm.auth.introspection import Introspection
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.ports import Authenticator, Identity
from phoneconfirm.web import Web

# Visible ASCII. RFC 6750 allows less, but real tokens hold such marks as "|" and ":".
WELL_FORMED_TOKEN = re.compile(r"[!-~]{1,8192}")


def authenticator(
    settings: AuthParameters, web: Web, secret: Callable[[], AuthSecret], now: Callable[[], float]
) -> Authenticator:
    match settings.auth_mode:
        case "introspection":
            return _WellFormedOnly(Introspection(settings, web, secret, now))
        case "account":
            return _WellFormedOnly(AccountLookup(settings, web))
        case "jwt":
            # PyJWT and cryptography would slow the other modes' cold starts.
            from phoneconfirm.auth.signed_tokens import SignedTokens

            return _WellFormedOnly(SignedTokens(settings, web, now))


@dataclass(frozen=True)
class _WellFormedOnly:
    """Keeps line ends and other odd characters out of the requests that we make."""

    inner: Authenticator

    def identify(self, token: str) -> Identity | None:
        if not WELL_FORMED_TOKEN.fullmatch(token):
            Rejection.MALFORMED.note()
            return None
        return self.inner.identify(token)
