"""How a timer outlives an Express execution, which AWS ends after five minutes and may run more than once.

The timer runs in legs, one execution to a leg. When its next wake would fall past the leg's end, it takes two steps.
First it makes up a baton, which the workflow hands back a second later. Then it shows that baton to the table, and
starts the next leg if no other was shown before. Duplicates of an execution have different batons, so one of them goes
on. A retried step has the same baton, so a step that dies in between loses nothing.

A Standard execution has no leg, and runs to its end whatever `WorkflowType` has become.
"""

import math
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from phoneconfirm.aws.stepfunctions import LEG_SECONDS, WorkflowTimer

State = Mapping[str, Any]


@dataclass(frozen=True)
class Relay:
    timer: WorkflowTimer
    wake: Callable[[str, int], int | None]
    is_first: Callable[[str, str], bool]  # a name, and a baton; true for the first baton, however often it is shown

    def next_state(self, state: State) -> dict[str, Any]:
        """A wait of 0 ends the execution."""
        ids, leg = {"request_id": state["request_id"], "step": state["step"]}, state.get("leg")
        if leg and "baton" in leg:
            self._hand_on(ids, leg)
            return ids | {"wait_seconds": 0}

        wait_seconds = self.wake(state["request_id"], state["step"]) or 0
        if not (leg and wait_seconds):
            return ids | {"wait_seconds": wait_seconds}
        due_at = self.timer.now() + wait_seconds
        if due_at <= leg["started_at"] + LEG_SECONDS:
            return ids | {"wait_seconds": wait_seconds, "leg": leg}
        return ids | {"wait_seconds": 1, "leg": leg | {"baton": secrets.token_hex(8), "due_at": due_at}}

    def _hand_on(self, ids: State, leg: State) -> None:
        number = leg["number"] + 1
        if self.is_first(f"{leg['timer']}#{number}", leg["baton"]):
            wait_seconds = max(0, math.ceil(leg["due_at"] - self.timer.now()))
            self.timer.start(leg["timer"], ids["request_id"], ids["step"], wait_seconds, leg=number)
