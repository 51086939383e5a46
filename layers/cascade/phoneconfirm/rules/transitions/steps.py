"""The small changes that the other files are made of."""

from dataclasses import replace

from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Confirmation, Limit, Message, Report, Request, Send, State


def restart_window(request: Request, send: Send, policy: Policy, now: float) -> Request:
    request, seconds = with_send(request, send), policy.window_seconds
    if not policy.routes_left(request):
        seconds = max(seconds, request.one_code.life_seconds if request.one_code else 0)
    elif policy.route_of(send).is_instant:
        seconds = policy.call_seconds or seconds
    ends_at = min(now + seconds, request.expires_at, policy.exclusive_until(send))
    return with_send(request, replace(send, window_ends_at=ends_at))


def end_window(request: Request, now: float) -> Request:
    send = request.current
    return with_send(request, replace(send, window_ends_at=min(send.window_ends_at, now))) if send else request


def tell_app(request: Request, send: Send, policy: Policy, now: float) -> Request:
    return replace(restart_window(request, replace(send, told=True), policy, now), answered_at=now)


def reported(message: Message, report: Report) -> Message:
    ref, dial = message.ref or report.ref, message.dial or report.dial
    return replace(priced(message, report), state=report.state, failure=report.failure, ref=ref, dial=dial)


def priced(message: Message, report: Report) -> Message:
    """No provider says when a price is final, so the latest one stands."""
    return message if report.price is None else replace(message, price=report.price)


def pass_send(request: Request, send: Send, now: float) -> Request:
    passed = replace(send, message=reported(send.message, Report(State.PASSED)))
    return confirm_by(with_send(request, passed), send, now)


def confirm_by(request: Request, send: Send, now: float) -> Request:
    alike = [each for each in request.sends if each.channel is send.channel and each.message.state is not State.REFUSED]
    return confirm(request, Confirmation(at=now, channel=send.channel, step=send.step if len(alike) > 1 else None))


def confirm(request: Request, confirmation: Confirmation) -> Request:
    return replace(unstrand(request), confirmation=confirmation)


def strand(request: Request, now: float, limit: Limit | None = None) -> Request:
    return request if request.stranded_at else replace(request, stranded_at=now, stranded_by=limit)


def unstrand(request: Request) -> Request:
    return replace(request, stranded_at=None, stranded_by=None)


def with_message(request: Request, step: int, message: Message) -> Request:
    send = request.sends[step]
    is_first = message.provider == send.message.provider
    return with_send(request, replace(send, message=message) if is_first else replace(send, fallback=message))


def with_send(request: Request, send: Send) -> Request:
    return replace(request, sends=(*request.sends[: send.step], send, *request.sends[send.step + 1 :]))
