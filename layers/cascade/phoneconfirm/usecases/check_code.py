"""`checkCode`: judges a code, or has the provider that holds it do so."""

from functools import partial

from phoneconfirm.rules import schedule, transitions
from phoneconfirm.rules.answers import Error, Ok, Unfit
from phoneconfirm.rules.request import Request, Send, State, Verdict
from phoneconfirm.rules.transitions import Attempt, Job
from phoneconfirm.usecases import allowances, codes, provider_calls, records, sending
from phoneconfirm.usecases.context import Context, Deadline


def check_code(
    context: Context, owner: str, request_id: str, code: str, purpose: str | None = None, phone: str | None = None
) -> Ok | Error | Unfit:
    deadline = Deadline(context)
    request = records.find_own(context.requests, context.clock, owner, request_id, purpose, phone)
    if not isinstance(request, Request):
        return request
    if len(code) != request.code_digits:
        return Unfit(f"code must be {request.code_digits} digits")

    pauses = deadline.pauses()
    while True:
        while transitions.must_wait_to_judge(request, context.clock.time()) and next(pauses, False):
            request = context.requests.get(request.id) or request
        request, outcome = _offer(context, request, code, deadline)
        if isinstance(outcome, Attempt):
            return _show_to_provider(context, request, outcome, code, deadline)
        if not isinstance(outcome, Job):
            return outcome


def _offer(
    context: Context, request: Request, code: str, deadline: Deadline
) -> tuple[Request, Ok | Error | Attempt | Job]:
    request, unheard = _hear_provider(context, request, deadline)
    matches = partial(codes.matches, context, request.id, code)
    verdict_seconds = 2 * context.provider_timeout_seconds + 1  # the check, and perhaps one look at the status

    def offer(latest: Request) -> tuple[Request, Ok | Error | Attempt | Job]:
        now = context.clock.time()
        if deadline.can_wait and transitions.must_wait_to_judge(latest, now):
            return latest, Job.WAIT
        return transitions.offer_code(latest, matches, verdict_seconds, now, push_unheard=unheard)

    return allowances.decide(context, request, offer)


def _hear_provider(context: Context, request: Request, deadline: Deadline) -> tuple[Request, bool]:
    """The provider may have sent its SMS since we last asked. Also says whether it could not be asked.

    It is asked whatever the code is: if only wrong codes waited for it, the right one among a burst of guesses would
    always reach an attempt first.
    """
    send = transitions.send_to_judge(request, context.clock.time())
    if not (isinstance(send, Send) and send.message.state is State.PENDING):
        return request, False
    news = provider_calls.news_of_word(context, request, deadline)
    request = news.save(request)
    sending.time_reopened_window(context, send, request)
    return request, news.is_missing


def _show_to_provider(
    context: Context, request: Request, attempt: Attempt, code: str, deadline: Deadline
) -> Ok | Error:
    send = request.sends[attempt.step]
    verdict = provider_calls.check(context, request, send.message, code, deadline)

    # A try whose verdict we lack may have passed the push, after which the provider takes no code at all.
    verdict_missing = attempt.number > send.wrong_codes + 1
    if verdict is Verdict.LOST or (verdict is Verdict.WRONG and verdict_missing):
        request = provider_calls.ask_for_word(context, request, deadline)

    request, answer = allowances.decide(
        context,
        request,
        lambda latest: transitions.record_verdict(latest, attempt, verdict, context.clock.time()),
    )
    if verdict is Verdict.ACCEPTED and not request.confirmation:
        sending.start_timer(context, request, attempt.step, schedule.SETTLING_POLL_SECONDS, "accepted")
    return answer
