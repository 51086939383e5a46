"""Sends under a request's lease, always in one order: take a permit, record, start the workflow, send, record."""

import secrets
import uuid
from contextlib import suppress
from dataclasses import replace
from functools import partial

from phoneconfirm import trace
from phoneconfirm.keyring import digest
from phoneconfirm.ports import Order, Unavailable
from phoneconfirm.rules import schedule, transitions
from phoneconfirm.rules.limits import Refusal
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Lease, Limit, Message, Report, Request, Send, State
from phoneconfirm.rules.transitions import Job
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import allowances, codes, provider_calls, records
from phoneconfirm.usecases.allowances import Permit
from phoneconfirm.usecases.context import Context, Deadline


def send(
    context: Context, request: Request, job: Job, deadline: Deadline, permit: Permit | Refusal | None = None
) -> tuple[Request, Limit | None]:
    """Tries the job's routes in turn until a provider takes one. Also returns the limit that stopped it, if one did."""
    lease, policy, now = request.held_lease, context.policy, context.clock.time
    while request.lease == lease and (routes := transitions.routes_for(job, request, policy, now())):
        if request.sent_under(lease) and not policy.goes_past_doubt(request):
            break
        if isinstance(permit, Permit) and not permit.route_among(routes):
            allowances.give_back(context, permit)
            permit = None
        permit = permit or allowances.for_send(context, request, by_service=lease.by_service, routes=routes)
        if isinstance(permit, Refusal):
            return _release(context, request, lease, permit.limit)
        request, state = _try_route(context, request, job, permit.route_among(routes) or routes[0], permit, deadline)
        if state is None:
            break
        if state is not State.REFUSED:
            permit = None
    if isinstance(permit, Permit):
        allowances.give_back(context, permit, with_wait=request.erased)
    return _release(context, request, lease, None)


def start_timer(context: Context, request: Request, step: int, wait_seconds: int, purpose: str = "send") -> None:
    """A request can do without its workflow: stored times, callbacks and the app's own calls still move it on."""
    if request.test:
        return
    try:
        context.timer.start(f"{request.id}-{step}-{purpose}", request.id, step, wait_seconds)
    except Unavailable as error:
        trace.event(f"workflow not started: {error}")
        trace.measure(Metric.WORKFLOW_START_FAILURES)


def time_reopened_window(context: Context, before: Send | None, request: Request) -> None:
    """A handover or a late SMS can reopen a window whose execution has ended."""
    current, now = request.current, context.clock.time()
    if not (current and before and current.step == before.step and request.is_pending(now)):
        return
    if current.is_open(now) and not before.is_open(now):
        wait_seconds = schedule.seconds_to_first_wake(context.policy.route_of(current), context.policy)
        start_timer(context, request, current.step, wait_seconds, f"reopened-{request.version}")


def _try_route(
    context: Context, request: Request, job: Job, route: Route, permit: Permit, deadline: Deadline
) -> tuple[Request, State | None]:
    """The state is None when the message was called off before it began."""
    lease, policy, now = request.held_lease, context.policy, context.clock.time
    others = sum(each != route for each in policy.routes_left(request))  # which need their share of the time

    def begin(draft: Send, latest: Request) -> tuple[Request, bool]:
        if permit.is_last_resort and permit.is_paid:  # so that the app is not told that a free route comes next
            latest = replace(latest, passed_over=latest.accepts)
        return transitions.begin_message(latest, lease, job, draft, policy, now())

    try:
        draft, order = _prepare(context, request, route, permit)
        request, begun = records.decide(context.requests, request, partial(begin, draft))
        if begun and not route.is_fallback:  # whose send has its timer
            start_timer(context, request, draft.step, schedule.seconds_to_first_wake(route, policy))
    except Exception:
        with suppress(Unavailable):
            # The number's send comes back only once the message is surely not stored, since one that is allows guesses.
            request = records.change(context.requests, request, lambda latest: transitions.abandon(latest, lease))
            allowances.give_back(context, replace(permit, quotas=()), with_wait=request.current is None)
        with suppress(Unavailable):
            allowances.give_back(context, replace(permit, quotas=[*permit.caller_quotas, *permit.quotas], ledger=None))
        raise
    if not begun:
        return request, None

    report = Report(State.DELIVERED) if request.test else _hand_over(context, route, order, deadline, others)
    trace.event(f"send {draft.step} by {route.provider}: {report.state}")
    recorded = records.change(
        context.requests,
        request,
        lambda latest: transitions.record_message(latest, lease, draft.step, report, policy, now()),
    )
    return recorded, report.state


def _prepare(context: Context, request: Request, route: Route, permit: Permit) -> tuple[Send, Order]:
    step = request.current.step if route.is_fallback and request.current else len(request.sends)
    key = uuid.uuid5(uuid.UUID(request.id), f"{step}-fallback" if route.is_fallback else str(step))
    code = codes.to_send(context, request) if route.carries_code else ""
    callback_key = secrets.token_urlsafe(24) if route.calls_back else ""
    order = Order(
        key=str(key),
        phone=request.phone,
        address=request.address,
        code=code,
        text=code and (context.policy.for_purpose(request.purpose).sms or context.sms).render(code),
        callback_url=callback_key and f"{request.callback_base}/callback/{request.id}?key={callback_key}",
    )
    code_hash = context.vault.keyring().hash_code(code, request.id, step) if code else None
    draft = Send(
        step=step,
        channel=route.channel,
        message=Message(provider=route.provider, sent_at=context.clock.time(), code_hash=code_hash),
        window_ends_at=0,
        by_service=request.held_lease.by_service,
        callback_hash=digest(callback_key) if callback_key else None,
        is_free=not route.is_paid,
        counted_at=permit.spent_at if route.exclusive_seconds or context.policy.confirmed_sends_per_day else 0,
    )
    return draft, order


def _hand_over(context: Context, route: Route, order: Order, deadline: Deadline, others: int) -> Report:
    report = provider_calls.send(context, route.provider, order, deadline, others)
    if report.state is not State.REFUSED:
        if route.is_paid:
            trace.measure(Metric.MESSAGES)
        if not route.is_fallback:
            trace.measure(Metric.SENDS, Channel=route.channel)
    return report


def _release(context: Context, request: Request, lease: Lease, limit: Limit | None) -> tuple[Request, Limit | None]:
    released = records.change(
        context.requests,
        request,
        lambda latest: transitions.release_lease(latest, lease, limit, context.policy, context.clock.time()),
    )
    return released, limit
