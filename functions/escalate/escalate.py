"""The workflow's one task. Its result is the execution's next state; a wait of 0 ends it."""

from functools import partial

from phoneconfirm import trace
from phoneconfirm.aws.frames import Event, task_handler
from phoneconfirm.aws.home import LambdaHome
from phoneconfirm.aws.relay import Relay
from phoneconfirm.usecases.escalate import wake

home = LambdaHome()
core = home.core()
relay = Relay(home.workflow, partial(wake, core.context), home.table.is_first)


@task_handler("escalate", core)
def handler(event: Event) -> dict[str, object]:
    trace.note(request_id=event["request_id"], step=event["step"])
    state = relay.next_state(event)
    trace.note(wait_seconds=state["wait_seconds"])
    return state
