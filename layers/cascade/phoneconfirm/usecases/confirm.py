"""`confirm`: starts a request, or moves one on to its next channel."""

from dataclasses import replace
from typing import NamedTuple

from phoneconfirm import trace
from phoneconfirm.rules import telling, transitions, views
from phoneconfirm.rules.answers import (
    CaptchaRequired,
    CeilingReached,
    ConfirmAnswer,
    DeliveryFailed,
    Error,
    ManyRequests,
    Started,
)
from phoneconfirm.rules.limits import Ledger, Refusal
from phoneconfirm.rules.mentions import numbers_in
from phoneconfirm.rules.request import DAY, Channel, Limit, OneCode, Request
from phoneconfirm.rules.transitions import Job
from phoneconfirm.rules.transitions.steps import strand
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import allowances, provider_calls, records, resuming, screening, sending
from phoneconfirm.usecases.allowances import Permit
from phoneconfirm.usecases.callers import Caller
from phoneconfirm.usecases.context import Context, Deadline


class _Outcome(NamedTuple):
    answer: ConfirmAnswer
    request: Request | None = None  # as the answer found it
    limit: Limit | None = None  # that kept it from its next channel


def confirm(
    context: Context, caller: Caller, phone: str, request_id: str | None, *, resume: bool = False
) -> ConfirmAnswer:
    deadline, began_at = Deadline(context), context.clock.time()
    if request_id is None:
        answer, request, limit = (_resume_or_start if resume else _start_request)(context, caller, phone, deadline)
    else:
        answer, request, limit = _go_on(context, caller, phone, request_id, deadline, resume=resume)
    if request and isinstance(answer, Started):
        answer = _suited_to_app(context, caller, request, answer)
    if caller.accepts is None or request is None:
        return answer

    policy, now = context.policy, context.clock.time()
    if isinstance(answer, Started):
        started = telling.started(answer, request, policy)
        return telling.started_in_detail(started, request, policy, began_at, now) if caller.wants_details else started
    if isinstance(answer, DeliveryFailed):
        failed = telling.failed(answer, allowances.seconds_held_back(context, request, limit))
        return telling.failed_in_detail(failed, request, now) if caller.wants_details else failed
    return answer


def _go_on(
    context: Context, caller: Caller, phone: str, request_id: str, deadline: Deadline, *, resume: bool
) -> _Outcome:
    stored = records.find(context.requests, request_id)
    own = stored if stored and stored.phone == phone else None
    request = views.visible_to(caller.owner, own, context.clock.time(), caller.purpose)
    if isinstance(request, Error):
        return _Outcome(request)
    request = _as_accepted_now(context, caller, request)
    if resume and request.current and request.current.is_free:  # the user may be just back from ringing
        request = provider_calls.ask_for_word(context, request, deadline)
    if answer := _answer_if_blocked(context, request):
        return _Outcome(answer, request)
    request, answer = resuming.resume(context, request, deadline) if resume else (request, None)
    return _Outcome(answer, request) if answer else _change_channel(context, request, deadline)


def _resume_or_start(context: Context, caller: Caller, phone: str, deadline: Deadline) -> _Outcome:
    ledger, newest = resuming.newest_request(context, caller.owner, phone, caller.purpose)
    if newest:
        # A tap may have come with no callback, after the window.
        heard = provider_calls.ask_for_word(context, _as_accepted_now(context, caller, newest), deadline)
        sending.time_reopened_window(context, newest.current, heard)
        if answer := _answer_if_blocked(context, heard):
            return _Outcome(answer, heard)
        newest, answer = resuming.resume(context, heard, deadline)
        if answer:
            return _Outcome(answer, newest)

    outcome = _start_request(context, caller, phone, deadline, ledger)
    if not isinstance(outcome.answer, ManyRequests | CaptchaRequired):
        return outcome
    # The call that came first may be this one's twin.
    _, twin = resuming.newest_request(context, caller.owner, phone, caller.purpose)
    if twin and (newest is None or twin.id != newest.id):
        twin, answer = resuming.resume(context, _as_accepted_now(context, caller, twin), deadline)
        if answer:
            return _Outcome(answer, twin)
    if isinstance(outcome.answer, CaptchaRequired) and not caller.captcha:  # a way on, even for one who was stranded
        return outcome
    return _Outcome(DeliveryFailed(twin.id), twin) if twin and twin.stranded_at and caller.wants_details else outcome


def _start_request(
    context: Context, caller: Caller, phone: str, deadline: Deadline, ledger: Ledger | None = None
) -> _Outcome:
    request = _new_request(context, caller, phone)
    if guard := context.guard:
        if guard.is_stale(request.created_at):  # a store may bring the alert with the ledger, at no further call
            ledger = ledger or allowances.ledger_of(context.ledgers, context.vault.keyring(), phone)
        screened = screening.screen(context, guard, request, caller)
        if not isinstance(screened, Request):
            return _Outcome(screened)
        request = screened
    permit = allowances.for_new_request(context, request, ledger)
    if isinstance(permit, Refusal) and not permit.limit.strands:
        screening.give_back(context, request)
        return _Outcome(CeilingReached() if permit.limit is Limit.CEILING else ManyRequests(permit.wait_seconds))

    trace.note(request_id=request.id)
    trace.measure(Metric.TEST_REQUESTS if request.test else Metric.REQUESTS)
    request = context.router.routed(request) if context.router and not request.test else request
    # Nobody else knows of the request yet, so its lease is first saved together with its first send.
    request = transitions.take_lease(request, context.clock.time(), by_service=False)
    return _send(context, request, deadline, permit)


def _accepted(context: Context, caller: Caller) -> tuple[Channel, ...]:
    """Only those that are in use, so that a request stays in the older format until one is."""
    routes = context.policy.for_purpose(caller.purpose).routes if caller.accepts else ()
    return tuple(route.channel for route in routes if not route.is_paid and route.channel in (caller.accepts or ()))


def _as_accepted_now(context: Context, caller: Caller, request: Request) -> Request:
    """One account may use several apps, and the service goes by the last that has called."""
    accepts, now = _accepted(context, caller), context.clock.time()
    return records.change(
        context.requests, request, lambda latest: replace(latest, accepts=accepts) if latest.is_pending(now) else latest
    )


def _suited_to_app(context: Context, caller: Caller, request: Request, answer: Started) -> ConfirmAnswer:
    """A request may be going by another of the account's apps: that one has confirmed it, or has called meanwhile."""
    accepts = _accepted(context, caller)
    if accepts == request.accepts:
        return answer
    own = replace(request, accepts=accepts)
    if own.confirmation or (own.current and own.app_can_use(own.current)):
        return views.started(own, context.policy, context.clock.time())
    return ManyRequests(timeout=1)


def _new_request(context: Context, caller: Caller, phone: str) -> Request:
    keyring = context.vault.keyring()
    namesake = next((number for number in numbers_in(caller.owner) if number != phone), None)
    test = context.vault.test_code(phone, context.clock.time()) is not None
    now = context.clock.time()
    expires_at = now + context.policy.request_ttl_seconds
    code_life = context.policy.code_life_seconds
    return Request(
        id=str(context.new_id()),
        phone=phone,
        number_key=keyring.fingerprints("number", phone)[0],
        owner=caller.owner,
        account_number_key=namesake and keyring.fingerprints("number", namesake)[0],
        address=caller.address,
        callback_base=caller.callback_base,
        test=test,
        created_at=now,
        expires_at=expires_at,
        kept_until=expires_at + context.policy.retention_days * DAY,
        one_code=OneCode(context.new_id().hex, code_life) if code_life else None,
        code_digits=context.policy.for_purpose(caller.purpose).code_digits,
        purpose=caller.purpose,
        accepts=_accepted(context, caller),
    )


def _change_channel(context: Context, request: Request, deadline: Deadline) -> _Outcome:
    known, pauses = request.current, records.pauses(context.clock)
    # Saved together with the answer, so that a second press of the button can't find a new code and no wait.
    news = provider_calls.news_of_word(context, request, deadline)

    def ask_for_channel(latest: Request) -> tuple[Request, ConfirmAnswer | Job]:
        latest = news.applied_to(latest)
        return transitions.on_confirm(latest, known, context.policy, context.clock.time())

    while True:
        request, decision = allowances.decide(context, request, ask_for_channel)
        match decision:
            case Job.SEND_NEXT_CHANNEL:
                return _send(context, request, deadline)
            case Job.SEND_FALLBACK:
                request, limit = sending.send(context, request, decision, deadline)
                if limit:
                    return _Outcome(views.stopped(request, limit, context.policy), request)
                if request.current and request.current.is_spent:
                    request = provider_calls.ask_for_word(context, request, deadline)
            case Job.WAIT:
                if not next(pauses, False):
                    return _Outcome(ManyRequests(timeout=1))
                request = context.requests.get(request.id) or request
            case Started():
                sending.time_reopened_window(context, known, request)
                return _Outcome(decision, request)
            case _:
                return _Outcome(decision, request)


def _answer_if_blocked(context: Context, request: Request) -> ConfirmAnswer | None:
    block = None if request.confirmation else allowances.block_on(context, request)
    if block is None:
        return None
    if not block.limit.strands:
        return ManyRequests(block.wait_seconds)
    now = context.clock.time()
    records.change(
        context.requests, request, lambda latest: strand(latest, now, block.limit) if latest.is_pending(now) else latest
    )
    return DeliveryFailed(request.id)


def _send(context: Context, request: Request, deadline: Deadline, permit: Permit | Refusal | None = None) -> _Outcome:
    lease = request.held_lease
    request, limit = sending.send(context, request, Job.SEND_NEXT_CHANNEL, deadline, permit)
    return _Outcome(views.sent(request, lease, limit, context.policy, context.clock.time()), request, limit)
