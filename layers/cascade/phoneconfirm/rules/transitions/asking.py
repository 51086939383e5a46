"""The app asks for a channel: `confirm`, for a request that exists."""

from dataclasses import replace

from phoneconfirm.rules import views
from phoneconfirm.rules.answers import ConfirmAnswer, DeliveryFailed, Error, ManyRequests, Started
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import MAX_ATTEMPTS, Request, Send
from phoneconfirm.rules.transitions.leases import IDLE_SECONDS, LEASE_SECONDS, Job, is_idle, lapse_lease, take_lease
from phoneconfirm.rules.transitions.steps import strand, tell_app
from phoneconfirm.rules.transitions.waking import needs_fallback

HANDOVER_SECONDS = 10 * 60


def on_confirm(request: Request, known: Send | None, policy: Policy, now: float) -> tuple[Request, ConfirmAnswer | Job]:
    """`confirm` with an id. `known` is the current send as it stood when the call began."""
    if now >= request.expires_at:
        return request, Error.EXPIRED
    if request.confirmation:
        return request, views.started(request, policy, now)

    request = _without_dead_lease(request, now)
    send = request.current
    if request.lease and not request.lease.by_service:
        if is_idle(request):
            return request, Job.WAIT
        return request, ManyRequests(min(views.seconds_until(request.lease.until, now), policy.resend_seconds))
    if send and _awaits_handover(request, send, known, policy, now):
        request = tell_app(request, send, policy, now)
        return request, views.started(request, policy, now)
    if request.lease:
        return request, Job.WAIT
    if send and needs_fallback(send, policy, now):
        return take_lease(request, now, by_service=False), Job.SEND_FALLBACK
    if send and (wait_until := _no_new_channel_before(request, send, policy, now)) > now:
        return request, ManyRequests(min(views.seconds_until(wait_until, now), policy.resend_seconds))
    if not policy.routes_left(request):
        return strand(request, now), DeliveryFailed(request.id)
    return take_lease(request, now, by_service=False), Job.SEND_NEXT_CHANNEL


def resume(request: Request, policy: Policy, now: float) -> tuple[Request, Started | Job | None]:
    """Tells an app that has lost an answer where its request stands. None when there is nothing to go back to."""
    if now >= request.expires_at or (request.confirmation and request.confirmation.redeemed):
        return request, None
    if request.confirmation:
        return request, views.started(request, policy, now)

    request = _without_dead_lease(request, now)
    send = request.current
    if request.lease:
        return request, Job.WAIT
    if send and _awaits_handover(request, send, None, policy, now):
        request = tell_app(request, send, policy, now)
    elif not (send and send.told and request.app_can_use(send) and (send.can_succeed(now) or send.awaits_verdict(now))):
        return request, None
    return request, views.started(request, policy, now)


def _without_dead_lease(request: Request, now: float) -> Request:
    """A call that failed before it sent anything must not keep its own retry from sending."""
    lease = request.lease
    if lease and not lease.by_service and is_idle(request) and now >= lease.until - LEASE_SECONDS + IDLE_SECONDS:
        return replace(request, claim=None)
    return lapse_lease(request, now)


def _awaits_handover(request: Request, send: Send, known: Send | None, policy: Policy, now: float) -> bool:
    # A request's one code can use up a send's attempts before the app has been told of it.
    if send.failed or send.attempts_used >= MAX_ATTEMPTS or not request.app_can_use(send):
        return False
    if send.told:  # then only a fallback SMS that has gone out during this call is news
        had_no_code = known is not None and known.step == send.step and not known.code_is_out
        is_news = had_no_code and send.message.code_hash is None and send.expects_code
        return is_news and not _is_better_left(request, send, policy)
    # With no lease held, the service has stopped at this send, perhaps for a limit: it is all that the user has.
    is_final = send.by_service and request.lease is None
    is_fresh = now < min(send.message.sent_at + HANDOVER_SECONDS, policy.exclusive_until(send))
    return is_fresh and (is_final or not _is_better_left(request, send, policy))


def _no_new_channel_before(request: Request, send: Send, policy: Policy, now: float) -> float:
    if send.awaits_verdict(now):
        return max(send.judging_until, send.settling_until)
    is_worth_waiting_for = send.told and send.can_succeed(now) and not _is_better_left(request, send, policy)
    return request.answered_at + policy.resend_seconds if is_worth_waiting_for else now


def _is_better_left(request: Request, send: Send, policy: Policy) -> bool:
    return send.in_doubt and policy.goes_past_doubt(request)
