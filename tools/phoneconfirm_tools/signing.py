"""Signs a token as an operator's backend would."""

import time

import jwt

from phoneconfirm.auth.backend_tokens import LONGEST_SECONDS
from phoneconfirm.auth.jwt_header import BACKENDS_ALGORITHM


def sign(key: str, seconds: int = LONGEST_SECONDS, **claims: object) -> str:
    """A claim of None is left out."""
    claims = {"exp": int(time.time()) + seconds} | claims
    return jwt.encode({name: value for name, value in claims.items() if value is not None}, key, BACKENDS_ALGORITHM)
