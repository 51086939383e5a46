"""Reads the table's stream, and counts what each change did to a request."""

from phoneconfirm import trace
from phoneconfirm.aws.frames import Event, task_handler
from phoneconfirm.aws.home import LambdaHome
from phoneconfirm.aws.outcome_items import changes_in
from phoneconfirm.outcomes.counting import count

core = LambdaHome().core()
counting = core.counting()


@task_handler("outcomes", core)
def handler(event: Event) -> dict[str, object]:
    """Lambda names the shard only to a function with a tumbling window, which must then return a state."""
    trace.note(records=len(event["Records"]))
    count(counting, changes_in(event["Records"]), source=event["shardId"])
    return {"state": {}}
