"""Timers as workflow executions."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from phoneconfirm.aws.clients import reaching

if TYPE_CHECKING:
    from mypy_boto3_stepfunctions import SFNClient

# An Express execution wakes only in its first seconds, so that the workflow's 255 s of retries fit in its five minutes.
LEG_SECONDS = 40


@dataclass(frozen=True)
class WorkflowTimer:
    client: "SFNClient"
    workflow_arn: str
    express: bool = False
    now: Callable[[], float] = lambda: time.time()

    def start(self, name: str, request_id: str, step: int, wait_seconds: int, leg: int = 0) -> None:
        """`relay` explains legs."""
        # Ids only: an execution's history is kept for 90 days.
        state: dict[str, object] = {"request_id": request_id, "step": step, "wait_seconds": wait_seconds}
        if self.express:
            state["wait_seconds"] = min(wait_seconds, LEG_SECONDS)
            state["leg"] = {"timer": name, "number": leg, "started_at": self.now()}
        with reaching("Step Functions"), suppress(self.client.exceptions.ExecutionAlreadyExists):
            self.client.start_execution(
                stateMachineArn=self.workflow_arn, name=f"{name}-{leg}" if leg else name, input=json.dumps(state)
            )
