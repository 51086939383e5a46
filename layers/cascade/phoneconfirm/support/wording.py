"""A request's story in the commands' words, which support can read out to a caller."""

from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Blame, Message, Request, Send, State
from phoneconfirm.support import story
from phoneconfirm.support.story import Note, Situation

CHANNEL_NAMES = {"sim-push": "SIM-Push", "call": "call", "sms": "SMS", "dial-in": "dial-in", "support": "support"}

_STANDINGS = {
    Situation.PENDING: "in progress",
    Situation.EXPIRED: "expired unconfirmed",
    Situation.NO_ALLOWANCE: "the number's allowance ran out",
    Situation.CALLER_SHARE: "this user's share of the number's allowance ran out",
    Situation.BLOCKED: "support had blocked the number",
    Situation.OPEN_CHECK: "another request was waiting for the number to ring",
    Situation.NO_DIAL_INS: "the service's dial-ins for the hour ran out",
    Situation.NO_CHANNEL: "no channel is set up for this app and purpose",
    Situation.ALL_REFUSED: "every provider refused",
    Situation.WRONG_CODES: "only wrong codes were entered",
    Situation.ALL_FAILED: "every channel failed",
    Situation.UNANSWERED: "no channel was answered",
}
_STATES = {
    State.SENDING: "handed to the provider, which has not answered",
    State.UNKNOWN: "may not have gone out",
    State.REFUSED: "not sent",
    State.PENDING: "sent, with no word on delivery",
    State.DELIVERED: "delivered",
    State.FAILED: "failed",
    State.CODE_SENT: "the provider followed the push with a code by SMS",
    State.DECLINED: "not accepted",
    State.PASSED: "the provider confirmed the number",
}
_DIAL_IN_STATES = {
    State.UNKNOWN: "no number to ring was given",
    State.REFUSED: "not started",
    State.PENDING: "no call was seen",
    State.PASSED: "the call came from the number",
}
_BLAME = {Blame.NUMBER: "", Blame.ACCOUNT: "; this is ours to mend", Blame.TEMPORARY: "; a later try may work"}
_NOTES = {
    Note.CHECK_FAILED: "a code could not be checked",
    Note.RIGHT_CODE: "the right code was entered",
    Note.NO_ATTEMPTS: "no attempts left",
    Note.STILL_OPEN: "still open",
    Note.NO_CODE: "no code was entered",
    Note.APP_AWAY: "the app did not come back to ask for its code",
}


def summary(request: Request, policy: Policy, now: float) -> str:
    if request.confirmation:
        return f"confirmed by {CHANNEL_NAMES[request.confirmation.means]}"
    return _STANDINGS[story.standing(request, now, policy)]


def outcome(request: Request, send: Send, message: Message, now: float) -> str:
    """What became of the message, and then what the user did with it."""
    wrong_codes = story.wrong_codes(send, message)
    parts = [_delivery(request, send, message), *([counted(wrong_codes, "wrong code")] if wrong_codes else [])]
    return "; ".join([*parts, *(_NOTES[note] for note in story.notes(request, send, message, now))])


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _delivery(request: Request, send: Send, message: Message) -> str:
    if request.test:
        return "nothing is sent to a test number"
    state = (send.is_free and _DIAL_IN_STATES.get(message.state)) or _STATES[message.state]
    if message.failure:
        return f"{state}: {message.failure.reason}{_BLAME[message.failure.blame]}"
    return "sent, and not answered" if story.is_unanswered_push(send, message) else state
