"""The real use cases over the fakes, with every outside call watched and every function open to interruption."""

import json
import math
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial
from urllib.parse import parse_qs, urlsplit

from phoneconfirm.keyring import Keyring
from phoneconfirm.rules.answers import Error, Proof, Started
from phoneconfirm.rules.request import State
from phoneconfirm.support.erasing import erase
from phoneconfirm.usecases.check_code import check_code
from phoneconfirm.usecases.confirm import Caller, confirm
from phoneconfirm.usecases.escalate import heed_callback, wake
from phoneconfirm.usecases.results import redeem, verify
from tests.kit.cascade import DIAL_IN, PHONE, Cascade
from tests.proofs.invocation import Invocation
from tests.proofs.witness import Witness

# No two real calls happen at the same instant.
TICK_SECONDS = 0.001

_PUSH_MOVES = {
    State.PENDING: {State.PASSED, State.DECLINED, State.CODE_SENT, State.FAILED},
    State.DECLINED: {State.PASSED},
    State.CODE_SENT: {State.PASSED, State.FAILED},
}


class Stage:
    """Each of the service's entry points gives an Invocation that has not begun. `run` moves it on.

    `accepts` is what each owner's app sends, where it sends anything.
    """

    def __init__(self, accepts=None, **parameters):
        self._accepts = accepts or {}
        self.fakes = _fresh_cascade(**parameters)
        bare = self.fakes.context
        self.clock, self.timer, self.providers, self.policy = bare.clock, bare.timer, bare.providers, bare.policy
        most_sms = parameters.get("Channels", "sms").split(",").count("sms")
        self.witness = Witness(bare.policy, bare.clock, self.verify, most_sms)
        self.on_moment = lambda name: None
        self.races_lost = 0
        self._running = self._latest_moment = None
        self._begun = []
        self._context = replace(
            bare,
            **{name: self._watched(name, getattr(bare, name)) for name in ("requests", "ledgers", "counters", "timer")},
            providers={name: self._watched(name, provider) for name, provider in bare.providers.items()},
            vault=_WatchedVault(bare.vault, lambda request_id: self.witness.compared(self._running, request_id)),
        )

    # The service's entry points

    def start(self, phone=PHONE, account="alpha", address="203.0.113.7", purpose=None, *, resume=False):
        return self._confirm(_caller(f"account:{account}", address, purpose), phone, None, resume)

    def next_channel(self, case, *, resume=False):
        return self._confirm(_caller(case.owner, case.address, case.purpose), case.phone, case.id, resume)

    def restart(self, case):
        """The app has lost the id."""
        return self._confirm(_caller(case.owner, case.address, case.purpose), case.phone, None, resume=True)

    def older_app(self, case, *, resume):
        """The same account's, which follows the specification alone."""
        return self._call_confirm(_caller(case.owner, case.address, case.purpose), case.phone, case.id, resume)

    def _confirm(self, caller, *arguments, **options):
        return self._call_confirm(replace(caller, accepts=self._accepts.get(caller.owner)), *arguments, **options)

    def _call_confirm(self, caller, phone, request_id, resume):
        def work():
            self.witness.called(caller.owner, caller.accepts)
            answer = confirm(self._context, caller, phone, request_id, resume=resume)
            if isinstance(answer, Started):
                self.witness.told(caller, phone, answer.request_id)
                assert caller.accepts or (answer.type != "dial-in" and not answer.dial), "an older app met dial-in"
            return answer

        return self._invoke(work)

    def check(self, case, code):
        code = code.zfill(self.policy.for_purpose(case.purpose).code_digits)
        invocation = self._invoke(partial(check_code, self._context, case.owner, case.id, code, case.purpose))
        self.witness.offered(invocation, code)
        return invocation

    def intrude(self, case, code):
        """Another account, which knows the id and even the code."""
        return self._intrude(_caller("account:stranger", case.address, case.purpose), case, code)

    def borrow(self, case, purpose):
        """The request's own account, with a token for another purpose."""
        return self._intrude(_caller(case.owner, case.address, purpose), case, case.right_code)

    def _intrude(self, caller, case, code):
        def work():
            owner, purpose = caller.owner, caller.purpose
            assert check_code(self._context, owner, case.id, code, purpose) is Error.NOT_FOUND
            assert confirm(self._context, caller, case.phone, case.id, resume=True) is Error.NOT_FOUND
            assert verify(self._context.requests, self.clock, owner, case.id, purpose) is Error.NOT_FOUND

        return self._invoke(work)

    def call_back(self, case):
        (key,) = parse_qs(urlsplit(case.push.order.callback_url).query)["key"]
        return self._invoke(partial(heed_callback, self._context, case.id, key), by_service=True)

    def wake(self, execution):
        """One that dies leaves its execution due, as the workflow's Retry would."""

        def work():
            wait_seconds = wake(self._context, execution.request_id, execution.step)
            execution.wakes_at = wait_seconds and self.clock.now + wait_seconds

        return self._invoke(work, by_service=True)

    def redeem(self, case):
        return self.redeem_for(case, case.purpose)

    def redeem_for(self, case, purpose):
        def work():
            answer = redeem(self._context.requests, self.clock, case.id, None, purpose=purpose)
            if isinstance(answer, Proof):
                self.witness.proved(case.id, answer, purpose)
            return answer

        return self._invoke(work)

    def erase(self, case):
        desk = replace(self.fakes.core.desk(), requests=self._context.requests, ledgers=self._context.ledgers)
        return self._invoke(partial(erase, desk, case.phone, "agent", "The holder has asked"))

    def verify(self, case):
        """It makes one read, so there is nothing in it to interrupt."""
        return verify(self.fakes.context.requests, self.clock, case.owner, case.id, case.purpose)

    # Moving things on

    def run(self, invocation, moments=math.inf):
        self._running = invocation
        invocation.run(moments)
        return invocation.answer

    def run_to(self, invocation, moment):
        while self._latest_moment != moment or self._running is not invocation:
            assert not invocation.ended, f"it never came to {moment}"
            self.run(invocation, 1)

    def kill(self, invocation):
        self._running = invocation
        invocation.kill()

    def wait(self, seconds, deliveries=1):
        """Lets time pass, and wakes each execution when it is due."""
        end = self.clock.now + seconds
        while due := [execution for execution in self.timer.running if execution.wakes_at <= end]:
            execution = min(due, key=lambda execution: execution.wakes_at)
            self.clock.now = max(self.clock.now, execution.wakes_at)
            for _ in range(deliveries):
                self.run(self.wake(execution))
        self.clock.now = max(self.clock.now, end)

    def move_push(self, case, state):
        """Whether the push could get there from where it was."""
        if not (case.push and state in _PUSH_MOVES.get(case.push.state, ())):
            return False
        case.push.state = state
        case.was_declined |= state is State.DECLINED
        if state is State.CODE_SENT:
            case.push.code = self._unsent_code()
        return True

    def ring(self, phone):
        """The provider takes the call for every check of the number that is open."""
        for check in self.witness.checks_of(phone):
            if check.is_open(self.clock.now):
                check.sent.state = State.PASSED

    @property
    def cases(self):
        return list(self.witness.cases.values())

    @property
    def unfinished(self):
        self._begun = [invocation for invocation in self._begun if not invocation.ended]
        return list(self._begun)

    def close(self):
        for invocation in self.unfinished:
            self.kill(invocation)

    def _unsent_code(self):
        sent = {message.code for message in self.fakes.outbox}
        return next(code for code in (f"{number:04d}" for number in range(1, 10_000)) if code not in sent)

    def _invoke(self, work, *, by_service=False):
        def watched_work():
            answer = work()
            self.witness.answered(invocation)
            return answer

        self._begun.append(invocation := Invocation(watched_work, self.clock, by_service=by_service))
        return invocation

    def _watched(self, name, port):
        return _WatchedPort(port, lambda method: partial(self._call_outside, f"{name}.{method.__name__}", method))

    def _call_outside(self, name, method, *arguments):
        invocation, outbox = self._running, self.fakes.outbox
        self._pass_moment(f"before {name}")
        already_paid, already_opened, called_at = len(outbox), len(self.fakes.checks), self.clock.now
        if name == f"{DIAL_IN}.status":
            self._expire_checks()
        try:
            result = method(*arguments)
            if name.endswith(".save"):
                self.races_lost += result is not None
            if name == "requests.save":
                self.witness.saved(invocation, *arguments, won=result is None)
            return result
        finally:
            if name.endswith(".check"):
                self.witness.shown_to_provider(invocation)
            for sent in outbox[already_paid:]:
                self.witness.paid(invocation, sent)
            for sent in self.fakes.checks[already_opened:]:
                self.witness.opened(invocation, sent, called_at)
            self._pass_moment(f"after {name}")

    def _expire_checks(self):
        for check in (check for case in self.cases for check in case.checks):
            if check.sent.state is State.PENDING and not check.is_open(self.clock.now):
                check.sent.state = State.FAILED

    def _pass_moment(self, name):
        self.clock.now += TICK_SECONDS
        self._latest_moment = name
        self._running.pass_moment()
        self.on_moment(name)


class _WatchedPort:
    def __init__(self, port, watch):
        # Copied, not looked up on demand: a check against a Protocol sees only attributes that are really there.
        for name in ("get", "save", "take", "give_back", "start", "send", "status", "check"):
            if hasattr(port, name):
                setattr(self, name, watch(getattr(port, name)))
        self.repeats_safely = getattr(port, "repeats_safely", False)


class _WatchedVault:
    def __init__(self, vault, on_comparison):
        self._vault, self._on_comparison, self.test_code = vault, on_comparison, vault.test_code

    def keyring(self, *, fresh=False):
        keyring = _WatchedKeyring(self._vault.keys)
        keyring.on_comparison = self._on_comparison
        return keyring


class _WatchedKeyring(Keyring):
    def matches(self, code_hash, code, request_id, step):
        self.on_comparison(request_id)
        return super().matches(code_hash, code, request_id, step)


def _caller(owner, address, purpose):
    return Caller(owner=owner, address=address, callback_base="https://api.test", purpose=purpose)


def _fresh_cascade(purposes=None, **parameters):
    """Reading the template takes longer than most runs do."""
    return deepcopy(_cascade(json.dumps(purposes), **parameters))


@cache
def _cascade(purposes, **parameters):
    return Cascade(json.loads(purposes), **parameters)
