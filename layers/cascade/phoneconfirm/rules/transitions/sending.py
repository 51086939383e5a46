"""A lease's holder records a message, then what came of sending it, and lets the lease go."""

from dataclasses import replace

from phoneconfirm.rules.policy import Policy, Route
from phoneconfirm.rules.request import Lease, Limit, Report, Request, Send, State
from phoneconfirm.rules.transitions.leases import Job, may_send
from phoneconfirm.rules.transitions.steps import (
    end_window,
    reported,
    restart_window,
    strand,
    tell_app,
    unstrand,
    with_message,
    with_send,
)
from phoneconfirm.rules.transitions.waking import job_due, needs_fallback


def routes_for(job: Job, request: Request, policy: Policy, now: float) -> list[Route]:
    """What is left to try for this job, in order."""
    if job is Job.SEND_NEXT_CHANNEL:
        return policy.routes_left(request)
    send = request.current
    fallback = policy.route_of(send).fallback if send and needs_fallback(send, policy, now) else None
    return [fallback] if fallback else []


def begin_message(
    request: Request, lease: Lease, job: Job, draft: Send, policy: Policy, now: float
) -> tuple[Request, bool]:
    """Records the draft's message, unless the reason for it has gone since the lease was taken.

    A draft for a step that exists follows that step's message.
    """
    is_planned = any(route.provider == draft.message.provider for route in routes_for(job, request, policy, now))
    called_off = lease.by_service and job_due(request, policy, now) is not job
    if called_off or not is_planned or not may_send(request, lease, now):
        return request, False
    send = replace(request.sends[draft.step], fallback=draft.message) if request.sends[draft.step :] else draft
    return restart_window(request, send, policy, now), True


def record_message(request: Request, lease: Lease, step: int, report: Report, policy: Policy, now: float) -> Request:
    request = with_message(request, step, reported(request.sends[step].messages[-1], report))
    request = restart_window(request, request.sends[step], policy, now)
    if report.state in (State.REFUSED, State.UNKNOWN, State.FAILED):
        return request
    if not lease.by_service:
        # The wait starts with this write, or a second press of the button could slip in and kill the new code.
        request = replace(request, answered_at=now)
    return release_lease(unstrand(request), lease, None, policy, now)


def abandon(request: Request, lease: Lease) -> Request:
    """Its holder has met a fault before it called the provider. What it recorded goes, so that a retry can send it."""
    if request.lease != lease:
        return request
    for send in (send for send in request.sends if send.is_in_flight):
        unsent = with_send(request, replace(send, fallback=None))
        request = unsent if send.fallback else replace(request, sends=request.sends[: send.step])
    return replace(request, claim=None)


def release_lease(request: Request, lease: Lease, limit: Limit | None, policy: Policy, now: float) -> Request:
    """Ends a spell of sending. `limit` is what cut it short, if anything did."""
    if request.lease != lease:
        return request
    request = replace(request, claim=None)
    if request.confirmation:
        return request
    if send := request.sent_under(lease):
        request = unstrand(request)
        return request if lease.by_service else tell_app(request, send, policy, now)
    if limit:
        return _stop_at_limit(request, limit, now)
    all_refused = (len(request.sends) > lease.first_step or not request.sends) and not policy.routes_left(request)
    return strand(request, now) if all_refused else request


def _stop_at_limit(request: Request, limit: Limit, now: float) -> Request:
    send = request.current
    if send and send.message.state is State.DECLINED and not send.fallback:
        request = end_window(request, now)  # no SMS is coming, so the app should not be left waiting for one
    return strand(request, now, limit) if limit.strands else request
