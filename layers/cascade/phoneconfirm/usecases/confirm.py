"""`confirm`: starts a request, or moves one on to its next channel."""

from dataclasses import dataclass

from phoneconfirm import trace
from phoneconfirm.rules import transitions, views
from phoneconfirm.rules.answers import CeilingReached, ConfirmAnswer, DeliveryFailed, Error, ManyRequests, Started
from phoneconfirm.rules.limits import Ledger, Refusal
from phoneconfirm.rules.mentions import numbers_in
from phoneconfirm.rules.request import DAY, Limit, OneCode, Request
from phoneconfirm.rules.transitions import Job
from phoneconfirm.rules.transitions.steps import strand
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import allowances, provider_calls, records, resuming, sending
from phoneconfirm.usecases.allowances import Permit
from phoneconfirm.usecases.context import Context, Deadline


@dataclass(frozen=True, kw_only=True)
class Caller:
    owner: str
    address: str
    callback_base: str  # where providers can reach the API that was called


def confirm(
    context: Context, caller: Caller, phone: str, request_id: str | None, *, resume: bool = False
) -> ConfirmAnswer:
    deadline = Deadline(context)
    if request_id is None:
        return (_resume_or_start if resume else _start_request)(context, caller, phone, deadline)
    stored = records.find(context.requests, request_id)
    request = views.visible_to(caller.owner, stored if stored and stored.phone == phone else None, context.clock.time())
    if isinstance(request, Error):
        return request
    if answer := _answer_if_blocked(context, request):
        return answer
    request, answer = resuming.resume(context, request, deadline) if resume else (request, None)
    return answer or _change_channel(context, request, deadline)


def _resume_or_start(context: Context, caller: Caller, phone: str, deadline: Deadline) -> ConfirmAnswer:
    ledger, newest = resuming.newest_request(context, caller.owner, phone)
    if newest:
        # A tap may have come with no callback, after the window.
        heard = provider_calls.ask_for_word(context, newest, deadline)
        sending.time_reopened_window(context, newest.current, heard)
        if answer := _answer_if_blocked(context, heard) or resuming.resume(context, heard, deadline)[1]:
            return answer

    answer = _start_request(context, caller, phone, deadline, ledger)
    if isinstance(answer, ManyRequests):  # the call that came first may be this one's twin
        _, twin = resuming.newest_request(context, caller.owner, phone)
        if twin and (newest is None or twin.id != newest.id):
            return resuming.resume(context, twin, deadline)[1] or answer
    return answer


def _start_request(
    context: Context, caller: Caller, phone: str, deadline: Deadline, ledger: Ledger | None = None
) -> ConfirmAnswer:
    request = _new_request(context, caller, phone)
    permit = allowances.for_new_request(context, request, ledger)
    if isinstance(permit, Refusal) and not permit.limit.strands:
        return CeilingReached() if permit.limit is Limit.CEILING else ManyRequests(permit.wait_seconds)

    trace.note(request_id=request.id)
    trace.measure(Metric.TEST_REQUESTS if request.test else Metric.REQUESTS)
    request = context.router.routed(request) if context.router and not request.test else request
    # Nobody else knows of the request yet, so its lease is first saved together with its first send.
    request = transitions.take_lease(request, context.clock.time(), by_service=False)
    return _send(context, request, deadline, permit)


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
    )


def _change_channel(context: Context, request: Request, deadline: Deadline) -> ConfirmAnswer:
    known, pauses = request.current, records.pauses(context.clock)
    # Saved together with the answer, so that a second press of the button can't find a new code and no wait.
    news = provider_calls.news_of_word(context, request, deadline)

    def ask_for_channel(latest: Request) -> tuple[Request, ConfirmAnswer | Job]:
        latest = news.applied_to(latest)
        return transitions.on_confirm(latest, known, context.policy, context.clock.time())

    while True:
        request, decision = records.decide(context.requests, request, ask_for_channel)
        match decision:
            case Job.SEND_NEXT_CHANNEL:
                return _send(context, request, deadline)
            case Job.SEND_FALLBACK:
                request, limit = sending.send(context, request, decision, deadline)
                if limit:
                    return views.stopped(request, limit, context.policy)
                if request.current and request.current.is_spent:
                    request = provider_calls.ask_for_word(context, request, deadline)
            case Job.WAIT:
                if not next(pauses, False):
                    return ManyRequests(timeout=1)
                request = context.requests.get(request.id) or request
            case Started():
                sending.time_reopened_window(context, known, request)
                return decision
            case _:
                return decision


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


def _send(
    context: Context, request: Request, deadline: Deadline, permit: Permit | Refusal | None = None
) -> ConfirmAnswer:
    lease = request.held_lease
    request, limit = sending.send(context, request, Job.SEND_NEXT_CHANNEL, deadline, permit)
    return views.sent(request, lease, limit, context.policy, context.clock.time())
