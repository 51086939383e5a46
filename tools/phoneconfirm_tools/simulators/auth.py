"""An Auth API that serves each of the three modes that ask one.

The opaque token `user-NAME[.anything]` belongs to account NAME, and `anonymous-anything` is valid but names no account.
"""

import re
import secrets
import threading
import time

import flask
import jwt
from cryptography.hazmat.primitives.asymmetric import ec
from flask.typing import ResponseReturnValue
from jwt.algorithms import ECAlgorithm

from phoneconfirm_tools.signing import sign

PATHS = {"introspection": "/introspect", "account": "/account", "jwt": "/jwks"}
ISSUER = "phoneconfirm-simulator"
AUDIENCE = "phoneconfirm"

ALGORITHM = "ES256"
TOKEN_SECONDS = 86400
USER_TOKEN = re.compile(r"user-(?P<account>[^.]+)(\..*)?")


class Signer:
    """Its key is made on first use and never leaves the process, so its tokens die with the process."""

    def __init__(self) -> None:
        self._key_id = secrets.token_hex(4)
        self._key: ec.EllipticCurvePrivateKey | None = None
        self._lock = threading.Lock()

    def sign(self, claims: dict[str, object]) -> str:
        return jwt.encode(claims, self._private_key(), ALGORITHM, {"kid": self._key_id})

    def public_jwk(self) -> dict[str, object]:
        jwk = ECAlgorithm.to_jwk(self._private_key().public_key(), as_dict=True)
        return {**jwk, "kid": self._key_id, "alg": ALGORITHM, "use": "sig"}

    def _private_key(self) -> ec.EllipticCurvePrivateKey:
        with self._lock:
            self._key = self._key or ec.generate_private_key(ec.SECP256R1())
            return self._key


_signer = Signer()


def token_for(account: str, mode: str, token_key: str = "") -> str:
    """A token that the service takes as this account's when its AuthMode is `mode`."""
    if mode == "backend":
        return sign(token_key, sub=account)
    return _signer.sign({"sub": account, **_standard_claims()}) if mode == "jwt" else f"user-{account}"


def blueprint() -> flask.Blueprint:
    routes = flask.Blueprint("auth", __name__)

    @routes.post(PATHS["introspection"])
    def introspect() -> ResponseReturnValue:
        owner = _owner(flask.request.form.get("token", ""))
        if owner is None:
            return {"active": False}
        return {"active": True, "token_type": "Bearer", **owner, **_standard_claims()}

    @routes.get(PATHS["account"])
    def account() -> ResponseReturnValue:
        scheme, _, token = flask.request.headers.get("Authorization", "").partition(" ")
        owner = _owner(token) if scheme.lower() == "bearer" else None
        if owner is None:
            return {"error": "invalid_token"}, 401
        return owner

    @routes.get(PATHS["jwt"])
    def jwks() -> ResponseReturnValue:
        return {"keys": [_signer.public_jwk()]}

    return routes


def _owner(token: str) -> dict[str, str] | None:
    """The claims that name an opaque token's account, or None when the token is rejected."""
    if user := USER_TOKEN.fullmatch(token):
        return {"sub": user["account"]}
    return {} if token.startswith("anonymous-") else None


def _standard_claims() -> dict[str, object]:
    return {"iss": ISSUER, "aud": AUDIENCE, "exp": int(time.time()) + TOKEN_SECONDS}
