"""Tells by its header whether a token may be the backend's, so that no other token waits for PyJWT or the secret."""

import json
from base64 import urlsafe_b64decode

BACKENDS_ALGORITHM = "HS256"


def algorithm_of(token: str) -> object:
    """What the token says of itself, or None if it is no JWT."""
    try:
        header, _, _ = token.split(".")
        return json.loads(urlsafe_b64decode(header + "=="))["alg"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
