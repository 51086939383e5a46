"""A claim's holder records a message, then what came of sending it, and lets the claim go."""

from dataclasses import replace

from phoneconfirm.rules import views
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Lease, Limit, Message, Report, Request, Send, State
from phoneconfirm.rules.transitions.leases import Job, may_send
from phoneconfirm.rules.transitions.steps import end_window, reported, restart_window, strand, tell_app, unstrand
from phoneconfirm.rules.transitions.waking import job_due, needs_fallback


def begin_send(request: Request, claim: Lease, send: Send, policy: Policy, now: float) -> tuple[Request, bool]:
    """Records a send, unless the reason for it has gone since the claim was taken."""
    called_off = claim.by_service and job_due(request, policy, now) is not Job.SEND_NEXT_CHANNEL
    if called_off or send.step != len(request.sends) or not may_send(request, claim, now):
        return request, False
    return replace(request, sends=(*request.sends, send)), True


def record_send(request: Request, claim: Lease, step: int, report: Report, policy: Policy, now: float) -> Request:
    send = request.sends[step]
    request = restart_window(request, replace(send, message=reported(send.message, report)), policy, now)
    taken = report.state not in (State.REFUSED, State.UNKNOWN, State.FAILED)
    return release_claim(request, claim, None, policy, now) if taken else request


def begin_fallback(request: Request, claim: Lease, sms: Message, policy: Policy, now: float) -> tuple[Request, bool]:
    send = request.current
    if not (send and needs_fallback(send, policy, now) and may_send(request, claim, now)):
        return request, False
    return restart_window(request, replace(send, fallback=sms), policy, now), True


def record_fallback(request: Request, claim: Lease, step: int, report: Report, policy: Policy, now: float) -> Request:
    send = request.sends[step]
    sms = send.fallback and reported(send.fallback, report)
    request = restart_window(request, replace(send, fallback=sms), policy, now)
    if report.state is State.PENDING:
        request = unstrand(request)
    if report.state is State.PENDING and not claim.by_service:
        # The wait starts with this write, or a second press of the button could slip in and kill the new code.
        request = replace(request, answered_at=now)
    return release_claim(request, claim, None, policy, now)


def release_claim(request: Request, claim: Lease, limit: Limit | None, policy: Policy, now: float) -> Request:
    """Ends a spell of sending. `limit` is what cut it short, if anything did."""
    if request.claim != claim:
        return request
    request = replace(request, claim=None)
    if request.confirmation:
        return request
    if send := views.new_send(request, claim):
        request = unstrand(request)
        return request if claim.by_service else tell_app(request, send, policy, now)
    if limit:
        return _stop_at_limit(request, limit, now)
    all_refused = len(request.sends) > claim.first_step and not policy.routes_left(request)
    return strand(request, now) if all_refused else request


def _stop_at_limit(request: Request, limit: Limit, now: float) -> Request:
    send = request.current
    if send and send.message.state is State.DECLINED and not send.fallback:
        request = end_window(request, now)  # no SMS is coming, so the app should not be left waiting for one
    return strand(request, now, limit) if limit.strands else request
