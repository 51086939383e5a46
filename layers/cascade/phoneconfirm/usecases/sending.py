"""Sends under a request's claim, always in one order: take a permit, record, start the workflow, send, record."""

import secrets
import uuid
from collections.abc import Callable

from phoneconfirm import trace
from phoneconfirm.keyring import digest
from phoneconfirm.ports import Order, Unavailable
from phoneconfirm.rules import schedule, transitions
from phoneconfirm.rules.limits import Limit, Refusal
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Channel, Lease, Message, Report, Request, Send, State
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import allowances, codes, provider_calls, records
from phoneconfirm.usecases.allowances import Permit
from phoneconfirm.usecases.context import Context, Deadline


def send_next_channel(
    context: Context, request: Request, claim: Lease, deadline: Deadline, permit: Permit | Refusal | None = None
) -> tuple[Request, Limit | None]:
    """Tries the routes in turn until a provider takes the send. Also returns the limit that stopped it, if one did."""
    while request.claim == claim and (routes := context.policy.routes_left(request)):
        permit = permit or allowances.for_send(context, request, by_service=claim.by_service)
        if isinstance(permit, Refusal):
            return _release(context, request, claim, permit.limit)
        request, state = _try_route(context, request, claim, routes, deadline)
        if state is None:
            break
        if state is not State.REFUSED:
            permit = None
    if isinstance(permit, Permit):
        allowances.give_back(context, permit)
    return _release(context, request, claim, None)


def send_fallback(context: Context, request: Request, claim: Lease, deadline: Deadline) -> tuple[Request, Limit | None]:
    policy, now, push = context.policy, context.clock.time, request.current
    permit = allowances.for_fallback(context, request, by_service=claim.by_service)
    if isinstance(permit, Refusal):
        return _release(context, request, claim, permit.limit)

    assert push, "a fallback is only ever due for a current push"
    order = _order_with_code(context, request, f"{push.step}-fallback")
    code_hash = context.vault.keyring().hash_code(order.code, request.id, push.step)
    sms = Message(provider=policy.fallback_provider, sent_at=now(), code_hash=code_hash)
    request, begun = records.decide(
        context.requests, request, lambda latest: transitions.begin_fallback(latest, claim, sms, policy, now())
    )
    report = None
    if begun:
        report = provider_calls.send(context, sms.provider, order, deadline, len(policy.routes_left(request)))
        request = _record(context, request, claim, transitions.record_fallback, push.step, sms.provider, report)
    if report is None or report.state is State.REFUSED:
        allowances.give_back(context, permit)
    return _release(context, request, claim, None)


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
    send, now = request.current, context.clock.time()
    if not (send and before and send.step == before.step and request.is_pending(now)):
        return
    if send.is_open(now) and not before.is_open(now):
        wait_seconds = schedule.first_wait(send.channel, context.policy)
        start_timer(context, request, send.step, wait_seconds, f"reopened-{request.version}")


def _try_route(
    context: Context, request: Request, claim: Lease, routes: list[Route], deadline: Deadline
) -> tuple[Request, State | None]:
    """The state is None when the send was called off before it began."""
    policy, route = context.policy, routes[0]
    send, order = _prepare(context, request, claim, route)
    request, begun = records.decide(
        context.requests,
        request,
        lambda latest: transitions.begin_send(latest, claim, send, policy, context.clock.time()),
    )
    if not begun:
        return request, None

    start_timer(context, request, send.step, schedule.first_wait(route.channel, policy))
    if request.test:
        report = Report(State.DELIVERED)
    else:
        report = provider_calls.send(context, route.provider, order, deadline, len(routes) - 1)
        if report.state is not State.REFUSED:
            trace.measure(Metric.SENDS, Channel=route.channel)
    return _record(context, request, claim, transitions.record_send, send.step, route.provider, report), report.state


def _prepare(context: Context, request: Request, claim: Lease, route: Route) -> tuple[Send, Order]:
    now, step = context.clock.time(), len(request.sends)
    code_hash = callback_hash = None
    if route.channel is Channel.SIM_PUSH:
        callback_key = secrets.token_urlsafe(24)
        callback_hash = digest(callback_key)
        callback_url = f"{request.callback_base}/callback/{request.id}?key={callback_key}"
        key = _order_key(request, str(step))
        order = Order(key=key, phone=request.phone, address=request.address, callback_url=callback_url)
    else:
        order = _order_with_code(context, request, str(step))
        code_hash = context.vault.keyring().hash_code(order.code, request.id, step)
    send = Send(
        step=step,
        channel=route.channel,
        message=Message(provider=route.provider, sent_at=now, code_hash=code_hash),
        window_ends_at=transitions.window_end(request, context.policy, now, route.channel),
        by_service=claim.by_service,
        callback_hash=callback_hash,
    )
    return send, order


def _order_with_code(context: Context, request: Request, label: str) -> Order:
    code, key = codes.to_send(context, request), _order_key(request, label)
    return Order(key=key, phone=request.phone, address=request.address, code=code, text=context.sms.render(code))


def _order_key(request: Request, label: str) -> str:
    return str(uuid.uuid5(uuid.UUID(request.id), label))


def _record(
    context: Context, request: Request, claim: Lease, rule: Callable[..., Request], step: int, name: str, report: Report
) -> Request:
    trace.event(f"send {step} by {name}: {report.state}")
    if report.state is not State.REFUSED and not request.test:
        trace.measure(Metric.MESSAGES)
    return records.change(
        context.requests,
        request,
        lambda latest: rule(latest, claim, step, report, context.policy, context.clock.time()),
    )


def _release(context: Context, request: Request, claim: Lease, limit: Limit | None) -> tuple[Request, Limit | None]:
    released = records.change(
        context.requests,
        request,
        lambda latest: transitions.release_claim(latest, claim, limit, context.policy, context.clock.time()),
    )
    return released, limit
