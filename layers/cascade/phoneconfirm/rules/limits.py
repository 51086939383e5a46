"""The limits: one number's ledger, and the quotas that are counted by the clock's hour or day."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from phoneconfirm.rules.policy import Policy, Route
from phoneconfirm.rules.request import DAY, Limit, Request, Signature, State
from phoneconfirm.rules.transitions.leases import LEASE_SECONDS

HOUR = 60 * 60
MOST_LET_IN = 5  # each is one more read for `resume`

T = TypeVar("T")


@dataclass(frozen=True)
class Refusal:
    limit: Limit
    wait_seconds: int = 0


@dataclass(frozen=True)
class Quota:
    """At most `size` of something, for one subject, in the period that ends at `ends_at`."""

    limit: Limit
    subject: str
    size: int
    ends_at: int

    def refusal(self, now: float) -> Refusal:
        return Refusal(self.limit, max(1, math.ceil(self.ends_at - now)))


@dataclass(frozen=True)
class Share:
    """Who asked for one of a number's sends, as keyed hashes."""

    at: float
    account: str
    address: str


@dataclass(frozen=True, kw_only=True)
class Ledger:
    """What has been sent to one number, over all requests and accounts. This is a stored format."""

    id: str  # the number's keyed hash
    version: int = 0
    kept_until: float = 0
    sends: tuple[float, ...] = ()
    shares: tuple[Share, ...] = ()  # kept only under SendsPerCallerPerNumber
    confirm_called_at: float = 0  # the last `confirm` that started a request or a channel
    newest_request_at: float = 0
    newest_request_id: str | None = None
    unblocks: tuple[Signature, ...] = ()
    let_in: tuple[tuple[str, float], ...] = ()  # what support has confirmed, newest first: each id, and its end
    confirmed_sends: tuple[float, ...] = ()  # which ConfirmedSendsPerDay has taken out of `sends`
    open_check: tuple[float, float] | None = None  # when an exclusive route was started, and when it is surely over

    @property
    def needs_format_2(self) -> bool:
        return self.open_check is not None

    @property
    def starts(self) -> tuple[float, ...]:
        """Of all that can be refunded."""
        return (*self.sends, self.open_check[0]) if self.open_check else self.sends

    def sends_in_last_day(self, now: float) -> tuple[float, ...]:
        return tuple(at for at in self.sends if at > now - DAY)

    def has_newer_than(self, request: Request) -> bool:
        return self.newest_request_at > request.created_at


def account_quota(account_key: str, policy: Policy, now: float) -> Quota:
    return Quota(Limit.ACCOUNT, account_key, policy.requests_per_account_per_day, _end_of(DAY, now))


def address_quota(address_key: str, policy: Policy, now: float) -> Quota:
    return Quota(Limit.ADDRESS, address_key, policy.requests_per_ip_per_hour, _end_of(HOUR, now))


def ceiling_quota(policy: Policy, now: float) -> Quota:
    return Quota(Limit.CEILING, "service", policy.sends_per_hour, _end_of(HOUR, now))


def dial_in_quota(policy: Policy, now: float) -> Quota:
    return Quota(Limit.DIAL_INS, "service", policy.dial_ins_per_hour, _end_of(HOUR, now))


def spend_on_new_request(
    ledger: Ledger, request: Request, policy: Policy, now: float, share: Share | None = None, route: Route | None = None
) -> tuple[Ledger, Refusal | None]:
    wait = ledger.confirm_called_at + policy.resend_seconds - now
    if wait > 0:
        # A racing call may have stamped a time a moment ahead of ours.
        return ledger, Refusal(Limit.RESEND, min(math.ceil(wait), policy.resend_seconds))
    return spend(ledger, request, policy, now, by_service=False, share=share, route=route)


def spend(
    ledger: Ledger,
    request: Request,
    policy: Policy,
    now: float,
    *,
    by_service: bool,
    share: Share | None = None,
    route: Route | None = None,
) -> tuple[Ledger, Refusal | None]:
    """With no route, for an ordinary paid one."""
    if by_service and ledger.has_newer_than(request):
        return ledger, Refusal(Limit.NEWER_REQUEST)
    if route and route.is_fallback:  # it shares its send's three attempts
        return ledger, None
    open_check = ledger.open_check if ledger.open_check and now < ledger.open_check[1] else None
    sends = ledger.sends_in_last_day(now)
    shares = tuple(earlier for earlier in ledger.shares if earlier.at in sends)
    if route and route.exclusive_seconds:
        if open_check:
            return ledger, Refusal(Limit.OPEN_CHECK, math.ceil(open_check[1] - now))
        open_check = now, now + LEASE_SECONDS + route.exclusive_seconds  # the provider is called within the lease
    if route is None or route.is_paid:
        if refusal := past_allowance(ledger, policy, now, share):
            return ledger, refusal
        sends, shares = (*sends, now), (*shares, share) if share else shares
    spent = replace(
        ledger,
        sends=sends,
        shares=shares,
        open_check=open_check,
        confirm_called_at=ledger.confirm_called_at if by_service else max(ledger.confirm_called_at, now),
        newest_request_at=max(ledger.newest_request_at, request.created_at),
        newest_request_id=ledger.newest_request_id if ledger.has_newer_than(request) else request.id,
        kept_until=max(ledger.kept_until, now + DAY),
    )
    return spent, None


def past_allowance(ledger: Ledger, policy: Policy, now: float, share: Share | None) -> Refusal | None:
    """Its wait is until the number can be sent to again, for this caller."""
    sends = ledger.sends_in_last_day(now)
    waits = {Limit.NUMBER: _wait(sends, policy.sends_per_number_per_day, now)}
    if share:
        shares = [earlier for earlier in ledger.shares if earlier.at in sends]
        by_account = [earlier.at for earlier in shares if earlier.account == share.account]
        by_address = [earlier.at for earlier in shares if earlier.address == share.address]
        most = policy.sends_per_caller_per_number
        waits[Limit.CALLER] = max(_wait(own, most, now) for own in (by_account, by_address))
    return next((Refusal(limit, max(waits.values())) for limit, wait in waits.items() if wait), None)


def _wait(sends: Sequence[float], most: int, now: float) -> int:
    return math.ceil(sorted(sends)[-most] + DAY - now) if len(sends) >= most else 0


def note_confirmation(ledger: Ledger, request: Request, policy: Policy, now: float) -> Ledger:
    """A check that has confirmed is open no more, and some of a confirmed request's sends may stop counting."""
    passed = [send.counted_at for send in request.sends if send.message.state is State.PASSED]
    if ledger.open_check and ledger.open_check[0] in passed:
        ledger = replace(ledger, open_check=None)
    spared = tuple(at for at in ledger.confirmed_sends if at > now - DAY)
    room = policy.confirmed_sends_per_day - len(spared)
    own = [send.counted_at for send in request.sends if send.counted_at and send.message.state is not State.REFUSED]
    if room <= 0 or not own:
        return ledger
    for at in [at for at in own if at in ledger.sends][:room]:
        ledger, spared = refund(ledger, at, at), (*spared, at)
    # The wait may be another request's by now.
    called_at = 0 if ledger.confirm_called_at in (*own, request.created_at) else ledger.confirm_called_at
    return replace(ledger, confirmed_sends=spared, confirm_called_at=called_at)


def refund(ledger: Ledger, spent_at: float, confirm_called_at: float) -> Ledger:
    """Takes back a send that never went out. The wait for the next `confirm` runs from `confirm_called_at` again."""
    if spent_at not in ledger.starts:
        return ledger
    # A send that was written after this one may have an earlier time, and its wait must stand.
    is_last_written = spent_at not in ledger.sends or spent_at == ledger.sends[-1]
    began_the_wait_alone = is_last_written and ledger.confirm_called_at == spent_at
    return replace(
        ledger,
        sends=_without_first(ledger.sends, lambda at: at == spent_at),
        shares=_without_first(ledger.shares, lambda share: share.at == spent_at),
        open_check=None if ledger.open_check and spent_at not in ledger.sends else ledger.open_check,
        confirm_called_at=confirm_called_at if began_the_wait_alone else ledger.confirm_called_at,
    )


def withdraw(ledger: Ledger, request: Request, spent_at: float, before: Ledger) -> Ledger:
    """Takes back all that `spend` did to `before`, for a call that a quota has then refused."""
    ledger = refund(ledger, spent_at, before.confirm_called_at)
    if ledger.newest_request_id != request.id:
        return ledger
    return replace(ledger, newest_request_at=before.newest_request_at, newest_request_id=before.newest_request_id)


def note_support(ledger: Ledger, request: Request, policy: Policy, now: float, *, for_resume: bool = True) -> Ledger:
    """Support confirms a request. `resume` must find it for a day, whatever else is asked for the number meanwhile."""
    if request.test:
        ledger = refund(ledger, request.created_at, request.created_at)
    ledger = note_confirmation(ledger, request, policy, now)
    if not for_resume:
        return ledger
    others = ((request_id, end) for request_id, end in ledger.let_in if now < end and request_id != request.id)
    let_in = ((request.id, now + DAY), *others)[:MOST_LET_IN]
    if not ledger.has_newer_than(request):  # all that a function of an earlier release looks at
        ledger = replace(ledger, newest_request_at=request.created_at, newest_request_id=request.id)
    return replace(ledger, let_in=let_in, kept_until=max(ledger.kept_until, now + DAY))


def unblock(ledger: Ledger, signature: Signature, policy: Policy) -> Ledger:
    retention = policy.retention_days * DAY
    recent = tuple(earlier for earlier in ledger.unblocks if earlier.at > signature.at - retention)
    return replace(
        ledger,
        sends=(),
        shares=(),
        unblocks=(*recent, signature),
        kept_until=max(ledger.kept_until, signature.at + retention),
    )


def _without_first(entries: tuple[T, ...], is_it: Callable[[T], bool]) -> tuple[T, ...]:
    place = next((place for place, entry in enumerate(entries) if is_it(entry)), len(entries))
    return entries[:place] + entries[place + 1 :]


def _end_of(period: int, now: float) -> int:
    return (int(now) // period + 1) * period
