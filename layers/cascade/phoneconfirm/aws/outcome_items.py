"""The figures in the table, and the changes to requests that its stream brings.

The table can't be asked for a range, so one item for each day lists that day's tallies.
"""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from phoneconfirm import trace
from phoneconfirm.aws.clients import reaching
from phoneconfirm.aws.items import REQUESTS, Item, Layout, number
from phoneconfirm.ports import Store, Unavailable
from phoneconfirm.rules.guard import AddressScore, Alert
from phoneconfirm.rules.outcomes import Change, Tally
from phoneconfirm.rules.request import DAY
from phoneconfirm.rules.routing import Standing
from phoneconfirm.rules.watch import Watch
from phoneconfirm.stored import FORMAT

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient

TALLIES = Layout("outcomes#", Tally)
WATCHES = Layout("watch#", Watch)
STANDINGS = Layout("routing#", Standing)
ALERTS = Layout("guard#", Alert)
SCORES = Layout("score#", AddressScore)

KEYS_PER_READ = 100  # DynamoDB's limit
PAUSES = (0.05, 0.2, 1, 3, 0)  # after each read that leaves keys unread


@dataclass(frozen=True)
class DynamoTallies:
    store: Store[Tally]
    client: "DynamoDBClient"
    table_name: str

    def get(self, record_id: str) -> Tally | None:
        return self.store.get(record_id)

    def save(self, record: Tally) -> Tally | None:
        if record.version == 1:  # first, so that no tally is ever left unlisted
            self._list(record)
        return self.store.save(record)

    def between(self, start: int, end: int) -> Iterator[Tally]:
        days = self._read(_day_key(day) for day in range(start // DAY * DAY, end, DAY))
        ids = [tally_id for day in days for tally_id in day["ids"]["SS"]]
        tallies = map(TALLIES.record, self._read(map(TALLIES.key, ids)))
        return (tally for tally in tallies if start <= tally.hour < end)

    def _list(self, tally: Tally) -> None:
        with reaching("DynamoDB"):
            self.client.update_item(
                TableName=self.table_name,
                Key=_day_key(tally.hour // DAY * DAY),
                UpdateExpression="SET #format = :format, #ttl = :ttl ADD ids :id",
                ExpressionAttributeNames={"#format": "format", "#ttl": "ttl"},
                ExpressionAttributeValues={
                    ":format": number(FORMAT),
                    ":ttl": number(math.ceil(tally.kept_until) + DAY),
                    ":id": {"SS": [tally.id]},
                },
            )

    def _read(self, keys: Iterable[Item]) -> Iterator[Item]:
        wanted = list(keys)
        for first in range(0, len(wanted), KEYS_PER_READ):
            unread: Any = {self.table_name: {"Keys": wanted[first : first + KEYS_PER_READ]}}
            for pause in PAUSES:
                with reaching("DynamoDB"):
                    reply = self.client.batch_get_item(RequestItems=unread)
                yield from reply["Responses"].get(self.table_name, ())
                if not (unread := reply.get("UnprocessedKeys")):
                    break
                time.sleep(pause)
            else:
                raise Unavailable("DynamoDB is unavailable: it throttles the reading of the figures")


def changes_in(records: Iterable[Item]) -> Iterator[Change]:
    """A record that is damaged would be so in every try, and would hold up its whole shard."""
    for record in records:
        change = record["dynamodb"]
        try:
            before = REQUESTS.record(change["OldImage"]) if "record" in change.get("OldImage", {}) else None
            yield Change(before, REQUESTS.record(change["NewImage"]), int(change["SequenceNumber"]))
        except ValidationError:
            trace.note(cause="a request can't be read, and is left out of the figures")


def _day_key(day: int) -> dict[str, Any]:
    return TALLIES.key(f"day#{day}")
