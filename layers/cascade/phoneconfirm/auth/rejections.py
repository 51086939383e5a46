"""Why a call got 401. Its log line says which check failed, and its caller is never told."""

from enum import StrEnum

from phoneconfirm import trace


class Rejection(StrEnum):
    NO_BEARER_TOKEN = "no_bearer_token"
    MALFORMED = "malformed"
    REFUSED_BY_AUTH_API = "refused_by_auth_api"
    ALGORITHM = "algorithm"
    UNKNOWN_KEY = "unknown_key"
    SIGNATURE = "signature"
    NO_EXPIRY = "no_expiry"
    LIVES_TOO_LONG = "lives_too_long"
    BAD_CLAIM = "bad_claim"
    NOT_AN_ACCESS_TOKEN = "not_an_access_token"
    BOUND_TO_A_KEY = "bound_to_a_key"
    EXPIRED = "expired"
    NOT_YET_VALID = "not_yet_valid"
    ISSUER = "issuer"
    AUDIENCE = "audience"
    REQUIRED_CLAIM = "required_claim"
    BACKEND_KEY = "backend_key"

    def note(self, claim: str | None = None) -> None:
        """`claim` is a name of ours or from the settings, never anything that the token holds."""
        trace.note(rejected=self, **({"claim": claim} if claim else {}))
