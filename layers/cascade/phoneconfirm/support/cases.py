"""What support is shown. Field names are those of `--json`.

Fields are copied out one by one, so that no hash, and nothing added to a record later, shows by accident.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Literal

from phoneconfirm.rules.audit import Act, Entry
from phoneconfirm.rules.blocks import NETWORK, UNTIL_LIFTED
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.mentions import MASK, without_numbers
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import DAY, Blame, Channel, Confirmation, Message, Request, Send, Signature, State
from phoneconfirm.support import story, wording
from phoneconfirm.support.references import reference_of
from phoneconfirm.support.story import Note, Situation

Status = Literal["confirmed", "stranded", "pending", "expired"]


@dataclass(frozen=True, kw_only=True)
class Signed:
    operator: str
    reason: str
    at: datetime


@dataclass(frozen=True, kw_only=True)
class Tried:
    """One message."""

    at: datetime
    channel: Channel
    fallback: bool  # our SMS after a push
    provider: str
    provider_id: str | None
    state: State
    blame: Blame | None
    wrong_codes: int
    outcome: str
    cause: Cause | None = None
    unanswered: bool = False  # a push that is out, and that nobody has tapped
    notes: list[Note] = field(default_factory=list)
    user_rings: bool = False  # so nothing was sent
    dial: str | None = None  # the number to ring


@dataclass(frozen=True, kw_only=True)
class Confirmed:
    at: datetime
    channel: str
    support: Signed | None
    redeemed: bool


@dataclass(frozen=True, kw_only=True)
class Newer:
    """The same account's newest request for the number and the purpose, which is the one that its app holds."""

    request_id: str
    reference: str
    status: Status


@dataclass(frozen=True, kw_only=True)
class Case:
    request_id: str
    phone: str
    account: str | None
    test: bool
    status: Status
    summary: str
    created_at: datetime
    expires_at: datetime
    kept_until: datetime
    stranded_at: datetime | None
    tried: list[Tried]
    confirmation: Confirmed | None
    standing: Situation | None = None
    reference: str = ""
    expired: bool = False  # the app can no longer see it, confirmed or not
    newer: Newer | None = None
    purpose: str | None = None
    support_confirms: bool = True
    address: str | None = None
    doubted: bool = False  # by the guard against bots


@dataclass(frozen=True, kw_only=True)
class Allowance:
    used: int
    limit: int
    blocked_until: datetime | None
    unblocks: list[Signed]


@dataclass(frozen=True, kw_only=True)
class Block:
    until: datetime | None  # None is until it is lifted


@dataclass(frozen=True, kw_only=True)
class Queue:
    requests: list[Case]
    more: bool


@dataclass(frozen=True, kw_only=True)
class Dossier:
    phone: str
    allowance: Allowance
    requests: list[Case]
    block: Block | None = None
    account_blocks: dict[str, Block] = field(default_factory=dict)
    network_blocks: dict[str, Block] = field(default_factory=dict)  # of those that hold a request's address
    more: bool = False  # the number has older requests than these


@dataclass(frozen=True, kw_only=True)
class Unblocked:
    phone: str
    sends_cleared: int
    allowance: Allowance
    block_lifted: bool = False


@dataclass(frozen=True, kw_only=True)
class UnblockedAccount:
    account: str
    block_lifted: bool


@dataclass(frozen=True, kw_only=True)
class Lifted:
    tag: str
    block_lifted: bool


@dataclass(frozen=True, kw_only=True)
class Blocked:
    phone: str | None
    account: str | None
    until: datetime | None
    network: str | None = None


@dataclass(frozen=True, kw_only=True)
class Erased:
    requests_erased: int


@dataclass(frozen=True, kw_only=True)
class Deed:
    """An entry of the audit trail."""

    at: datetime
    operator: str
    act: Act
    number_tag: str | None  # the same in every entry about one number
    account: str | None
    request_id: str | None
    until: datetime | None
    reason: str
    network: str | None = None


@dataclass(frozen=True, kw_only=True)
class History:
    entries: list[Deed]
    more: bool
    searched_to: datetime | None = None  # time ran out there, and older entries were not looked at


@dataclass(frozen=True, kw_only=True)
class BlockInForce:
    tag: str
    until: datetime | None
    made: Deed | None  # None when its entry has run out, or was not reached in time


@dataclass(frozen=True, kw_only=True)
class BlocksInForce:
    blocks: list[BlockInForce]
    more: bool


def case(request: Request, policy: Policy, now: float, recent: Sequence[Request] = ()) -> Case:
    """`recent` are its number's requests, newest first."""
    newer = (each for each in story.of_same_caller(request, recent) if each.created_at > request.created_at)
    return Case(
        request_id=request.id,
        phone=f"+{request.phone}",
        account=request.account,
        test=request.test,
        status=_status(request, now),
        summary=wording.summary(request, policy, now),
        created_at=_moment(request.created_at),
        expires_at=_moment(request.expires_at),
        kept_until=_moment(request.kept_until),
        stranded_at=_moment(request.stranded_at) if request.stranded_at else None,
        tried=[_tried(request, send, message, now) for send in request.sends for message in send.messages],
        confirmation=_confirmed(request.confirmation) if request.confirmation else None,
        standing=story.standing(request, now, policy),
        reference=reference_of(request.id),
        address=request.address or None,
        doubted=request.is_doubted,
        purpose=request.purpose,
        support_confirms=policy.for_purpose(request.purpose).support_confirms,
        expired=now >= request.expires_at,
        newer=next((_newer(each, now) for each in newer), None),
    )


def in_brief(whole: Case) -> Case:
    """The operator's code and the last two digits are enough to tell callers apart."""
    phone = f"{whole.phone[:5]}•••••{whole.phone[-2:]}"
    return replace(whole, phone=phone, account=whole.account and without_numbers(whole.account), address=None, tried=[])


def block(end: int) -> Block:
    return Block(until=None if end >= UNTIL_LIFTED else _moment(end))


def tag_of(key: str) -> str:
    return key.removeprefix(NETWORK) if key.startswith(NETWORK) else key[:6]


def deed(entry: Entry) -> Deed:
    tag = tag_of(entry.subject) if entry.subject else None
    is_network = (entry.subject or "").startswith(NETWORK)
    return Deed(
        at=_moment(entry.at),
        operator=entry.operator,
        act=entry.act,
        number_tag=tag if entry.account is None and not is_network else None,
        network=tag if is_network else None,
        # Accounts that are named by numbers would all look alike.
        account=f"{entry.account} #{tag}" if MASK in (entry.account or "") else entry.account,
        request_id=entry.request_id,
        until=_moment(entry.at + entry.seconds) if entry.seconds else None,
        reason=entry.reason,
    )


def allowance(ledger: Ledger, policy: Policy, now: float) -> Allowance:
    sends, limit = sorted(ledger.sends_in_last_day(now)), policy.sends_per_number_per_day
    return Allowance(
        used=len(sends),
        limit=limit,
        # A limit that was lowered can leave more sends than it allows.
        blocked_until=_moment(sends[-limit] + DAY) if len(sends) >= limit else None,
        unblocks=[_signed(unblock) for unblock in ledger.unblocks if unblock.at > now - policy.retention_days * DAY],
    )


def _status(request: Request, now: float) -> Status:
    if request.confirmation:
        return "confirmed"
    if request.stranded_at:
        return "stranded"
    return "pending" if request.is_pending(now) else "expired"


def _newer(request: Request, now: float) -> Newer:
    return Newer(request_id=request.id, reference=reference_of(request.id), status=_status(request, now))


def _tried(request: Request, send: Send, message: Message, now: float) -> Tried:
    return Tried(
        at=_moment(message.sent_at),
        channel=send.channel,
        fallback=message is send.fallback,
        provider=message.provider,
        provider_id=message.ref,
        state=message.state,
        blame=message.failure.blame if message.failure else None,
        wrong_codes=story.wrong_codes(send, message),
        outcome=wording.outcome(request, send, message, now),
        cause=message.failure.cause if message.failure else None,
        unanswered=story.is_unanswered_push(send, message),
        notes=list(story.notes(request, send, message, now)),
        user_rings=send.is_free,
        dial=message.dial,
    )


def _confirmed(confirmation: Confirmation) -> Confirmed:
    return Confirmed(
        at=_moment(confirmation.at),
        channel=confirmation.means,
        support=_signed(confirmation.support) if confirmation.support else None,
        redeemed=confirmation.redeemed,
    )


def _signed(signature: Signature) -> Signed:
    return Signed(operator=signature.operator, reason=signature.reason, at=_moment(signature.at))


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
