"""A timer and providers that do as a test tells them."""

import itertools
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial

from phoneconfirm.aws.clients import secret_text
from phoneconfirm.config.secret_cache import SecretCache
from phoneconfirm.ports import Order, ProviderError, Unavailable
from phoneconfirm.rules.request import Blame, Failure, Report, State, Verdict

_NOT_DELIVERED = Failure(Blame.NUMBER, "not delivered")


@dataclass
class Execution:
    request_id: str
    step: int
    wakes_at: float | None  # None once it has ended


class MemoryTimer:
    def __init__(self, clock):
        self.clock, self.executions, self.broken = clock, {}, False

    def start(self, name, request_id, step, wait_seconds):
        if self.broken:
            raise Unavailable("Step Functions is unavailable: ThrottlingException")
        self.executions.setdefault(name, Execution(request_id, step, self.clock.now + wait_seconds))

    @property
    def running(self):
        return [execution for execution in self.executions.values() if execution.wakes_at is not None]


@dataclass
class Sent:
    """A message that was paid for. `state` is what its provider says when asked."""

    provider: str
    order: Order
    ref: str
    code: str
    state: State = State.PENDING
    codes_judged: int = 0


class FakeProvider:
    """`fault` is "refuse", or one after which the message is still paid for.

    Those are "lose-answer", "hang" (the same, after the whole time-out) and "fail" (an id, and that it has failed).
    """

    _refs = itertools.count(1)

    def __init__(self, name, outbox, clock, *, repeats_safely=False):
        self.name, self.outbox, self.clock, self.repeats_safely = name, outbox, clock, repeats_safely
        self.fault = None
        self.status_fault = None
        self.calls = Counter()

    def send(self, order, timeout):
        self.calls["send"] += 1
        if self.fault == "refuse":
            raise ProviderError(Blame.NUMBER, "the number was refused")
        sent = next((sent for sent in self.outbox if self.repeats_safely and sent.order.key == order.key), None)
        if sent is None:
            self.outbox.append(sent := Sent(self.name, order, str(next(self._refs)), order.code))
        if self.fault == "fail":
            self.calls["fail"] += 1
            sent.state = State.FAILED
            return Report(State.FAILED, _NOT_DELIVERED, sent.ref)
        self._fail(self.fault, timeout)
        return sent.ref

    def status(self, ref, phone, timeout):
        self.calls["status"] += 1
        self._fail(self.status_fault, timeout)
        state = self._find(ref).state
        return Report(state, _NOT_DELIVERED if state is State.FAILED else None)

    def _find(self, ref):
        return next(sent for sent in self.outbox if sent.ref == ref)

    def _fail(self, fault, timeout):
        if fault == "hang":
            self.clock.sleep(timeout)
        if fault:
            raise ProviderError(Blame.TEMPORARY, "no answer", may_have_acted=True)


class FakeDialIn(FakeProvider):
    DIAL = "+78005550100"

    def send(self, order, timeout):
        taken = super().send(order, timeout)
        return taken if isinstance(taken, Report) else Report(State.PENDING, ref=taken, dial=self.DIAL)


class FakePush(FakeProvider):
    """With `lags`, a right code is accepted but the status stays as it was."""

    check_fault = None
    lags = False

    def check(self, ref, phone, code, timeout):
        self.calls["check"] += 1
        push = self._find(ref)
        if self.check_fault == "refuse" or push.state is not State.CODE_SENT:
            raise ProviderError(Blame.TEMPORARY, "the session is gone")
        push.codes_judged += 1
        if code == push.code and not self.lags:
            push.state = State.PASSED
        self._fail(self.check_fault, timeout)
        if code != push.code:
            return Verdict.WRONG
        return Verdict.ACCEPTED if self.lags else Verdict.PASSED


def cached_secret(secrets_manager, secret_id, model, clock=time):
    return SecretCache(partial(secret_text, secrets_manager, secret_id), model, clock)
