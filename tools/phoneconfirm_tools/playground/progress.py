"""A stored request, told stage by stage. Only words and times leave here: never a hash, a code or an owner."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.rules.policy import TEST_ROUTE, Route
from phoneconfirm.rules.request import MAX_ATTEMPTS, Channel, Message, Request, Send, State

Progress = Literal["open", "confirmed", "failed", "ended"]

_LABELS = {Channel.SIM_PUSH: "Push", Channel.CALL: "Call", Channel.SMS: "SMS", Channel.DIAL_IN: "Dial-in"}


def label(route: Route) -> str:
    return "Fallback SMS" if route.is_fallback else _LABELS[route.channel]


_MESSAGES = {name: f"{label(route)} by {BUILT_IN.name(name)}" for name, route in BUILT_IN.routes.items()}
_MESSAGES[TEST_ROUTE.provider] = "Test number, nothing sent"
_STATES = {
    State.SENDING: "being sent",
    State.UNKNOWN: "outcome unknown",
    State.REFUSED: "refused",
    State.PENDING: "sent",
    State.DELIVERED: "delivered",
    State.FAILED: "failed",
    State.CODE_SENT: "followed by the provider's own SMS",
    State.DECLINED: "not accepted",
    State.PASSED: "passed",
}
# Dial-in sends nothing.
_CHECK_STATES = _STATES | {
    State.SENDING: "being opened",
    State.PENDING: "no call seen yet",
    State.PASSED: "the user rang",
}


@dataclass(frozen=True)
class Note:
    text: str
    second: int | None = None  # since the request began; the table keeps no time for some things
    reason: str | None = None


@dataclass(frozen=True)
class Stage:
    standing: Progress
    notes: list[Note]


def stages(request: Request, now: float) -> dict[str, Stage]:
    """The stages that the request has reached, by channel, and then "support"."""
    channels = dict.fromkeys(send.channel for send in request.sends)
    reached = {channel.value: _channel_stage(request, channel, now) for channel in channels}
    if request.confirmation and request.confirmation.support:
        reached["support"] = Stage("confirmed", [_timed("Confirmed by support", request.confirmation.at, request)])
    elif request.stranded_at:
        reached["support"] = Stage("open", [_timed("No channel is left", request.stranded_at, request)])
    return reached


def _channel_stage(request: Request, channel: Channel, now: float) -> Stage:
    sends = [send for send in request.sends if send.channel is channel]
    notes = [note for send in sends for note in _notes(request, send)]
    if request.confirmation and request.confirmation.channel is channel:
        return Stage("confirmed", [*notes, _timed("Number confirmed", request.confirmation.at, request)])
    last = sends[-1]
    if last.failed or (last.attempts_used >= MAX_ATTEMPTS and not last.awaits_verdict(now)):
        return Stage("failed", notes)
    is_open = request.is_pending(now) and last == request.current and last.is_open(now)
    return Stage("open" if is_open else "ended", notes)


def _notes(request: Request, send: Send) -> Iterator[Note]:
    for message in send.messages:
        yield _fate(message, request, _CHECK_STATES if send.is_free else _STATES)
    if send.by_service:
        yield Note("Started by the service itself")
    if send.wrong_codes:
        yield Note(f"Wrong codes: {send.wrong_codes} of {MAX_ATTEMPTS}")
    if send.check_failed:
        yield Note("A code could not be checked")


def _fate(message: Message, request: Request, words: Mapping[State, str]) -> Note:
    text = f"{_MESSAGES.get(message.provider, message.provider)}: {words[message.state]}"
    return _timed(text, message.sent_at, request, message.failure.reason if message.failure else None)


def _timed(text: str, at: float, request: Request, reason: str | None = None) -> Note:
    return Note(text, int(at - request.created_at), reason)
