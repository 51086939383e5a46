"""The real use cases over the fakes, with the template's default settings."""

import json
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

from phoneconfirm.app import build
from phoneconfirm.rules.request import State
from phoneconfirm.usecases.check_code import check_code
from phoneconfirm.usecases.confirm import Caller, confirm
from phoneconfirm.usecases.escalate import heed_callback, wake
from phoneconfirm.usecases.results import redeem, verify
from phoneconfirm_tools.local.template import Template
from phoneconfirm_tools.memory import Clock, MemoryHome
from tests.kit.fakes import FakeDialIn, FakeProvider, FakePush, MemoryTimer

PUSH, FALLBACK, CALL, SMS, SMSC = "smsaero-push", "smsaero-sms", "ucaller", "smsru", "smsc"
DIAL_IN = "smsru-dial-in"
PHONE = "79990001122"


def environment(**parameters):
    """What the template gives every function."""
    required = {"AuthMode": "introspection", "AuthUrl": "http://127.0.0.1/introspect"}
    return Template("test", required | {name: str(value) for name, value in parameters.items()}).environment({})


class Cascade:
    def __init__(self, purposes=None, **parameters):
        self.clock, self.outbox, self.checks = Clock(), [], []  # a check is no message, and is not paid for
        self.timer = MemoryTimer(self.clock)
        self.providers = {
            PUSH: FakePush(PUSH, self.outbox, self.clock),
            DIAL_IN: FakeDialIn(DIAL_IN, self.checks, self.clock),
            CALL: FakeProvider(CALL, self.outbox, self.clock, repeats_safely=True),
            **{name: FakeProvider(name, self.outbox, self.clock) for name in (FALLBACK, SMS, SMSC)},
        }
        self.home = MemoryHome(self.clock, self.timer, self.providers)
        self.core = build(environment(**parameters) | {"Purposes": json.dumps(purposes or {})}, self.home)
        self.context, self.vault, self.counters = self.core.context, self.home.vault, self.home.counters()

    @property
    def sent(self):
        """The provider of each message that was paid for."""
        return [sent.provider for sent in self.outbox]

    def fault(self, fault, *providers):
        for name in providers:
            self.providers[name].fault = fault

    def user(self, phone=PHONE, account="alpha", address="203.0.113.7", accepts=None, **more):
        accepts = None if accepts is None else frozenset(accepts)
        caller = Caller(owner=f"account:{account}", address=address, callback_base="https://api.test", accepts=accepts)
        return User(self, phone, replace(caller, **more))

    def wait(self, seconds):
        """Lets time pass, waking each workflow execution when it is due."""
        end = self.clock.now + seconds
        while due := [execution for execution in self.timer.running if execution.wakes_at <= end]:
            execution = min(due, key=lambda execution: execution.wakes_at)
            self.clock.now = max(self.clock.now, execution.wakes_at)
            wait_seconds = wake(self.context, execution.request_id, execution.step)
            execution.wakes_at = wait_seconds and self.clock.now + wait_seconds
        self.clock.now = max(self.clock.now, end)


class User:
    """An app, and the handset beside it."""

    def __init__(self, cascade, phone, caller):
        self.cascade, self.phone, self.caller, self.request_id = cascade, phone, caller, None

    def start(self, **options):
        answer = confirm(self.cascade.context, self.caller, self.phone, None, **options)
        self.request_id = getattr(answer, "request_id", self.request_id)
        return answer

    def next_channel(self, **options):
        return confirm(self.cascade.context, self.caller, self.phone, self.request_id, **options)

    def verify(self):
        return verify(
            self.cascade.context.requests, self.cascade.clock, self.caller.owner, self.request_id, self.caller.purpose
        )

    def check(self, code):
        return check_code(self.cascade.context, self.caller.owner, self.request_id, code, self.caller.purpose)

    def redeem(self, idempotency_key=None, account=None, purpose=None):
        return redeem(
            self.cascade.context.requests, self.cascade.clock, self.request_id, idempotency_key, account, purpose
        )

    @property
    def request(self):
        return self.cascade.context.requests.get(self.request_id)

    @property
    def messages(self):
        return [sent for sent in self.cascade.outbox if sent.order.phone == self.phone]

    @property
    def push(self):
        return next(sent for sent in reversed(self.messages) if sent.provider == PUSH)

    @property
    def code(self):
        return self.messages[-1].code

    @property
    def wrong_code(self):
        codes = {sent.code for sent in self.messages}
        return next(code for code in (f"{number:04d}" for number in range(1, 9999)) if code not in codes)

    def rings(self):
        """The provider takes the call for every check of the number that is open."""
        for check in self.cascade.checks:
            if check.order.phone == self.phone and check.state is State.PENDING:
                check.state = State.PASSED

    def push_becomes(self, state, *, callback=True):
        self.push.state = state
        if state is State.CODE_SENT:
            self.push.code = self.wrong_code
        if callback:
            self.call_back()

    def call_back(self, key=None):
        (own_key,) = parse_qs(urlsplit(self.push.order.callback_url).query)["key"]
        return heed_callback(self.cascade.context, self.request_id, own_key if key is None else key)
