"""Where a request can stand, and the calls that can then come in."""

from phoneconfirm.rules.request import State
from tests.kit.cascade import PUSH
from tests.proofs.witness import WRONG_CODE


def _wake(stage, case):
    """The newest execution, whether or not it is due."""
    executions = [execution for execution in stage.timer.executions.values() if execution.request_id == case.id]
    return stage.wake(executions[-1]) if executions else stage.next_channel(case)


CALLS = {
    "next channel": lambda stage, case: stage.next_channel(case),
    "resume": lambda stage, case: stage.next_channel(case, resume=True),
    "restart": lambda stage, case: stage.restart(case),
    "wake": _wake,
    "callback": lambda stage, case: stage.call_back(case) if case.push else _wake(stage, case),
    "wrong code": lambda stage, case: stage.check(case, WRONG_CODE),
    "right code": lambda stage, case: stage.check(case, case.right_code),
    "intruder": lambda stage, case: stage.intrude(case, case.right_code),
    "redeem": lambda stage, case: stage.redeem(case),
}


def _after(*steps):
    """A step is a call's name, a push's new state, or seconds in which the workflow lags behind."""

    def bring_about(stage, case):
        for step in steps:
            if isinstance(step, State):
                stage.move_push(case, step)
            elif isinstance(step, int):
                stage.clock.sleep(step)
            elif step == "status lags":
                stage.providers[PUSH].lags = True
            elif step == "verdicts get lost":
                stage.providers[PUSH].check_fault = "lose-answer"
            else:
                stage.run(CALLS[step](stage, case))

    return bring_about


_TWO_WRONG = ("wrong code", "wrong code")
_ON_CALL = (61, "next channel")

SITUATIONS = {
    "push pending": _after(),
    "push tapped": _after(State.PASSED),
    "push declined": _after(State.DECLINED),
    "push broken": _after(State.FAILED),
    "push unanswered": _after(76),
    "their code": _after(State.CODE_SENT),
    "their code, may change channel": _after(61, State.CODE_SENT),
    "their code, one try left": _after(State.CODE_SENT, *_TWO_WRONG),
    "their code, status lagging": _after(State.CODE_SENT, "status lags", "right code"),
    "their code, verdicts lost": _after(State.CODE_SENT, "verdicts get lost", *_TWO_WRONG),
    "their code, window over": _after(State.CODE_SENT, "callback", 91),
    "our code": _after(State.DECLINED, "callback"),
    "our code, one try left": _after(State.DECLINED, "callback", *_TWO_WRONG),
    "our code, may change channel": _after(State.DECLINED, "callback", 61),
    "both codes": _after(76, "wake", State.CODE_SENT, "wrong code"),
    "call": _after(*_ON_CALL),
    "call, one try left": _after(*_ON_CALL, *_TWO_WRONG),
    "call, may change channel": _after(*_ON_CALL, 61),
    "call, window over": _after(*_ON_CALL, 91),
    "call, long after": _after(*_ON_CALL, 200),
    "call not handed over": _after(State.FAILED, "callback"),
    "last channel": _after(*_ON_CALL, 61, "next channel"),
    "confirmed": _after(*_ON_CALL, "right code"),
}
