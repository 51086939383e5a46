"""A provider says what has become of a message."""

from collections.abc import Collection
from dataclasses import replace

from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Blame, Failure, Message, Report, Request, State
from phoneconfirm.rules.transitions.steps import pass_send, priced, reported, restart_window, with_message, with_send

CALLBACK_BURST = 5
SECONDS_PER_CALLBACK = 2


def learn(request: Request, step: int, provider: str, report: Report, policy: Policy, now: float) -> Request:
    """Takes in a message's status. Answers can arrive out of order, so a message never goes back.

    Its price is kept even when the request is over.
    """
    for message in request.sends[step].messages:
        if message.provider == provider:
            request = with_message(request, step, priced(message, report))
    send = request.sends[step]
    if not request.is_pending(now) or report.state is State.PENDING:
        return request
    if send.fallback and send.fallback.provider == provider:
        sms = reported(send.fallback, report) if send.fallback.may_change else send.fallback
        return with_send(request, replace(send, fallback=sms))
    if report.state is State.PASSED:
        return pass_send(request, send, now) if send.message.code_hash is None else request
    if not send.message.may_change or report.state is send.message.state:
        return request
    if report.state is State.CODE_SENT:
        return restart_window(request, replace(send, message=reported(send.message, report)), policy, now)
    if send.provider_holds_code:
        report = Report(
            State.FAILED, Failure(Blame.NUMBER, "the provider gave up after its own SMS", Cause.CODE_UNUSED)
        )
    return with_send(request, replace(send, message=reported(send.message, report)))


def take_polls(
    request: Request, step: int, providers: Collection[str], policy: Policy, now: float
) -> tuple[Request, list[Message]]:
    """Which of these providers' messages may be asked about now. The time is stored, so it binds everyone who asks."""
    due = []
    for message in request.sends[step].messages:
        gap = policy.pace(message.provider).poll_seconds
        if message.provider in providers and now >= message.polled_at + gap:
            due.append(message)
            if gap:
                request = with_message(request, step, replace(message, polled_at=now))
    return request, due


def heed_callback(request: Request, step: int, now: float) -> tuple[Request, bool]:
    """Whether a callback is worth a question to the provider. Each push has a budget, which bounds a flood."""
    send = request.sends[step]
    budget = CALLBACK_BURST + (now - send.message.sent_at) // SECONDS_PER_CALLBACK
    if request.is_pending(now) and send == request.current and send.may_pass and send.callbacks_heeded < budget:
        return with_send(request, replace(send, callbacks_heeded=send.callbacks_heeded + 1)), True
    return request, False
