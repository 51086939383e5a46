"""Tokens that the operator's backend signs with `token_key`. Only these may name a purpose, a number or an address."""

import ipaddress
import json
from collections.abc import Callable
from contextlib import suppress

from jwt import PyJWS

from phoneconfirm.auth.claims import CLOCK_SKEW_SECONDS, Claims, account_at, is_trusted, passes, wrong_time
from phoneconfirm.auth.jwt_header import BACKENDS_ALGORITHM, algorithm_of
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.auth.signed_tokens import UNREADABLE
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secret_parsing import BadSecret
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.ports import Identity
from phoneconfirm.rules.typed_input import parse_phone

LONGEST_SECONDS = 86400


def parse_address(text: str) -> str:
    try:
        address = ipaddress.ip_address(text.strip().partition("%")[0])
    except ValueError:
        raise ValueError("must be one IPv4 or IPv6 address") from None
    return str(getattr(address, "ipv4_mapped", None) or address)


NARROWING_CLAIMS: dict[str, Callable[[str], str]] = {"purpose": str, "phone": parse_phone, "ip": parse_address}
# Any guest's token may have these, though in an Auth API's token `sub` or `phone` marks a known user.
_GUESTS_CLAIMS = ("sub", "exp", "iat", "nbf", "trusted", *NARROWING_CLAIMS)


class BackendTokens:
    def __init__(self, settings: AuthParameters, secret: Callable[[], AuthSecret], now: Callable[[], float]) -> None:
        # Beside an Auth API, AuthRequire describes that one's tokens.
        self._settings = settings.model_copy(update={} if settings.auth_mode == "backend" else {"auth_require": ""})
        self._secret = secret
        self._now = now
        self._jws = PyJWS()

    def identify(self, token: str) -> Identity | None:
        if (algorithm := algorithm_of(token)) != BACKENDS_ALGORITHM:
            (Rejection.ALGORITHM if algorithm else Rejection.MALFORMED).note()
            return None
        if not self._secret().keys:
            raise BadSecret(AuthSecret, "AuthMode is backend, and there is no token_key")
        if (claims := self.signed_claims(token)) is None:
            Rejection.SIGNATURE.note()
            return None
        return self.identity_from(claims)

    def signed_claims(self, token: str) -> Claims | None:
        """None unless one of our keys signed it."""
        for key in self._secret().keys:
            with suppress(*UNREADABLE):
                claims = json.loads(self._jws.decode(token, key, [BACKENDS_ALGORITHM]))
                return claims if isinstance(claims, dict) else {}
        return None

    def identity_from(self, claims: Claims) -> Identity | None:
        if not passes(claims, self._settings, _wrong_life(claims, self._now())):
            return None
        if (account := account_at("sub", claims)) is None:
            Rejection.BAD_CLAIM.note("sub")
            return None
        narrowing = {}
        for name, parse in NARROWING_CLAIMS.items():
            try:
                narrowing[name] = _read(claims.get(name), parse)
            except ValueError:  # to pass over it would allow more than the backend meant
                Rejection.BAD_CLAIM.note(name)
                return None
        return Identity(account, claims["exp"], trusted=self._is_trusted(claims), **narrowing)

    def _is_trusted(self, claims: Claims) -> bool:
        guests_meet_it = all(name in _GUESTS_CLAIMS and not wanted for name, wanted in self._settings.trusted_claims)
        return claims.get("trusted") is True or (not guests_meet_it and is_trusted(claims, self._settings))


def _wrong_life(claims: Claims, now: float) -> Rejection | None:
    if claims.get("exp") is None:
        return Rejection.NO_EXPIRY
    if flaw := wrong_time(claims, now):
        return flaw
    return Rejection.LIVES_TOO_LONG if claims["exp"] > now + LONGEST_SECONDS + CLOCK_SKEW_SECONDS else None


def _read(value: object, parse: Callable[[str], str]) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str):
        raise ValueError("must be text")
    return parse(value)
