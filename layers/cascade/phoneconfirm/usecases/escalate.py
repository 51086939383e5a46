"""The service's own moves. A workflow's timer and a provider's callback both end in the same look at a request."""

import hmac
from dataclasses import replace

from phoneconfirm.keyring import digest
from phoneconfirm.rules import health, schedule, transitions, views
from phoneconfirm.rules.health import Fate
from phoneconfirm.rules.request import Request, State
from phoneconfirm.rules.transitions import Job
from phoneconfirm.rules.transitions.steps import with_send
from phoneconfirm.usecases import provider_calls, records, sending
from phoneconfirm.usecases.context import Context, Deadline


def wake(context: Context, request_id: str, step: int) -> int | None:
    """The seconds until this send's execution should wake again, or None when it should end."""
    request = records.find(context.requests, request_id)
    if not (request and 0 <= step < len(request.sends)):
        return None
    if not schedule.is_watched_by(request, step, context.clock.time()):
        ask_for_prices(context, note_end(context, request, step), step)
        return None
    request, judged_at = _advance(context, request)
    wake_at = schedule.next_wake(request, step, context.policy, judged_at)
    if wake_at is None:
        note_end(context, request, step)
        return None
    return views.seconds_until(wake_at, context.clock.time())


def heed_callback(context: Context, request_id: str, key: str) -> bool:
    """Whether the address was a push's own. What the callback says is never read: the provider is asked."""
    request = views.kept(records.find(context.requests, request_id), context.clock.time())
    step = _step_with_key(request, key) if request else None
    if request is None or step is None:
        return False

    # A quick provider can call back before the sender has saved the push's id.
    pauses = records.pauses(context.clock)
    while request.sends[step].message.state is State.SENDING and next(pauses, False):
        request = context.requests.get(request.id) or request

    request, heeded = records.decide(
        context.requests, request, lambda latest: transitions.heed_callback(latest, step, context.clock.time())
    )
    if heeded:
        advanced, _ = _advance(context, request)
        sending.time_reopened_window(context, request.current, advanced)
    return True


def _step_with_key(request: Request, key: str) -> int | None:
    offered = digest(key)
    return next((send.step for send in request.sends if hmac.compare_digest(send.callback_hash or "", offered)), None)


def _advance(context: Context, request: Request) -> tuple[Request, float]:
    """Asks the providers, then does what is due. Also returns when that was last judged."""
    deadline = Deadline(context)
    request = provider_calls.poll(context, request, deadline)
    request, job, judged_at = _take_job(context, request)
    while job:
        request, limit = sending.send(context, request, job, deadline)
        if limit or job is Job.SEND_NEXT_CHANNEL or not (request.current and request.current.is_spent):
            break
        request, job, judged_at = _take_job(context, provider_calls.ask_for_word(context, request, deadline))
    return request, judged_at


def _take_job(context: Context, request: Request) -> tuple[Request, Job | None, float]:
    now = context.clock.time()
    request, job = records.decide(
        context.requests, request, lambda latest: transitions.on_wake(latest, context.policy, now)
    )
    return request, job, now


def note_end(context: Context, request: Request, step: int) -> Request:
    """A window can end with nothing else to store, and routing and the guard learn only of what is stored."""

    def ended(latest: Request) -> Request:
        send = latest.sends[step]
        is_over = health.fate_of(latest, send) is Fate.OPEN and not send.is_open(context.clock.time())
        return with_send(latest, replace(send, ended=True)) if is_over else latest

    return records.change(context.requests, request, ended) if context.policy.learns_from_outcomes else request


def ask_for_prices(context: Context, request: Request, step: int) -> None:
    """A code can be typed before its message is first polled. One with no code is always asked about before it ends."""
    messages = context.policy.messages_to_poll(request.sends[step])
    unpriced = [message.provider for message in messages if message.code_hash and message.price is None]
    if unpriced and request.phone:  # an erased request has none
        provider_calls.ask_about(context, request, step, unpriced, Deadline(context))
