"""The service looks at a request by itself, and finds what is due."""

from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import MAX_ATTEMPTS, Request, Send, State
from phoneconfirm.rules.transitions.leases import Job, lapse_lease, take_lease
from phoneconfirm.rules.transitions.steps import end_window, strand


def on_wake(request: Request, policy: Policy, now: float) -> tuple[Request, Job | None]:
    if not request.is_pending(now):
        return request, None
    request = lapse_lease(request, now)
    if request.lease:
        return request, None
    if job := job_due(request, policy, now):
        if policy.send_unattended or _was_declined(request, job):
            return take_lease(request, now, by_service=True), job
        # An app that is still there learns that the window has ended, and asks for this very send.
        return end_window(request, now), None
    if not policy.routes_left(request) and not (request.current and request.current.is_open(now)):
        return strand(request, now), None
    return request, None


def _was_declined(request: Request, job: Job) -> bool:
    return job is Job.SEND_FALLBACK and request.current is not None and request.current.message.state is State.DECLINED


def job_due(request: Request, policy: Policy, now: float) -> Job | None:
    send = request.current
    if policy.maintenance or (send and (send.attempts_used >= MAX_ATTEMPTS or send.awaits_verdict(now))):
        return None
    # The last look at a push comes just after its window. Any later, and the user has probably gone.
    if send and needs_fallback(send, policy, now) and now < send.window_ends_at + policy.poll_seconds:
        return Job.SEND_FALLBACK
    gives_way = send is not None and send.in_doubt and policy.goes_past_doubt(request)
    spent = send is None or send.failed or gives_way or (policy.escalate_on_timeout and not send.is_open(now))
    return Job.SEND_NEXT_CHANNEL if spent and policy.routes_left(request) else None


def needs_fallback(send: Send, policy: Policy, now: float) -> bool:
    if send.expects_code or not policy.route_of(send).fallback:
        return False
    # After a call or an SMS, the request's one code can use up the attempts that this SMS would share.
    if send.attempts_used >= MAX_ATTEMPTS:
        return False
    unanswered = send.message.state is State.PENDING and now >= policy.fallback_time(send)
    return unanswered or send.message.state is State.DECLINED
