"""When a send's workflow execution should wake, and when it has nothing left to do."""

from phoneconfirm.rules.policy import Policy, Route
from phoneconfirm.rules.request import Request, State

SETTLING_POLL_SECONDS = 1


def seconds_to_first_wake(route: Route, policy: Policy) -> int:
    own = policy.push_seconds if route.fallback else policy.call_seconds if route.is_instant else 0
    return min(policy.poll_seconds, policy.window_seconds, own or policy.window_seconds)


def is_watched_by(request: Request, step: int, now: float) -> bool:
    """An execution stays until a later send is taken, since that send's function may die before it starts its own."""
    if not request.is_pending(now) or any(send.message.was_taken for send in request.sends[step + 1 :]):
        return False
    refused = request.sends[step].message.state is State.REFUSED
    return not refused or request.lease is not None or (request.current is not None and request.current.in_doubt)


def next_wake(request: Request, step: int, policy: Policy, now: float) -> float | None:
    """`now` is when the request was last judged. A later time could skip a window's end that nobody has acted on."""
    if not is_watched_by(request, step, now):
        return None
    if request.lease:
        return min(request.lease.until, now + policy.poll_seconds)
    send = request.current
    if send is None or not send.is_open(now):
        return None

    moments = [send.closes_at]
    if now < send.settling_until:
        moments.append(now + SETTLING_POLL_SECONDS)
    for message in policy.messages_to_poll(send):
        if message.may_change:
            allowed_at = message.polled_at + policy.pace(message.provider).poll_seconds
            moments.append(max(now + policy.poll_seconds, allowed_at))
    if not send.expects_code and now < policy.fallback_time(send):
        moments.append(policy.fallback_time(send))
    return min(moments)
