"""What happened to a request, as typed values. The commands and the web desk each put them in their own words."""

from collections.abc import Iterable, Iterator
from enum import StrEnum

from phoneconfirm.rules.outcomes import confirming_message, went_out
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import MAX_ATTEMPTS, Limit, Message, Request, Send, State


class Situation(StrEnum):
    CONFIRMED = "confirmed"
    PENDING = "pending"
    EXPIRED = "expired"
    # Why it is stranded
    NO_ALLOWANCE = "no-allowance"
    CALLER_SHARE = "caller-share"
    BLOCKED = "blocked"
    OPEN_CHECK = "open-check"
    NO_DIAL_INS = "no-dial-ins"
    NO_CHANNEL = "no-channel"
    ALL_REFUSED = "all-refused"
    WRONG_CODES = "wrong-codes"
    ALL_FAILED = "all-failed"
    UNANSWERED = "unanswered"


class Note(StrEnum):
    """What the user did with a message."""

    CHECK_FAILED = "check-failed"
    RIGHT_CODE = "right-code"
    NO_ATTEMPTS = "no-attempts"
    STILL_OPEN = "still-open"
    NO_CODE = "no-code"
    APP_AWAY = "app-away"


_BY_LIMIT = {
    Limit.CALLER: Situation.CALLER_SHARE,
    Limit.BLOCKED_NUMBER: Situation.BLOCKED,
    Limit.OPEN_CHECK: Situation.OPEN_CHECK,
    Limit.DIAL_INS: Situation.NO_DIAL_INS,
}


def standing(request: Request, now: float, policy: Policy | None = None) -> Situation:
    if request.confirmation:
        return Situation.CONFIRMED
    if request.stranded_at:
        has_no_channel = policy and not (request.sends or policy.plan(request))
        return Situation.NO_CHANNEL if has_no_channel and not request.stranded_by else _why_stranded(request)
    return Situation.PENDING if request.is_pending(now) else Situation.EXPIRED


def of_same_caller(request: Request, requests: Iterable[Request]) -> list[Request]:
    """Those of one number's requests that could stand in for this one."""
    return [each for each in requests if (each.owner, each.purpose) == (request.owner, request.purpose)]


def can_be_resumed(request: Request, now: float) -> bool:
    """It is confirmed, and the app can still come for it."""
    return request.confirmation is not None and not request.confirmation.redeemed and now < request.expires_at


def is_unanswered_push(send: Send, message: Message) -> bool:
    return message.state is State.PENDING and message.code_hash is None and not send.is_free


def wrong_codes(send: Send, message: Message) -> int:
    return send.wrong_codes if message is send.messages[-1] else 0


def notes(request: Request, send: Send, message: Message, now: float) -> Iterator[Note]:
    if message is not send.messages[-1]:
        return
    if send.check_failed:
        yield Note.CHECK_FAILED

    is_current = send == request.current
    if send.message.state is State.PASSED:
        return
    if confirming_message(request, send):
        yield Note.RIGHT_CODE
    elif send.attempts_used >= MAX_ATTEMPTS:
        yield Note.NO_ATTEMPTS
    elif is_current and request.is_pending(now) and send.is_open(now):
        yield Note.STILL_OPEN
    elif send.expects_code and not send.failed and not send.attempts_used:
        if send.told:
            yield Note.NO_CODE
        elif send.by_service and _was_waited_out(request, send, now):
            yield Note.APP_AWAY


def _was_waited_out(request: Request, send: Send, now: float) -> bool:
    """The app is never told of a send that the cascade passes over, or that a confirmation overtakes."""
    later = [each.message.sent_at for each in request.sends[send.step + 1 :] if went_out(each.message)]
    return min([*later, request.confirmation.at if request.confirmation else now]) >= send.window_ends_at


def _why_stranded(request: Request) -> Situation:
    if request.stranded_by:
        return _BY_LIMIT.get(request.stranded_by, Situation.NO_ALLOWANCE)
    if not request.sends:  # what release 1.0 stored names no limit, but only a limit strands a request with no send
        return Situation.NO_ALLOWANCE
    if request.current is None:
        return Situation.ALL_REFUSED
    if any(send.wrong_codes for send in request.sends):
        return Situation.WRONG_CODES
    return Situation.ALL_FAILED if all(send.is_spent for send in request.sends) else Situation.UNANSWERED
