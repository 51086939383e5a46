"""The one gate before every message: it takes from the limits, and gives back what no message used.

The number's ledger comes first, so that of a racing app's duplicates only one goes on to the quotas. The service's
ceiling comes last, so that a call that anything else refuses never holds a unit of it.

The counters are separate items, outside any transaction. A function that dies between two of them has taken too
much, never too little.
"""

import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from phoneconfirm import trace
from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import Store, Unavailable
from phoneconfirm.rules import erasure, limits
from phoneconfirm.rules.limits import Ledger, Quota, Refusal
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Limit, Request
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import callers, records
from phoneconfirm.usecases.context import Context
from phoneconfirm.usecases.records import Outcome

SETTLING_SECONDS = 5  # by then a new request is stored, or its call has failed

Spend = Callable[..., tuple[Ledger, Refusal | None]]  # takes the ledger, and the route by name


@dataclass(frozen=True, kw_only=True)
class Permit:
    """The right to one message, and what it takes to hand that back."""

    ticket: str
    quotas: Sequence[Quota]
    caller_quotas: Sequence[Quota] = ()  # which a new request keeps, unless its call fails
    ledger: Ledger | None = None
    spent_at: float = 0
    confirm_called_at: float = 0
    is_paid: bool = True
    is_last_resort: bool = False  # a limit has stopped the routes of the other kind

    def route_among(self, routes: Sequence[Route]) -> Route | None:
        """The one to try next, if this permit is good for it."""
        first = next((route for route in routes if route.is_paid == self.is_paid or not self.is_last_resort), None)
        return first if first and first.is_paid == self.is_paid else None


def ledger_of(ledgers: Store[Ledger], keyring: Keyring, phone: str) -> Ledger:
    """A ledger kept under the previous hashing key is carried over, so that a rotation resets no allowance."""
    current_id, *older_ids = keyring.fingerprints("number", phone)
    if ledger := ledgers.get(current_id):
        return ledger
    older = next(filter(None, map(ledgers.get, older_ids)), Ledger(id=current_id))
    return replace(older, id=current_id, version=0)


def for_new_request(context: Context, request: Request, ledger: Ledger | None = None) -> Permit | Refusal:
    """`ledger` spares a read, when the caller has just made it."""
    now = request.created_at
    share = callers.share(context, request, now)
    spend = partial(limits.spend_on_new_request, request=request, policy=context.policy, now=now, share=share)
    ticket, quotas, routes = (
        _first_ticket(request),
        callers.quotas(context, request),
        context.policy.routes_left(request),
    )
    permit = _take_either(routes, partial(_take, context, request, spend, now, ticket, quotas, ledger))
    if isinstance(permit, Permit):
        # The request has started even if every provider refuses, so a refund does not lift the wait.
        return replace(permit, confirm_called_at=now, caller_quotas=quotas)
    # A number that can get no send still gets a request, for support, and the caller's quotas bound those.
    over_quota = _take_quotas(context, quotas, ticket, now) if permit.limit.strands else None
    return _refused(over_quota or permit)


def for_send(context: Context, request: Request, *, by_service: bool, routes: Sequence[Route] = ()) -> Permit | Refusal:
    now = context.clock.time()
    share = callers.share(context, request, now)
    spend = partial(limits.spend, request=request, policy=context.policy, now=now, by_service=by_service, share=share)
    permit = _take_either(routes, partial(_take, context, request, spend, now, uuid.uuid4().hex, (), None))
    # A stranded app keeps asking whether support has lifted the limit, and one user must not raise the alarm.
    return permit if isinstance(permit, Permit) or (request.stranded_at and permit.limit.strands) else _refused(permit)


def seconds_held_back(context: Context, request: Request, met: Limit | None) -> int:
    """For how long limits keep this request from the routes that it has left, or 0. `met` has just stopped it."""
    routes, now = context.policy.routes_left(request), context.clock.time()
    if not routes:
        return 0
    spend = partial(limits.spend, _ledger(context, request), request, context.policy, now, by_service=False)
    refusals = [spend(share=callers.share(context, request, now), route=route)[1] for route in routes]
    # Every route was tried then, so one that the ledger allows has met the hour's ceiling.
    by_ceiling = limits.dial_in_quota(context.policy, now).refusal(now).wait_seconds if met and met.leaves_a_way else 0
    return min(refusal.wait_seconds if refusal else by_ceiling for refusal in refusals)


def decide(
    context: Context, request: Request, rule: Callable[[Request], tuple[Request, Outcome]]
) -> tuple[Request, Outcome]:
    """For a rule that can confirm the request, which may give some of its allowance back."""
    before, after, outcome = records.decide_from(context.requests, request, rule)
    if after.confirmation and not before.confirmation:
        with suppress(Unavailable):  # the confirmation stands, and the limits err on the safe side
            if after.test:
                give_back_for_test(context, after)
            elif any(send.counted_at for send in after.sends):
                note = partial(limits.note_confirmation, request=after, policy=context.policy, now=context.clock.time())
                records.change(context.ledgers, _ledger(context, after), note)
    return after, outcome


def block_on(context: Context, request: Request) -> Refusal | None:
    block = _block(context, request)
    return _refused(block) if block else None


def give_back(context: Context, permit: Permit, *, with_wait: bool = False) -> None:
    """`with_wait` is for a request that has failed to start, and so should keep no other waiting."""
    _return_quotas(context, permit.quotas, permit.ticket)
    if permit.ledger:
        called_at = 0 if with_wait else permit.confirm_called_at
        refund = partial(limits.refund, spent_at=permit.spent_at, confirm_called_at=called_at)
        records.change(context.ledgers, permit.ledger, refund)


def give_back_for_test(context: Context, request: Request) -> None:
    """A store's reviewer signs in again and again. Only wrong guesses at a test number need a limit."""
    began_at, ticket = request.created_at, _first_ticket(request)
    quotas, ledger = callers.quotas(context, request), _ledger(context, request)
    give_back(
        context, Permit(ticket=ticket, quotas=quotas, ledger=ledger, spent_at=began_at, confirm_called_at=began_at)
    )


def _take_either(routes: Sequence[Route], take: Callable[[Route | None], Permit | Refusal]) -> Permit | Refusal:
    """Paid routes and free ones are under different limits, so one kind may be open when the other is not."""
    first = take(routes[0] if routes else None)
    other = next((route for route in routes if route.is_paid != routes[0].is_paid), None)
    if isinstance(first, Permit) or other is None or not first.limit.leaves_a_way:
        return first
    second = take(other)
    if isinstance(second, Permit):
        _refused(first)
        return replace(second, is_last_resort=True)
    return second if other.is_paid or not second.limit.leaves_a_way else first


def _take(
    context: Context,
    request: Request,
    spend: Spend,
    now: float,
    ticket: str,
    caller_quotas: Sequence[Quota],
    ledger: Ledger | None,
    route: Route | None,
) -> Permit | Refusal:
    ledger = ledger or _ledger(context, request)  # first, since a store may bring the blocks with it
    if block := _block(context, request):
        return block
    before, ledger, refusal = _spend(context, request, partial(spend, route=route), ledger)
    if refusal:
        return refusal

    is_paid = route is None or route.is_paid
    ceiling = [] if request.test else [(limits.ceiling_quota if is_paid else limits.dial_in_quota)(context.policy, now)]
    spent_from = None if ledger == before else ledger

    def withdraw() -> None:
        if spent_from:
            records.change(context.ledgers, spent_from, lambda latest: limits.withdraw(latest, request, now, before))

    try:
        refusal = _take_quotas(context, [*caller_quotas, *ceiling], ticket, now)
    except Unavailable:
        withdraw()
        raise
    if refusal:
        withdraw()
        return refusal
    called_at = before.confirm_called_at
    return Permit(
        ticket=ticket, quotas=ceiling, ledger=spent_from, spent_at=now, confirm_called_at=called_at, is_paid=is_paid
    )


def _spend(context: Context, request: Request, spend: Spend, ledger: Ledger) -> tuple[Ledger, Ledger, Refusal | None]:
    """The ledger before and after."""
    for _ in range(records.MAX_RACES):
        before, after, refusal = records.decide_from(context.ledgers, ledger, spend)
        if refusal is None or (ledger := _settled(context, request, after)) == after:
            break
    return before, after, refusal


def _settled(context: Context, request: Request, ledger: Ledger) -> Ledger:
    """Another new request may yet give its place in the ledger back. It has settled once it is stored."""
    while (rival_id := ledger.newest_request_id) and rival_id != request.id:
        age = context.clock.time() - ledger.newest_request_at
        is_recent = abs(age) < max(context.policy.resend_seconds, SETTLING_SECONDS)  # clocks differ a little
        if ledger.newest_request_at not in ledger.starts or not is_recent:
            break
        rival = context.requests.get(rival_id)
        if rival or abs(age) >= SETTLING_SECONDS:
            return ledger if request.version else _without_failed(context, ledger, rival_id, rival)
        context.clock.sleep(records.PAUSE_SECONDS)
        ledger = _ledger(context, request)
    return ledger


def _without_failed(context: Context, ledger: Ledger, rival_id: str, rival: Request | None) -> Ledger:
    """A call that failed before it sent anything must not keep its own retry waiting."""
    # It may only be slow. With a tombstone in its place it can never be stored, and so never sends.
    rival = rival or context.requests.save(erasure.tombstone(rival_id, context.clock.time()))
    if rival and (rival.current or rival.lease or rival.stranded_at or rival.confirmation):
        return ledger
    refund = partial(limits.refund, spent_at=ledger.newest_request_at, confirm_called_at=0)
    return records.change(context.ledgers, ledger, refund)


def _take_quotas(context: Context, quotas: Sequence[Quota], ticket: str, now: float) -> Refusal | None:
    if take_all := getattr(context.counters, "take_all", None):
        used_up: Quota | None = take_all(quotas, ticket) if quotas else None
        return used_up.refusal(now) if used_up else None
    for taken, quota in enumerate(quotas):
        if not context.counters.take(quota, ticket):
            _return_quotas(context, quotas[:taken], ticket)
            return quota.refusal(now)
    return None


def _block(context: Context, request: Request) -> Refusal | None:
    return context.blocks.refusal(request, context.clock.time()) if context.blocks else None


def _ledger(context: Context, request: Request) -> Ledger:
    return ledger_of(context.ledgers, context.vault.keyring(), request.phone)


def _return_quotas(context: Context, quotas: Sequence[Quota], ticket: str) -> None:
    context.together([partial(context.counters.give_back, quota, ticket) for quota in quotas])


def _refused(refusal: Refusal) -> Refusal:
    trace.event(f"stopped by the {refusal.limit} limit")
    trace.measure(Metric.REFUSALS, Limit=refusal.limit)
    return refusal


def _first_ticket(request: Request) -> str:
    return uuid.UUID(request.id).hex
