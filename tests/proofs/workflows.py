"""The stage with the real timer and relay, over a Step Functions that does its worst.

Every Express execution runs twice, no name stops a duplicate, and each is ended after five minutes. A failed task is
retried as the workflow's definition says.
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

from phoneconfirm.aws.relay import Relay
from phoneconfirm.aws.stepfunctions import WorkflowTimer
from phoneconfirm.usecases.escalate import wake
from tests.proofs.stage import Stage

DEFINITION = json.loads((Path(__file__).parents[2] / "functions/escalate/workflow.asl.json").read_text())
(RETRY,) = DEFINITION["States"]["Escalate"]["Retry"]
LIFE_SECONDS = {"standard": DEFINITION["TimeoutSeconds"], "express": 300}


@dataclass
class Execution:
    kind: str
    state: dict
    wakes_at: float | None
    ends_at: float
    failures: int = 0


class Workflows:
    def __init__(self, clock):
        self.clock, self.executions, self.lost, self._names, self._firsts = clock, [], [], set(), {}

    @property
    def running(self):
        return [execution for execution in self.executions if execution.wakes_at is not None]

    def start(self, kind, name, text):
        copies = 2 if kind == "express" else int((kind, name) not in self._names)
        self._names.add((kind, name))
        for _ in range(copies):
            self.executions.append(execution := Execution(kind, {}, None, self.clock.now + LIFE_SECONDS[kind]))
            execution.state = json.loads(text)
            self._wait(execution, execution.state["wait_seconds"])

    def is_first(self, name, token):
        return self._firsts.setdefault(name, token) == token

    def go_on(self, execution, result):
        if result is None:
            execution.failures += 1
            self._wait(execution, RETRY["IntervalSeconds"] * RETRY["BackoffRate"] ** (execution.failures - 1))
        elif result["wait_seconds"] > 0:
            execution.state, execution.failures = json.loads(json.dumps(result)), 0
            self._wait(execution, result["wait_seconds"])
        else:
            execution.wakes_at = None

    def _wait(self, execution, seconds):
        execution.wakes_at = self.clock.now + seconds
        if execution.wakes_at > execution.ends_at or execution.failures > RETRY["MaxAttempts"]:
            execution.wakes_at = None
            self.lost.append(execution)


class WorkflowStage(Stage):
    def __init__(self, kind="express", **parameters):
        super().__init__(**parameters)
        self.timer = Workflows(self.clock)
        self.is_handing_on = False
        self.deploy(kind)

    def deploy(self, kind):
        def start_execution(**call):
            self._call_outside("timer.start", self.timer.start, call["stateMachineArn"], call["name"], call["input"])

        client = SimpleNamespace(
            start_execution=start_execution, exceptions=SimpleNamespace(ExecutionAlreadyExists=FileExistsError)
        )
        timer = WorkflowTimer(client, kind, express=kind == "express", now=self.clock.time)
        self._context = replace(self._context, timer=timer)
        self._relay = Relay(
            timer,
            lambda *send: wake(self._context, *send),
            lambda *shown: self._call_outside("timer.is_first", self.timer.is_first, *shown),
        )

    def wait(self, seconds, deliveries=None):
        """The workflows make their own duplicates."""
        end = self.clock.now + seconds
        while due := [execution for execution in self.timer.running if execution.wakes_at <= end]:
            execution = min(due, key=lambda execution: execution.wakes_at)
            self.clock.now = max(self.clock.now, execution.wakes_at)
            self.timer.go_on(execution, self.run(self._task(execution.state)))
        self.clock.now = max(self.clock.now, end)

    def _task(self, state):
        self.is_handing_on = "baton" in state.get("leg", {})
        return self._invoke(lambda: self._relay.next_state(state), by_service=True)
