"""Reads the table's stream, and puts an event on the bus for each request that has become confirmed."""

from phoneconfirm.aws import clients
from phoneconfirm.aws.environment import EventSettings
from phoneconfirm.aws.eventbridge import EventBus
from phoneconfirm.aws.frames import Event, task
from phoneconfirm.aws.items import newly_confirmed
from phoneconfirm.outcomes.announce import announce_together

settings = EventSettings.read()
bus = EventBus(clients.client("events"), settings.event_bus_name, settings.stack_name)


@task("announce", settings)
def handler(event: Event) -> None:
    changes = (newly_confirmed(record["dynamodb"]) for record in event["Records"])
    announce_together(bus.announce_all, filter(None, changes))
