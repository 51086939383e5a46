"""The app offers a code: `checkCode`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from phoneconfirm.rules import views
from phoneconfirm.rules.answers import Error, Ok
from phoneconfirm.rules.request import MAX_ATTEMPTS, Request, Send, State, Verdict
from phoneconfirm.rules.transitions.leases import lapse_lease
from phoneconfirm.rules.transitions.steps import confirm_by, pass_send, with_send

SETTLING_SECONDS = 30
# Compares the offered code with a stored hash and its step. It gives None when the hash's key is gone.
Matches = Callable[[str, int], bool | None]


@dataclass(frozen=True)
class Attempt:
    """A reserved try at a code that the provider holds."""

    step: int
    number: int


class _Code(NamedTuple):
    send: Send
    hash: str


def must_wait_to_judge(request: Request, now: float) -> bool:
    """A message can arrive before its provider answers us, and autofill sends a code again before its verdict is in."""
    send = request.current
    if send is None or not request.is_pending(now):
        return False
    is_sending = request.lease is not None and now < request.lease.until and (send.is_in_flight or not send.told)
    return is_sending or (not send.failed and now < send.judging_until)


def send_to_judge(request: Request, now: float) -> Send | Ok | Error:
    """The send that a code is for, or the answer that makes judging it needless."""
    if now >= request.expires_at:
        return Error.EXPIRED
    if request.confirmation:
        return Ok()
    send = _newest_for_app(request) if _one_code_lives(request, now) else views.open_send(request, now)
    if send is None:
        return Error.VERIFY_EXPIRED
    if send.is_free:
        return Error.CHECK_FAILED
    if now < send.settling_until:
        return Ok()
    return send if send.attempts_used < MAX_ATTEMPTS else Error.MAX_ATTEMPTS


def code_works_until(request: Request, now: float) -> float | None:
    """None unless a code that is out would be judged now."""
    send = send_to_judge(request, now)
    if not isinstance(send, Send):
        return None
    ends = [send.closes_at] if send.code_is_out and views.open_send(request, now) else []
    if request.one_code and _one_code_lives(request, now):
        ends.append(request.coded_messages[0][1].sent_at + request.one_code.life_seconds)
    return min(max(ends), request.expires_at) if ends else None


def offer_code(
    request: Request, matches: Matches, verdict_seconds: float, now: float, *, push_unheard: bool
) -> tuple[Request, Ok | Error | Attempt]:
    """`push_unheard` means that the provider could not be asked whether it has sent a code of its own."""
    request = lapse_lease(request, now)
    send = send_to_judge(request, now)
    if not isinstance(send, Send):
        return request, send
    is_open = views.open_send(request, now) is not None  # a provider's code does not outlive its window
    provider_holds_code = is_open and send.provider_holds_code
    may_be_the_providers = is_open and push_unheard and send.may_pass
    ours = _our_code(request, send, now)
    if not (ours or provider_holds_code):
        return _fail_check(request, send) if may_be_the_providers else (request, Error.CHECK_FAILED)

    used = replace(send, attempts_used=send.attempts_used + 1)
    right = matches(ours.hash, ours.send.step) if ours else False
    if ours and right:
        return confirm_by(with_send(request, used), ours.send, now), Ok()
    if provider_holds_code:
        reserved = replace(used, judging_until=now + verdict_seconds)
        return with_send(request, reserved), Attempt(send.step, used.attempts_used)
    if right is None:
        return _fail_check(request, send)
    if may_be_the_providers:
        return _fail_check(request, used)
    return _count_wrong_code(request, used, used.attempts_used)


def record_verdict(request: Request, attempt: Attempt, verdict: Verdict, now: float) -> tuple[Request, Ok | Error]:
    if request.confirmation:
        return request, Ok()
    if now >= request.expires_at:
        return request, Error.EXPIRED
    send = request.sends[attempt.step]
    if attempt.number == send.attempts_used:
        send = replace(send, judging_until=0)
    if verdict is Verdict.PASSED:
        return pass_send(request, send, now), Ok()
    if now < send.settling_until:
        # Another call's code was accepted. This may be the same code, which the provider now calls spent.
        return with_send(request, send), Ok()
    if verdict is Verdict.ACCEPTED:
        return with_send(request, replace(send, settling_until=now + SETTLING_SECONDS)), Ok()
    if verdict is Verdict.WRONG:
        return _count_wrong_code(request, send, attempt.number)
    return _fail_check(request, send)


def _one_code_lives(request: Request, now: float) -> bool:
    if not (request.one_code and request.coded_messages):
        return False
    _, newest = request.coded_messages[0]
    return now < newest.sent_at + request.one_code.life_seconds


def _newest_for_app(request: Request) -> Send | None:
    """A free send has no attempts. Until the app is told of it, the user is still typing the code from before."""
    sends = (send for send in reversed(request.sends) if send.message.state is not State.REFUSED)
    return next((send for send in sends if send.told or not send.is_free), None)


def _our_code(request: Request, send: Send, now: float) -> _Code | None:
    if send.message.state is State.SENDING:
        return None  # it may yet be refused and refunded, and guesses counted against it would have been free
    if not _one_code_lives(request, now):
        return _Code(send, send.our_code_hash) if send.our_code_hash else None
    # The confirmation is credited to the newest message that the user can have read.
    credited, message = max(request.coded_messages, key=lambda coded: coded[1].may_have_arrived)
    return _Code(credited, message.code_hash) if message.code_hash else None


def _fail_check(request: Request, send: Send) -> tuple[Request, Error]:
    return with_send(request, replace(send, check_failed=True)), Error.CHECK_FAILED


def _count_wrong_code(request: Request, send: Send, attempt_number: int) -> tuple[Request, Ok | Error]:
    request = with_send(request, replace(send, wrong_codes=send.wrong_codes + 1))
    return request, Ok() if attempt_number < MAX_ATTEMPTS else Error.MAX_ATTEMPTS
