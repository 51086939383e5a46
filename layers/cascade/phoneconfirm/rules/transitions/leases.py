"""The sole right to send for a request: taken, used, and lost when its holder dies."""

from dataclasses import replace
from enum import Enum, auto

from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Failure, Lease, Message, Report, Request, State
from phoneconfirm.rules.transitions.steps import reported

LEASE_SECONDS = 30  # longer than any function lives, so that a lapsed claim's holder is surely dead
_SENDER_DIED = Failure(Blame.TEMPORARY, "the function stopped before it had the provider's answer", Cause.INTERRUPTED)


class Job(Enum):
    """What the caller must do next. The two sends come with the request's claim."""

    SEND_FALLBACK = auto()
    SEND_NEXT_CHANNEL = auto()
    WAIT = auto()  # the service is about to start a channel, which the app should be handed


def take_lease(request: Request, claim_id: str, now: float, *, by_service: bool) -> Request:
    claim = Lease(id=claim_id, until=now + LEASE_SECONDS, by_service=by_service, first_step=len(request.sends))
    return replace(request, claim=claim)


def may_send(request: Request, claim: Lease, now: float) -> bool:
    return request.claim == claim and now < claim.until and request.is_pending(now)


def lapse_lease(request: Request, now: float) -> Request:
    if request.claim is None or now < request.claim.until:
        return request

    def doubted(message: Message) -> Message:
        return reported(message, Report(State.UNKNOWN, _SENDER_DIED)) if message.state is State.SENDING else message

    sends = tuple(
        replace(send, message=doubted(send.message), fallback=send.fallback and doubted(send.fallback))
        for send in request.sends
    )
    return replace(request, sends=sends, claim=None)
