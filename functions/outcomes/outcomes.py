"""Reads the table's stream, and counts what each change did to a request."""

import time

from phoneconfirm import trace
from phoneconfirm.aws import clients
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.aws.frames import Event, task
from phoneconfirm.aws.outcome_items import changes_in
from phoneconfirm.aws.secretsmanager import CachedSecret
from phoneconfirm.aws.settings import CascadeSettings
from phoneconfirm.config.secrets import HashSecret
from phoneconfirm.outcomes.counting import Counting, count

settings = CascadeSettings.read()
hashing = CachedSecret(clients.client("secretsmanager"), settings.hash_secret_id, HashSecret)
table = Table(clients.client("dynamodb"), settings.table_name)
books = Counting.of(table, settings.policy, lambda: hashing().keyring, time)


@task("outcomes", settings)
def handler(event: Event) -> dict[str, object]:
    """Lambda names the shard only to a function with a tumbling window, which must then return a state."""
    trace.note(records=len(event["Records"]))
    count(books, changes_in(event["Records"]), source=event["shardId"])
    return {"state": {}}
