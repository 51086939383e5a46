"""Judges a token's claims. Introspection replies and JWTs use the same names."""

import json
import re
from collections.abc import Mapping
from typing import Any

from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.ports import Identity

Claims = Mapping[str, Any]

# A token is used the moment it is issued, and its issuer's clock may run ahead of ours.
CLOCK_SKEW_SECONDS = 5
# Servers differ in where they say what kind of token this is, and in how they spell it.
KIND_CLAIMS = ("token_type", "token_use", "token_usage", "tokenName", "typ", "type")
# Access tokens go by too many names to list, so it is the other kinds that are known.
_OTHER_KIND = re.compile(
    r"refresh|(?<![a-z])(id|offline|logout|secevent|introspection|authorization.?code)(token)?(?![a-z])", re.IGNORECASE
)
# JSON can spell half a character, which nothing can store.
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def identity_from(claims: Claims, settings: AuthParameters, now: float) -> Identity | None:
    """None unless the claims are of a bearer's access token that is live and meant for us."""
    flaw = _wrong_kind(claims) or wrong_time(claims, now) or _not_for_us(claims, settings)
    if not passes(claims, settings, flaw):
        return None
    return Identity(
        account_at(settings.auth_account_field, claims), claims.get("exp"), trusted=is_trusted(claims, settings)
    )


def account_at(path: str, claims: Claims) -> str | None:
    value = _claim_at(path, claims)
    if isinstance(value, str | int) and not isinstance(value, bool) and not _SURROGATE.search(str(value)):
        return str(value) or None
    return None


def profile_passes(profile: Claims, settings: AuthParameters) -> bool:
    """For a reply about the user, whose `type`, times and issuer may be the user's and not the token's."""
    return passes(profile, settings, _wrong_kind({**profile, "type": None}))


def names_another_kind(kind: object) -> bool:
    return isinstance(kind, str) and bool(_OTHER_KIND.search(kind))


def passes(claims: Claims, settings: AuthParameters, flaw: Rejection | None) -> bool:
    if flaw:
        flaw.note()
        return False
    for name, wanted in settings.required_claims:
        if not _has(claims, name, wanted):
            Rejection.REQUIRED_CLAIM.note(name)
            return False
    return True


def is_trusted(claims: Claims, settings: AuthParameters) -> bool:
    marks = settings.trusted_claims
    return bool(marks) and all(_has(claims, name, wanted) for name, wanted in marks)


def _has(claims: Claims, name: str, wanted: str) -> bool:
    value = _claim_at(name, claims)
    return value not in (None, "", [], {}) and (not wanted or wanted in _spellings(value))


def _claim_at(path: str, claims: Claims) -> object:
    # A claim's own name may hold dots, as "https://example.com/user_id" does.
    value: object = claims
    for name in [path] if path in claims else path.split("."):
        value = value.get(name) if isinstance(value, Mapping) else None
    return value


def _spellings(value: object) -> list[str]:
    """Each way in which a setting, which is text, can name this value or a part of it."""
    if isinstance(value, str):
        return [value, *value.split(" ")]
    members = value if isinstance(value, list) else [value]
    return [each if isinstance(each, str) else json.dumps(each) for each in members if isinstance(each, str | int)]


def _wrong_kind(claims: Claims) -> Rejection | None:
    kinds = [kind for name in KIND_CLAIMS if isinstance(kind := claims.get(name), str)]
    if any(map(names_another_kind, kinds)):
        return Rejection.NOT_AN_ACCESS_TOKEN
    # Such a token is good only with proof of its key (RFC 9449, RFC 8705), which we never see.
    if claims.get("cnf") or "dpop" in map(str.lower, kinds):
        return Rejection.BOUND_TO_A_KEY
    return None


def wrong_time(claims: Claims, now: float) -> Rejection | None:
    starts, ends = claims.get("nbf"), claims.get("exp")
    if not (starts is None or (_is_time(starts) and starts <= now + CLOCK_SKEW_SECONDS)):
        return Rejection.NOT_YET_VALID
    if not (ends is None or (_is_time(ends) and now < ends)):
        return Rejection.EXPIRED
    return None


def _is_time(value: object) -> bool:
    # Python's JSON reader also yields NaN, infinities and integers that no float can hold.
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**63


def _not_for_us(claims: Claims, settings: AuthParameters) -> Rejection | None:
    if settings.auth_issuer and claims.get("iss") != settings.auth_issuer:
        return Rejection.ISSUER
    audience = claims.get("aud")
    audiences = audience if isinstance(audience, list) else [audience]
    if settings.auth_audience and settings.auth_audience not in audiences:
        return Rejection.AUDIENCE
    return None
