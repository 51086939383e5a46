"""A request and its parts. Times are seconds since the epoch.

A request holds sends, one for each channel started. A send holds a message, which is what a provider is paid for, and
perhaps a fallback that followed it. These classes are also the stored format, so a field may be added, with a default,
but never renamed or removed.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from phoneconfirm.rules.causes import Cause

MAX_ATTEMPTS = 3
USUAL_DIGITS, MOST_DIGITS = 4, 8  # of a code
DAY = 24 * 60 * 60
ACCOUNT_PREFIX = "account:"


class Channel(StrEnum):
    SIM_PUSH = "sim-push"
    CALL = "call"
    SMS = "sms"
    DIAL_IN = "dial-in"


class State(StrEnum):
    """How far a message has got. It only ever moves to the right.

    any message   SENDING → REFUSED | UNKNOWN | PENDING → DELIVERED | FAILED
    a push                                      PENDING → DECLINED → CODE_SENT → PASSED | FAILED  (steps may be skipped)
    """

    SENDING = "sending"  # recorded; the provider has not answered yet
    UNKNOWN = "unknown"  # the provider's answer was lost, so the message may or may not be out
    REFUSED = "refused"  # certainly not sent, and not paid for
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"
    # Only a push gets to these.
    CODE_SENT = "code-sent"  # the provider has sent an SMS of its own, and holds the code
    DECLINED = "declined"  # declined or undelivered, and no SMS went out
    PASSED = "passed"


class Verdict(StrEnum):
    """What came of showing a code to the provider that holds it."""

    PASSED = "passed"
    ACCEPTED = "accepted"  # the code is right, but the status does not say so yet
    WRONG = "wrong"
    LOST = "lost"


class Limit(StrEnum):
    RESEND = "resend"
    NUMBER = "number"
    ACCOUNT = "account"
    ADDRESS = "address"
    CEILING = "ceiling"
    NEWER_REQUEST = "newer-request"
    CALLER = "caller"  # one account's or one address's share of a number's sends
    BLOCKED_NUMBER = "blocked-number"
    BLOCKED_ACCOUNT = "blocked-account"
    BLOCKED_NETWORK = "blocked-network"
    OPEN_CHECK = "open-check"  # another request is waiting for the number to ring
    DIAL_INS = "dial-ins"
    UNPROVEN = "unproven"

    @property
    def strands(self) -> bool:
        """A user can't wait it out, so the request is kept for support."""
        return self in (Limit.NUMBER, Limit.CALLER, Limit.BLOCKED_NUMBER, Limit.OPEN_CHECK, Limit.DIAL_INS)

    @property
    def leaves_a_way(self) -> bool:
        """It stops only the routes that are paid for, or only those that are not."""
        return self in (Limit.NUMBER, Limit.CALLER, Limit.CEILING, Limit.OPEN_CHECK, Limit.DIAL_INS)


_NEW_LIMITS = (Limit.OPEN_CHECK, Limit.DIAL_INS)


class Suspicion(StrEnum):
    """Why the guard doubts a request."""

    ADDRESS = "address"
    ALERT = "alert"


class Ruling(StrEnum):
    """What the guard does with a request in doubt."""

    CAPTCHA = "captcha"  # it has passed one
    CHALLENGED = "challenged"
    DIAL_IN = "dial-in"
    UNPROVEN = "unproven"
    REFUSED = "refused"

    @property
    def turns_away(self) -> bool:
        """A request is stored with such a ruling only while the guard merely watches."""
        return self in (Ruling.CHALLENGED, Ruling.REFUSED)


class Doubt(NamedTuple):
    cause: Suspicion
    ruling: Ruling


class Blame(StrEnum):
    NUMBER = "number"
    ACCOUNT = "account"
    TEMPORARY = "temporary"


@dataclass(frozen=True)
class Failure:
    blame: Blame
    reason: str  # always our own words: a provider's may echo the number or the code
    cause: Cause | None = None  # None in what release 1.0 stored


@dataclass(frozen=True)
class Report:
    """A provider's word on a message."""

    state: State
    failure: Failure | None = None
    ref: str | None = None
    price: float | None = None
    dial: str | None = None


@dataclass(frozen=True, kw_only=True)
class Message:
    provider: str
    sent_at: float
    state: State = State.SENDING
    ref: str | None = None  # the provider's id for it
    code_hash: str | None = None  # without one, only the provider's word can confirm
    failure: Failure | None = None
    price: float | None = None  # in roubles, as the provider last gave it; None is unknown, and never free
    dial: str | None = None  # the number that the user must ring, as +7…
    polled_at: float = 0  # kept only where the provider limits how often it is asked

    @property
    def may_change(self) -> bool:
        return self.state in (State.PENDING, State.DECLINED, State.CODE_SENT)  # a late tap still counts

    @property
    def was_taken(self) -> bool:
        return self.state not in (State.SENDING, State.UNKNOWN, State.REFUSED)

    @property
    def may_have_arrived(self) -> bool:
        return self.state in (State.PENDING, State.DELIVERED, State.UNKNOWN)


@dataclass(frozen=True, kw_only=True)
class Send:
    step: int  # its place in Request.sends
    channel: Channel
    message: Message
    window_ends_at: float
    by_service: bool = False
    told: bool = False  # `confirm` has named this channel to the app
    fallback: Message | None = None
    callback_hash: str | None = None
    callbacks_heeded: int = 0
    attempts_used: int = 0  # also those whose verdict was lost or is still awaited
    wrong_codes: int = 0
    check_failed: bool = False
    judging_until: float = 0  # a code is with the provider
    settling_until: float = 0  # the provider has accepted a code, and its status lags
    ended: bool = False  # a window of its ended unconfirmed, and nothing else shows that to routing
    is_free: bool = False  # the number's allowance does not count it, so it must allow no guesses
    counted_at: float = 0  # its time in the number's ledger, kept only where a confirmation changes that

    @property
    def messages(self) -> tuple[Message, ...]:
        return (self.message, self.fallback) if self.fallback else (self.message,)

    @property
    def provider_holds_code(self) -> bool:
        return self.message.state is State.CODE_SENT

    @property
    def expects_code(self) -> bool:
        return self.provider_holds_code or self.messages[-1].code_hash is not None

    @property
    def may_pass(self) -> bool:
        """Its provider may yet say that the number is confirmed."""
        return self.message.code_hash is None and self.message.may_change

    @property
    def code_is_out(self) -> bool:
        return self.provider_holds_code or self.our_code_hash is not None

    @property
    def our_code_hash(self) -> str | None:
        """The hash of the code that we sent, if the user can have it."""
        last = self.messages[-1]
        return last.code_hash if last.may_have_arrived else None

    @property
    def is_in_flight(self) -> bool:
        return self.messages[-1].state is State.SENDING

    @property
    def failed(self) -> bool:
        """It can no longer succeed."""
        if self.provider_holds_code:
            return False
        state = self.messages[-1].state
        # A message with no code, whose id we never learned, can't be asked about, whether or not it arrived.
        return state in (State.FAILED, State.REFUSED) or (state is State.UNKNOWN and not self.expects_code)

    @property
    def in_doubt(self) -> bool:
        """Its last message may or may not have gone out."""
        return self.messages[-1].state is State.UNKNOWN and not self.provider_holds_code

    @property
    def is_spent(self) -> bool:
        """Not worth waiting for while another channel is left."""
        return self.failed or self.in_doubt

    @property
    def closes_at(self) -> float:
        """The window's end, put off while the provider's verdict on a code is awaited."""
        return max(self.window_ends_at, self.judging_until, self.settling_until)

    def awaits_verdict(self, now: float) -> bool:
        return not self.failed and now < max(self.judging_until, self.settling_until)

    def is_open(self, now: float) -> bool:
        return not self.failed and now < self.closes_at

    def can_succeed(self, now: float) -> bool:
        return self.is_open(now) and self.attempts_used < MAX_ATTEMPTS and not self.check_failed


@dataclass(frozen=True, kw_only=True)
class Lease:
    """One function's sole right to send for a request. It lapses, so that a function that dies frees it."""

    id: str
    until: float
    by_service: bool
    first_step: int  # the step of the first send that it may begin


@dataclass(frozen=True)
class Signature:
    """Who in support did something, why, and when."""

    operator: str
    reason: str
    at: float


@dataclass(frozen=True, kw_only=True)
class Confirmation:
    at: float
    channel: Channel | None = None
    step: int | None = None  # given only where the channel was used more than once
    support: Signature | None = None
    redeemed: bool = False
    redeem_key_hash: str | None = None

    @property
    def means(self) -> str:
        return self.channel or "support"


@dataclass(frozen=True)
class OneCode:
    """All our messages for a request carry the same code. It is made from this seed and the hashing key together."""

    seed: str
    life_seconds: int  # from the last message that carried it


@dataclass(frozen=True, kw_only=True)
class Request:
    id: str
    version: int = 0
    phone: str  # 79XXXXXXXXX
    number_key: str  # the number's keyed hash, which support finds the request by
    owner: str  # "account:<id>", or "token:<hash>" where the Auth API names no account
    account_number_key: str | None = None  # of another number that stands in the account's name, for erasing it
    address: str  # the user's IP address
    callback_base: str
    test: bool = False
    created_at: float
    expires_at: float
    kept_until: float
    one_code: OneCode | None = None
    code_digits: int = USUAL_DIGITS
    doubt: Doubt | None = None
    # What its plan is made from
    purpose: str | None = None
    accepts: tuple[Channel, ...] = ()  # of those that an app must accept
    passed_over: tuple[Channel, ...] = ()
    only: Channel | None = None
    order: tuple[str, ...] = ()  # the providers, where routing gave another order than the configured one
    sends: tuple[Send, ...] = ()
    claim: Lease | None = None  # read as `lease`
    answered_at: float = 0  # the last `ok` from `confirm`
    stranded_at: float | None = None  # when nothing more could be sent, which leaves support
    stranded_by: Limit | None = None  # the limit that it met, if channels were still left
    confirmation: Confirmation | None = None

    @property
    def needs_format_2(self) -> bool:
        channels = [send.channel for send in self.sends if send.message.state is not State.REFUSED]
        has_new_sends = len(set(channels)) < len(channels) or any(send.is_free for send in self.sends)
        has_new_plan = self.purpose or self.accepts or self.passed_over or self.only
        return bool(
            has_new_plan or has_new_sends or self.code_digits != USUAL_DIGITS or self.stranded_by in _NEW_LIMITS
        )

    @property
    def is_doubted(self) -> bool:
        return self.doubt is not None and self.doubt.ruling is not Ruling.CAPTCHA

    @property
    def is_queued(self) -> bool:
        """A bot's requests would bury people's in support's queue. One in doubt is still found by its number."""
        return self.stranded_at is not None and not self.is_doubted

    @property
    def is_unproven(self) -> bool:
        return self.doubt is not None and self.doubt.ruling is Ruling.UNPROVEN

    @property
    def erased(self) -> bool:
        return not self.phone

    @property
    def account(self) -> str | None:
        return self.owner.removeprefix(ACCOUNT_PREFIX) if self.owner.startswith(ACCOUNT_PREFIX) else None

    @property
    def current(self) -> Send | None:
        """The one send that can confirm. A refused send never replaces the one before it."""
        return next((send for send in reversed(self.sends) if send.message.state is not State.REFUSED), None)

    @property
    def coded_messages(self) -> list[tuple[Send, Message]]:
        """The messages that a provider has taken, or may have, with a code of ours. The newest is first."""
        messages = ((send, message) for send in reversed(self.sends) for message in reversed(send.messages))
        unsent = (State.SENDING, State.REFUSED)
        return [(send, message) for send, message in messages if message.code_hash and message.state not in unsent]

    @property
    def lease(self) -> Lease | None:
        return self.claim

    @property
    def held_lease(self) -> Lease:
        assert self.lease, "only the caller that has just taken the lease asks for it"
        return self.lease

    def app_can_use(self, send: Send) -> bool:
        return not send.is_free or send.channel in self.accepts

    def sent_under(self, lease: Lease) -> Send | None:
        """The send that a lease has brought about, if it can still succeed."""
        send = self.current
        return send if send and send.step >= lease.first_step and not send.failed else None

    def is_pending(self, now: float) -> bool:
        return self.confirmation is None and now < self.expires_at
