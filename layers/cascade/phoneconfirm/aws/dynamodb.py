"""The table: versioned records, counters, and the indexes that support searches.

The SDK repeats a write whose answer was lost. The repeat would then count twice, or fail against its own first
try. So every write leaves a mark in one of a few slots of its item, and a write that finds its own mark has won.
"""

import heapq
import secrets
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Generic

from botocore.exceptions import ClientError

from phoneconfirm.aws.clients import AwsUnavailable, error_code, reaching
from phoneconfirm.aws.items import LEDGERS, REQUESTS, STRANDED_KEYS, Item, Layout, number
from phoneconfirm.ports import IndexNotReady, Record, Tallies
from phoneconfirm.rules.limits import Ledger, Quota
from phoneconfirm.rules.request import DAY, Request
from phoneconfirm.stored import FORMAT

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient

    from phoneconfirm.rules.blocks import BlockList
    from phoneconfirm.rules.guard import AddressScore, Alert
    from phoneconfirm.rules.routing import Standing
    from phoneconfirm.rules.sessions import Session
    from phoneconfirm.rules.watch import Watch

# A mark must outlast the other writes that can land between two tries, and the item must stay under 1 KB.
RECORD_SLOTS = 8
COUNTER_SLOTS = 32
REFUND_TRIES = 25  # each one lost is another refund made


@dataclass(frozen=True)
class Table:
    client: "DynamoDBClient"
    name: str

    def requests(self) -> "DynamoStore[Request]":
        return DynamoStore(self, REQUESTS)

    def ledgers(self) -> "DynamoStore[Ledger]":
        return DynamoStore(self, LEDGERS)

    def counters(self) -> "DynamoCounters":
        return DynamoCounters(self)

    def is_first(self, name: str, token: str) -> bool:
        """True for the first token that is shown for a name, however often. It lies among the counters."""
        rival = self.update_if(
            "attribute_not_exists(pk) OR #token = :token",
            Key={"pk": {"S": f"count#claim#{name}"}},
            UpdateExpression="SET #token = :token, #format = :format, #ttl = :ttl",
            ExpressionAttributeNames={"#token": "token", "#format": "format", "#ttl": "ttl"},
            ExpressionAttributeValues={
                ":token": {"S": token},
                ":format": number(FORMAT),
                ":ttl": number(int(time.time()) + DAY),
            },
        )
        return rival is None

    def index(self) -> "DynamoIndex":
        return DynamoIndex(self)

    def accounts(self) -> "DynamoIndex":
        return DynamoIndex(self)

    # These classes are imported on first use, so that a function starts without those that it does not need.

    def blocks(self) -> "DynamoStore[BlockList]":
        return DynamoStore(self, _blocks_layout())

    def sessions(self) -> "DynamoStore[Session]":
        from phoneconfirm.rules.sessions import Session

        return DynamoStore(self, Layout("session#", Session))

    def tallies(self) -> Tallies:
        from phoneconfirm.aws.outcome_items import TALLIES, DynamoTallies

        return DynamoTallies(DynamoStore(self, TALLIES), self.client, self.name)

    def watches(self) -> "DynamoStore[Watch]":
        from phoneconfirm.aws.outcome_items import WATCHES

        return DynamoStore(self, WATCHES)

    def standings(self) -> "DynamoStore[Standing]":
        from phoneconfirm.aws.outcome_items import STANDINGS

        return DynamoStore(self, STANDINGS)

    def alerts(self) -> "DynamoStore[Alert]":
        from phoneconfirm.aws.outcome_items import ALERTS

        return DynamoStore(self, ALERTS)

    def scores(self) -> "DynamoStore[AddressScore]":
        from phoneconfirm.aws.outcome_items import SCORES

        return DynamoStore(self, SCORES)

    def items(self, keys: list[str]) -> dict[str, Item]:
        """In one call. One that does not exist is empty, and one that throttling has left unread is missing."""
        with reaching("DynamoDB"):
            reply: Item = self.client.batch_get_item(
                RequestItems={self.name: {"Keys": [{"pk": {"S": key}} for key in keys], "ConsistentRead": True}}
            )
        found = {item["pk"]["S"]: item for item in reply["Responses"].get(self.name, ())}
        unread = {key["pk"]["S"] for key in reply.get("UnprocessedKeys", {}).get(self.name, {}).get("Keys", ())}
        return {key: found.get(key, {}) for key in keys if key not in unread}

    def update_if(self, condition: str, **update: Any) -> Item | None:
        """None when the write is made; otherwise the item that failed the condition."""
        refusal = self.refusal_of_update(condition, **update)
        return None if refusal is None else dict(refusal.get("Item", {}))

    def refusal_of_update(self, condition: str, **update: Any) -> Item | None:
        with reaching("DynamoDB"):
            try:
                self.client.update_item(
                    TableName=self.name,
                    ConditionExpression=condition,
                    ReturnValuesOnConditionCheckFailure="ALL_OLD",
                    **update,
                )
            except ClientError as error:
                if error_code(error) != "ConditionalCheckFailedException":
                    raise
                return error.response
        return None


@cache
def _blocks_layout() -> "Layout[BlockList]":
    from phoneconfirm.rules.blocks import BlockList

    return Layout("blocks#", BlockList)


class DynamoStore(Generic[Record]):
    def __init__(self, table: Table, layout: Layout[Record]) -> None:
        self._table = table
        self.layout: Layout[Record] = layout
        _ = layout.codec  # built at start-up, not in the first call

    def get(self, record_id: str) -> Record | None:
        key = self.layout.key(record_id)
        with reaching("DynamoDB"):
            item = self._table.client.get_item(TableName=self._table.name, Key=key, ConsistentRead=True).get("Item")
        return self.layout.record(item) if item else None

    def save(self, record: Record) -> Record | None:
        slot, mark = f"w{record.version % RECORD_SLOTS}", {"S": secrets.token_urlsafe(6)}
        attributes = self.layout.attributes(record) | {slot: mark}
        values = {name: value for name, value in attributes.items() if value}
        expression = "SET " + ", ".join(f"#{name} = :{name}" for name in values)
        if removed := [f"#{name}" for name in attributes if name not in values]:
            expression += " REMOVE " + ", ".join(removed)
        rival = self._table.update_if(
            # An item that TTL has deleted since it was read has no rival either.
            "attribute_not_exists(pk) OR #version = :before",
            Key=self.layout.key(record.id),
            UpdateExpression=expression,
            ExpressionAttributeNames={f"#{name}": name for name in attributes},
            ExpressionAttributeValues={f":{name}": value for name, value in values.items()}
            | {":before": number(record.version - 1)},
        )
        return None if rival is None or rival.get(slot) == mark else self.layout.record(rival)


@dataclass(frozen=True)
class DynamoCounters:
    table: Table

    def take(self, quota: Quota, ticket: str, units: int = 1) -> bool:
        """A repeat whose mark has been overwritten counts twice, which errs on the safe side."""
        slot, mark = _mark(ticket, "+1")
        found = self.table.update_if(
            "(attribute_not_exists(used) OR used <= :most) AND (attribute_not_exists(#slot) OR #slot <> :mark)",
            Key=_counter_key(quota),
            UpdateExpression="SET #slot = :mark, #format = :format, #ttl = :ttl ADD used :units",
            ExpressionAttributeNames={"#slot": slot, "#format": "format", "#ttl": "ttl"},
            ExpressionAttributeValues={
                ":mark": mark,
                ":format": number(FORMAT),
                ":ttl": number(quota.ends_at),
                ":units": number(units),
                ":most": number(quota.size - units),
            },
        )
        return found is None or found.get(slot) == mark

    def give_back(self, quota: Quota, ticket: str) -> None:
        """A repeat must never count, however busy the item. So a refund has a turn, which passes as it is made."""
        slot, mark = _mark(ticket, "-1")
        turn = time.time_ns() // 1000
        for _ in range(REFUND_TRIES):
            refusal = self.table.refusal_of_update(
                "used > :none AND (attribute_not_exists(#turn) OR #turn < :turn)",
                Key=_counter_key(quota),
                UpdateExpression="SET #slot = :mark, #turn = :turn ADD used :units",
                ExpressionAttributeNames={"#slot": slot, "#turn": "turn"},
                ExpressionAttributeValues={
                    ":mark": mark,
                    ":turn": number(turn),
                    ":units": number(-1),
                    ":none": number(0),
                },
            )
            if refusal is None or refusal["ResponseMetadata"].get("RetryAttempts"):  # its first try may have counted
                return
            item = refusal.get("Item")
            if not item or int(item["used"]["N"]) <= 0:
                return
            turn = max(time.time_ns() // 1000, int(item["turn"]["N"]) + 1)


def _counter_key(quota: Quota) -> dict[str, Any]:
    return {"pk": {"S": f"count#{quota.limit}#{quota.subject}#{quota.ends_at}"}}


def _mark(ticket: str, kind: str) -> tuple[str, dict[str, str]]:
    return f"t{sum(ticket.encode()) % COUNTER_SLOTS}", {"S": kind + ticket[:10]}


@dataclass(frozen=True)
class DynamoIndex:
    table: Table

    def for_number(self, number_key: str) -> list[str]:
        return self._newest_first("by-number", "number_key", {"S": number_key})

    def named_by(self, number_key: str) -> list[str]:
        try:
            return self._newest_first("by-account", "account_number_key", {"S": number_key})
        except AwsUnavailable as error:
            if error.code == "ValidationException":
                raise IndexNotReady("The index by-account is still being built, or is missing") from None
            raise

    def counted(self, quota: Quota) -> int:
        with reaching("DynamoDB"):
            item = self.table.client.get_item(TableName=self.table.name, Key=_counter_key(quota)).get("Item")
        return int(item["used"]["N"]) if item else 0

    def stranded(self, most: int) -> list[str]:
        def begun(key: dict[str, str]) -> Iterator[Item]:
            """Ids are spread evenly, so a key's first page, of twice its share, is nearly always all that is read."""
            items = self._items("stranded", "stranded", key, page_size=2 * most // len(STRANDED_KEYS) + 8)
            return chain(list(islice(items, 1)), items)

        with ThreadPoolExecutor(8) as pool:  # botocore keeps ten connections
            parts = list(pool.map(begun, STRANDED_KEYS))
        found: dict[str, None] = {}  # a request that is saved moves from version 1.0's key, and can be met under both
        for item in heapq.merge(*parts, key=lambda item: -float(item["created_at"]["N"])):
            found[REQUESTS.id_of(item)] = None
            if len(found) == most:
                break
        return list(found)

    def _newest_first(self, index: str, attribute: str, value: dict[str, str]) -> list[str]:
        return [REQUESTS.id_of(item) for item in self._items(index, attribute, value)]

    def _items(self, index: str, attribute: str, value: dict[str, str], page_size: int = 0) -> Iterator[Item]:
        pages = self.table.client.get_paginator("query").paginate(
            TableName=self.table.name,
            IndexName=index,
            KeyConditionExpression=f"{attribute} = :value",
            ExpressionAttributeValues={":value": value},
            ScanIndexForward=False,
            PaginationConfig={"PageSize": page_size} if page_size else {},
        )
        with reaching("DynamoDB"):
            yield from (item for page in pages for item in page["Items"])
