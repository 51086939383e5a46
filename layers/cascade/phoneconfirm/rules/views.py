"""What a caller is shown of a request. Nothing here changes one."""

import math
from datetime import UTC, datetime
from typing import cast

from phoneconfirm.rules.answers import (
    CeilingReached,
    CodeInput,
    ConfirmAnswer,
    DeliveryFailed,
    Error,
    ManyRequests,
    Proof,
    Started,
    Status,
    given,
)
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import MAX_ATTEMPTS, Channel, Confirmation, Lease, Limit, Request, Send

EVENT = "PhoneConfirmed"


def kept(request: Request | None, now: float) -> Request | None:
    """DynamoDB deletes days late, so the stored time decides."""
    return request if request and now < request.kept_until and not request.erased else None


def visible_to(owner: str, request: Request | None, now: float, purpose: str | None = None) -> Request | Error:
    request = kept(request, now)
    if request is None or request.owner != owner or request.purpose != purpose:
        return Error.NOT_FOUND
    return request if now < request.expires_at else Error.EXPIRED


def open_send(request: Request, now: float) -> Send | None:
    """The send whose window is open, if the app knows its channel."""
    send = request.current
    return send if send and send.told and send.is_open(now) else None


def status(request: Request, now: float) -> Status | Error:
    if request.confirmation:
        wrong_codes = request.current.wrong_codes if request.current else 0
        return Status("confirmed", "no_code", wrong_codes, MAX_ATTEMPTS, seconds_until(request.expires_at, now))
    if send := open_send(request, now):
        ttl = seconds_until(min(send.closes_at, request.expires_at), now)
        return Status("unconfirmed", code_input(request, send), send.wrong_codes, MAX_ATTEMPTS, ttl)
    return Error.VERIFY_EXPIRED


def started(request: Request, policy: Policy, now: float) -> Started:
    # Support can confirm a request that no provider ever took.
    send = request.current or next(reversed(request.sends), None)
    usual = next((route.channel for route in policy.for_purpose(request.purpose).routes if route.is_paid), Channel.SMS)
    return Started(
        request_id=request.id,
        type=send.channel if send and request.app_can_use(send) else usual,
        code_input_required=code_input(request, send) if send and not request.confirmation else "no_code",
        ttl=seconds_until(request.expires_at, now),
        timeout=policy.resend_seconds,
        dial=send.message.dial if send and request.app_can_use(send) else None,
    )


def sent(request: Request, lease: Lease, limit: Limit | None, policy: Policy, now: float) -> ConfirmAnswer:
    """The answer to a `confirm` that has tried to start a channel, and may have met a limit."""
    if request.confirmation or (request.sent_under(lease) and not request.lease):
        return started(request, policy, now) if now < request.expires_at else Error.EXPIRED
    was_cut_short = limit is None and now < request.expires_at and policy.routes_left(request)
    if request.lease or was_cut_short or (request.erased and not request.sends):
        return ManyRequests(policy.resend_seconds)  # this call was so slow that another has taken its place
    return stopped(request, limit, policy) if now < request.expires_at else Error.EXPIRED


def stopped(request: Request, limit: Limit | None, policy: Policy) -> ConfirmAnswer:
    if limit in (Limit.BLOCKED_ACCOUNT, Limit.BLOCKED_NETWORK):
        return ManyRequests(policy.resend_seconds)
    return CeilingReached() if limit is Limit.CEILING else DeliveryFailed(request.id)


def proof(request: Request, confirmation: Confirmation) -> Proof:
    return Proof(
        phone=f"+{request.phone}",
        account=request.account,
        channel=confirmation.means,
        confirmed_at=datetime.fromtimestamp(confirmation.at, UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        test=request.test,
        purpose=request.purpose,
    )


def seconds_until(moment: float, now: float) -> int:
    return max(1, math.ceil(round(moment - now, 3)))


def code_input(request: Request, send: Send | None = None) -> CodeInput:
    return cast(CodeInput, f"{request.code_digits}_digit_code") if send is None or send.expects_code else "no_code"


def announcement(request: Request, confirmation: Confirmation, stack: str) -> dict[str, object]:
    """What the backend is told of a confirmation. There is only one, so its id is what consumers de-duplicate on."""
    return {"request_id": request.id, "stack": stack, **given(proof(request, confirmation))}
