"""Each way through the cascade, run again for every moment before and after an outside call, with a fault there."""

import itertools
import os
from dataclasses import dataclass, field

import pytest

from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import DeliveryFailed, Error, Status
from phoneconfirm.rules.request import State
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, SMSC
from tests.proofs.invocation import Killed
from tests.proofs.options import MIXES, OPTIONS
from tests.proofs.stage import Stage

AWS_PORTS = ("requests.", "ledgers.", "counters.", "timer.")
LOOK_SECONDS = 10
PATIENCE_SECONDS = 900
# The defaults, and all the options together, get a fault at every moment. The mixes between share the moments out.
STRIDE = int(os.environ.get("PROOF_STRIDE", len(MIXES) - 2))


@dataclass(frozen=True)
class Path:
    sent_by: list[str]  # with no fault; the user can read only the last of these, and any that come after it
    push: State | None = None
    faults: dict[str, str] = field(default_factory=dict)
    lags: bool = False

    def is_readable(self, provider):
        cascade = [PUSH, FALLBACK, CALL, SMS, SMSC]
        return provider in (SMS, SMSC) or cascade.index(provider) >= cascade.index(self.sent_by[-1])


PATHS = {
    "tap": Path([PUSH], State.PASSED),
    "the provider's code": Path([PUSH], State.CODE_SENT),
    "the provider's code, status lagging": Path([PUSH], State.CODE_SENT, lags=True),
    "declined": Path([PUSH, FALLBACK], State.DECLINED),
    "unanswered": Path([PUSH, FALLBACK]),
    "push broken": Path([PUSH, CALL], State.FAILED),
    "push refused": Path([CALL], faults={PUSH: "refuse"}),
    "fallback refused": Path([PUSH, CALL], State.DECLINED, {FALLBACK: "refuse"}),
    "call fails with an id": Path([CALL, SMS], faults={PUSH: "refuse", CALL: "fail"}),
    "the service's call fails with an id": Path([PUSH, CALL, SMS], State.FAILED, {CALL: "fail"}),
    "every window ends": Path([PUSH, FALLBACK, CALL, SMS], State.DECLINED),
    "every answer lost": Path([PUSH, CALL, SMS], faults=dict.fromkeys((PUSH, CALL, SMS), "lose-answer")),
    "spare SMS provider": Path([SMSC], faults=dict.fromkeys((PUSH, CALL, SMS), "refuse")),
}


class Fault:
    """Strikes once, at the given moment of a whole run."""

    def __init__(self, error, moment):
        self._error, self._moments_left, self.struck = error, moment, None

    def __call__(self, name):
        if self._error is Killed or any(port in name for port in AWS_PORTS):
            self._moments_left -= 1
            if self._moments_left == 0:
                self.struck = name
                raise self._error


class Journey:
    """An app that does as the specification says, and repeats a call that failed."""

    def __init__(self, path, fault, *, workflow, resumes=False, stage=Stage, **options):
        self.path, self.stage = path, stage(**{"SmsProviders": "smsru,smsc", "PollSeconds": 30} | options)
        self.resumes = resumes
        self.stage.on_moment, self.stage.timer.broken, self.stage.providers[PUSH].lags = fault, not workflow, path.lags
        for name, provider_fault in path.faults.items():
            self.stage.fakes.fault(provider_fault, name)
        self.case, self.given_up_on = None, []

    def finish(self):
        for _ in range(PATIENCE_SECONDS // LOOK_SECONDS):
            self.handset_reacts()
            status = self.case and self.stage.verify(self.case)
            if isinstance(status, Status) and status.status == "confirmed":
                return True
            self._app_acts(status)
            self.stage.witness.check()
            self.stage.wait(LOOK_SECONDS, deliveries=2)
        return False

    def handset_reacts(self):
        for case in self.stage.cases:
            # Nobody taps a push for a request that their app knows nothing of.
            is_expected = case is self.case or self.path.push is not State.PASSED
            if case.push and case.push.state is State.PENDING and is_expected:
                moved = self.stage.move_push(case, self.path.push)
            else:
                moved = self.path.lags and case.live_code_offered and self.stage.move_push(case, State.PASSED)
            if moved:
                self.stage.run(self.stage.call_back(case))

    def _app_acts(self, status):
        stage, case = self.stage, self.case
        if case is None:
            self.case = stage.witness.cases.get(
                getattr(stage.run(stage.start(resume=self.resumes)), "request_id", None)
            )
        elif status is Error.VERIFY_EXPIRED:
            if isinstance(stage.run(stage.next_channel(case, resume=self.resumes)), DeliveryFailed):
                self.given_up_on.append(case)
                self.case = None
        elif status is Error.EXPIRED:
            pytest.fail("the request ended before its user could finish")
        elif status.code_input_required == "4_digit_code" and self.path.is_readable(case.sent_by[-1]):
            stage.run(stage.check(case, case.right_code))


def sweep(error, mix="defaults"):
    """A fault for each moment in turn, until one finds the run over before its time."""
    stride = STRIDE if 0 < len(MIXES[mix]) < len(OPTIONS) else 1
    for moment in itertools.count(1 + list(MIXES).index(mix) % stride, stride):
        yield (fault := Fault(error, moment))
        if not fault.struck:
            assert moment > 5
            return


@pytest.mark.parametrize(
    ("error", "workflow"),
    [(Killed, True), (Killed, False), (Unavailable, True)],
    ids=["killed", "killed with no workflow", "AWS out of reach"],
)
@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
@pytest.mark.parametrize("mix", MIXES)
def test_the_user_finishes_and_nothing_is_sent_twice(mix, path, error, workflow):
    for fault in sweep(error, mix):
        journey = Journey(path, fault, workflow=workflow, **MIXES[mix])
        assert journey.finish(), fault.struck
        journey.stage.wait(PATIENCE_SECONDS + 60, deliveries=2)
        journey.stage.witness.check()
        assert not journey.stage.timer.running, fault.struck
        # Starting again is fair only when the last channel's send died, since that may not be repeated.
        assert not any({SMS, SMSC} & set(case.sent_by) for case in journey.given_up_on), fault.struck
        assert len(journey.given_up_on) <= (path.sent_by[-1] in (SMS, SMSC)), fault.struck
        if not fault.struck and workflow:
            assert [case.sent_by for case in journey.stage.cases] == [path.sent_by]


@pytest.mark.parametrize("name", ["tap", "push refused", "declined"])
@pytest.mark.parametrize("options", [{}, OPTIONS], ids=["defaults", "options"])
def test_an_app_that_resumes_never_leaves_a_message_that_it_could_have_used(options, name):
    for fault in sweep(Killed):
        journey = Journey(PATHS[name], fault, workflow=True, resumes=True, **options)
        assert journey.finish(), fault.struck
        left = [journey.stage.fakes.context.requests.get(case.id) for case in journey.stage.cases[:-1]]
        assert all(request.current is None or request.current.is_spent for request in left), fault.struck


@pytest.mark.parametrize(
    "name",
    ["every window ends", "push broken", "fallback refused", "push refused", "the service's call fails with an id"],
)
def test_the_workflow_alone_reaches_the_last_channel(name):
    for fault in sweep(Killed):
        journey = Journey(PATHS[name], lambda moment: None, workflow=True)
        stage = journey.stage
        stage.run(stage.start())
        stage.on_moment = fault
        journey.handset_reacts()
        stage.wait(PATIENCE_SECONDS + 60, deliveries=2)
        stage.witness.check()
        (case,) = stage.cases
        assert stage.fakes.context.requests.get(case.id).current.channel == "sms", fault.struck
        assert not stage.timer.running, fault.struck
