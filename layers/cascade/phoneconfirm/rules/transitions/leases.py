"""The sole right to send for a request: taken, used, and lost when its holder dies."""

from dataclasses import replace
from enum import Enum, auto

from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Failure, Lease, Message, Report, Request, State
from phoneconfirm.rules.transitions.steps import reported

LEASE_SECONDS = 30  # longer than any function lives, so that a lapsed lease's holder is surely dead
IDLE_SECONDS = 3  # a holder that has recorded no message by then has most likely met a fault, and answered 503
_SENDER_DIED = Failure(Blame.TEMPORARY, "the function stopped before it had the provider's answer", Cause.INTERRUPTED)


class Job(Enum):
    """What the caller must do next. The two sends come with the request's lease."""

    SEND_FALLBACK = auto()
    SEND_NEXT_CHANNEL = auto()
    WAIT = auto()  # the service is about to start a channel, which the app should be handed


def take_lease(request: Request, now: float, *, by_service: bool) -> Request:
    """Only one write can follow a version, so the version tells this lease from all others."""
    step = len(request.sends)
    lease = Lease(id=str(request.version), until=now + LEASE_SECONDS, by_service=by_service, first_step=step)
    return replace(request, claim=lease)


def is_idle(request: Request) -> bool:
    """The lease's holder has begun no message, so the lease can be taken from it, and its next write then fails."""
    has_begun = request.sends[request.held_lease.first_step :]
    return not (has_begun or any(send.is_in_flight for send in request.sends))


def may_send(request: Request, lease: Lease, now: float) -> bool:
    return request.lease == lease and now < lease.until and request.is_pending(now)


def lapse_lease(request: Request, now: float) -> Request:
    if request.lease is None or now < request.lease.until:
        return request

    def doubted(message: Message) -> Message:
        return reported(message, Report(State.UNKNOWN, _SENDER_DIED)) if message.state is State.SENDING else message

    sends = tuple(
        replace(send, message=doubted(send.message), fallback=send.fallback and doubted(send.fallback))
        for send in request.sends
    )
    return replace(request, sends=sends, claim=None)
