"""AuthMode `jwt`: checks the token's signature here, with the keys that the Auth API publishes."""

import json
from collections.abc import Callable

from jwt import PyJWK, PyJWS, PyJWTError
from jwt.algorithms import OKPAlgorithm

from phoneconfirm.auth.claims import Claims, identity_from, names_another_kind
from phoneconfirm.auth.jwks import EDDSA_NAMES, PublishedKeys, family
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.ports import Identity
from phoneconfirm.web import Web

UNREADABLE = (PyJWTError, ValueError, RecursionError)


class SignedTokens:
    def __init__(self, settings: AuthParameters, web: Web, now: Callable[[], float]) -> None:
        self._settings = settings
        self._now = now
        self._keys = PublishedKeys(settings, web, now)
        # PyJWT judges the signature alone: the claims are judged as in introspection, and by our clock.
        self._jws = PyJWS(options={"verify_signature": True, "enforce_minimum_key_length": True})
        for name in EDDSA_NAMES:
            self._jws.register_algorithm(name, OKPAlgorithm())

    def identify(self, token: str) -> Identity | None:
        claims = self._signed_claims(token)
        if isinstance(claims, Rejection):
            claims.note()
            return None
        return identity_from(claims, self._settings, self._now())

    def _signed_claims(self, token: str) -> Claims | Rejection:
        try:
            header = self._jws.get_unverified_header(token)
        except UNREADABLE:
            return Rejection.MALFORMED
        if names_another_kind(header.get("typ")):
            return Rejection.NOT_AN_ACCESS_TOKEN
        algorithm = header.get("alg", "")
        if family(algorithm) not in map(family, self._settings.auth_algorithms):
            return Rejection.ALGORITHM
        keys = self._keys.matching(algorithm, header.get("kid"))
        for key in keys:
            if (claims := self._claims_signed_with(key, algorithm, token)) is not None:
                # Nobody is asked about a JWT, so one with no end would be good for ever.
                return Rejection.NO_EXPIRY if claims.get("exp") is None else claims
        return Rejection.SIGNATURE if keys else Rejection.UNKNOWN_KEY

    def _claims_signed_with(self, key: PyJWK, algorithm: str, token: str) -> Claims | None:
        try:
            claims = json.loads(self._jws.decode(token, key.key, [algorithm]))
        except UNREADABLE:
            return None
        return claims if isinstance(claims, dict) else None
