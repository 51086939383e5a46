"""Each question put to a provider: timed, counted, and with its failure turned into a value."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from phoneconfirm import trace
from phoneconfirm.ports import CodeHolder, Order, ProviderError, Tracker, Unavailable
from phoneconfirm.rules import transitions
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Failure, Message, Report, Request, Send, State, Verdict
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import allowances, records
from phoneconfirm.usecases.context import Context, Deadline

# A status call must leave time for the sends that may follow it.
_CALLS_AFTER_A_STATUS = 4

T = TypeVar("T")


@dataclass(frozen=True)
class News:
    """What providers have said of a send's messages, by provider. None stands for one that could not be asked."""

    context: Context
    step: int
    reports: Mapping[str, Report | None]

    @property
    def is_missing(self) -> bool:
        return None in self.reports.values()

    def save(self, request: Request) -> Request:
        return allowances.decide(self.context, request, lambda latest: (self.applied_to(latest), None))[0]

    def applied_to(self, request: Request) -> Request:
        policy, now = self.context.policy, self.context.clock.time()
        for provider, report in self.reports.items():
            if report:
                request = transitions.learn(request, self.step, provider, report, policy, now)
        return request


def send(context: Context, name: str, order: Order, deadline: Deadline, routes_left: int) -> Report:
    provider = context.providers[name]
    tries = 2 if getattr(provider, "repeats_safely", False) else 1
    doubt: Failure | None = None
    for tries_left in range(tries, 0, -1):
        result = _call(context, name, partial(provider.send, order, deadline.share(routes_left + tries_left)))
        if not isinstance(result, ProviderError):
            report = result if isinstance(result, Report) else Report(State.PENDING, ref=result)
            if report.failure:
                _count(name, report.failure)
            return report
        # A second try that is refused says nothing about the first.
        if not (result.may_have_acted or doubt):
            return Report(State.REFUSED, result.failure)
        doubt = doubt or result.failure
    return Report(State.UNKNOWN, doubt)


def check(context: Context, request: Request, push: Message, code: str, deadline: Deadline) -> Verdict:
    provider = context.providers.get(push.provider)
    if not (isinstance(provider, CodeHolder) and push.ref):
        return Verdict.LOST
    result = _call(context, push.provider, partial(provider.check, push.ref, request.phone, code, deadline.share(2)))
    return Verdict.LOST if isinstance(result, ProviderError) else result


def ask_for_word(context: Context, request: Request, deadline: Deadline) -> Request:
    return news_of_word(context, request, deadline).save(request)


def poll(context: Context, request: Request, deadline: Deadline) -> Request:
    """Asks about each message of the current send whose status can still change."""
    send = request.current
    if send is None:
        return request
    changing = [message.provider for message in context.policy.messages_to_poll(send) if message.may_change]
    return ask_about(context, request, send.step, changing, deadline)


def ask_about(context: Context, request: Request, step: int, providers: Collection[str], deadline: Deadline) -> Request:
    """Asks about a send's messages through these providers, but for one that was asked too lately."""
    request, due = records.decide(
        context.requests,
        request,
        lambda latest: transitions.take_polls(latest, step, providers, context.policy, context.clock.time()),
    )
    news = _news(context, request, request.sends[step], due, deadline)
    return news.save(request)


def news_of_word(context: Context, request: Request, deadline: Deadline) -> News:
    send = request.current
    if send and send.may_pass and not request.confirmation:
        return _news(context, request, send, [send.message], deadline)
    return News(context, 0, {})


def _news(context: Context, request: Request, send: Send, messages: list[Message], deadline: Deadline) -> News:
    timeout = deadline.share(1 + _CALLS_AFTER_A_STATUS)
    reports = context.together([partial(_status, context, request.phone, message, timeout) for message in messages])
    return News(context, send.step, dict(zip((message.provider for message in messages), reports, strict=True)))


def _status(context: Context, phone: str, message: Message, timeout: float) -> Report | None:
    provider = context.providers.get(message.provider)
    if message.ref is None or not isinstance(provider, Tracker):
        return None
    with context.pacing.turn_to_poll(message.provider, context.policy) as has_turn:
        if not has_turn:
            trace.event(f"{message.provider}: not asked, since too many calls are open")
            return None
        report = _call(context, message.provider, partial(provider.status, message.ref, phone, timeout))
    if isinstance(report, ProviderError):
        return None
    if report.state is not message.state:
        trace.event(f"{message.provider}: {report.state}")
        if report.failure:
            _count(message.provider, report.failure)
    return report


def _call(context: Context, name: str, action: Callable[[], T]) -> T | ProviderError:
    started_at = context.clock.time()
    try:
        with context.pacing.resting_once_rejected(name, context.policy, context.clock):
            return action()
    except Unavailable as error:  # the provider's credentials could not be read, so nothing was sent
        failed = ProviderError(Blame.TEMPORARY, str(error), cause=Cause.NO_CREDENTIALS)
    except ProviderError as error:
        failed = error
    finally:
        trace.measure(Metric.PROVIDER_LATENCY, round((context.clock.time() - started_at) * 1000), Provider=name)
    _count(name, failed.failure)
    return failed


def _count(name: str, failure: Failure) -> None:
    blame = "contract" if failure.blame is Blame.ACCOUNT else failure.blame  # in a log, an account is a user's
    trace.event(f"{name} failed ({blame}): {failure.reason}")
    if failure.blame is not Blame.NUMBER:
        trace.measure(Metric.PROVIDER_FAILURES, Provider=name)
    if failure.blame is Blame.ACCOUNT:
        trace.measure(Metric.PROVIDER_ACCOUNT_PROBLEMS)
