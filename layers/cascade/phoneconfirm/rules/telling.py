"""What an app that sends `accepts` is told beyond the specification's answers."""

import math
from dataclasses import replace

from phoneconfirm.rules import transitions, views
from phoneconfirm.rules.answers import DeliveryFailed, DeliveryFailedInFull, Started, StartedInFull
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Request

DETAILS = "details"  # the word in `accepts` that asks for all there is to tell


def started(answer: Started, request: Request, policy: Policy) -> StartedInFull:
    coming = [] if request.confirmation else policy.routes_left(request)
    return StartedInFull(**vars(answer), next=coming[0].channel if coming else None)


def started_in_detail(answer: StartedInFull, request: Request, policy: Policy, began_at: float, now: float) -> Started:
    """`began_at` is when the call did. One that sends, or hands a channel over, starts the wait again."""
    return replace(
        answer,
        status="confirmed" if request.confirmation else "sent" if request.answered_at >= began_at else "resumed",
        wait=max(0, math.ceil(request.answered_at + policy.resend_seconds - now)),
        step=request.current.step if request.current else None,
    )


def failed(answer: DeliveryFailed, limit_seconds: int) -> DeliveryFailedInFull:
    """`limit_seconds` is how long a limit still holds back a channel that is left, or 0."""
    if limit_seconds:
        return DeliveryFailedInFull(answer.request_id, reason="limit", timeout=limit_seconds)
    return DeliveryFailedInFull(answer.request_id, reason="undelivered")


def failed_in_detail(answer: DeliveryFailedInFull, request: Request, now: float) -> DeliveryFailed:
    """A code that is still on its way may yet work."""
    until = transitions.code_works_until(request, now)
    if until is None:
        return replace(answer, code_input_required="no_code")
    return replace(answer, code_input_required=views.code_input(request), code_ttl=views.seconds_until(until, now))
