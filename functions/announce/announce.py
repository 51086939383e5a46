"""Reads the table's stream, and puts an event on the bus for each request that has become confirmed."""

from phoneconfirm.aws import clients
from phoneconfirm.aws.eventbridge import EventBus
from phoneconfirm.aws.frames import Event, task_handler
from phoneconfirm.aws.home import LambdaHome, Settings
from phoneconfirm.aws.items import newly_confirmed
from phoneconfirm.config.stack import Events
from phoneconfirm.outcomes.announce import announce_together

core = LambdaHome().core()
bus = EventBus(clients.client("events"), core.read(Events).event_bus_name, core.read(Settings).stack_name)


@task_handler("announce", core)
def handler(event: Event) -> None:
    changes = (newly_confirmed(record["dynamodb"]) for record in event["Records"])
    announce_together(bus.announce_all, filter(None, changes))
