"""The last word on a request: support confirms it, and the operator's backend redeems it."""

import hmac
from dataclasses import replace

from phoneconfirm.rules import views
from phoneconfirm.rules.answers import Error, Proof
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import DAY, Confirmation, Request, Signature
from phoneconfirm.rules.transitions.steps import confirm

REDEEM_SECONDS = DAY


def confirm_by_support(request: Request, signature: Signature, policy: Policy) -> tuple[Request, bool]:
    if request.confirmation:
        return request, False
    expires_at = signature.at + REDEEM_SECONDS  # the user has left, and comes back in their own time
    revived = replace(request, expires_at=expires_at, kept_until=expires_at + policy.retention_days * DAY)
    return confirm(revived, Confirmation(at=signature.at, support=signature)), True


def redeem(request: Request, key_hash: str | None, now: float) -> tuple[Request, Proof | Error]:
    confirmation = request.confirmation
    if confirmation is None:
        return request, Error.NOT_CONFIRMED if now < request.expires_at else Error.EXPIRED
    if key_hash and hmac.compare_digest(key_hash, confirmation.redeem_key_hash or ""):
        return request, views.proof(request, confirmation)
    if now >= confirmation.at + REDEEM_SECONDS:
        return request, Error.EXPIRED
    if confirmation.redeemed:
        return request, Error.ALREADY_REDEEMED
    redeemed = replace(confirmation, redeemed=True, redeem_key_hash=key_hash)
    return replace(request, confirmation=redeemed), views.proof(request, confirmation)
