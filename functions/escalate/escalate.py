"""The workflow's one task. Its result is the execution's next state; a wait of 0 ends it."""

from phoneconfirm import trace
from phoneconfirm.aws.frames import Event, task
from phoneconfirm.aws.relay import Relay
from phoneconfirm.aws.settings import CascadeSettings
from phoneconfirm.aws.wiring import table_and_timer, wire
from phoneconfirm.usecases.escalate import wake

settings = CascadeSettings.read()
table, timer = table_and_timer(settings)
context = wire(settings, (table, timer))
relay = Relay(timer, lambda request_id, step: wake(context, request_id, step), table.claim)


@task("escalate", settings)
def handler(event: Event) -> dict[str, object]:
    trace.note(request_id=event["request_id"], step=event["step"])
    state = relay.next_state(event)
    trace.note(wait_seconds=state["wait_seconds"])
    return state
