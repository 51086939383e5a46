"""How records lie in the table.

A record is one JSON attribute. Beside it stand only the attributes that DynamoDB itself must read: the key, the
version, the TTL, the indexes' keys, and what the stream is filtered on.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic

from phoneconfirm.ports import Record
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.request import Request
from phoneconfirm.stored import Codec, format_of

STRANDED = {"S": "yes"}
# In an outage every request is stranded, so they are spread by the id's last digit. Version 1.0 used the first key.
STRANDED_KEYS = (STRANDED, *({"S": f"yes-{digit:x}"} for digit in range(1, 16)))

Item = Mapping[str, Any]
Attributes = dict[str, dict[str, str] | None]  # None stands for an attribute to remove


@dataclass
class Layout(Generic[Record]):
    prefix: str
    record_type: type[Record]
    extra_attributes: Callable[[Record], Attributes] = field(default=lambda _: {})

    @cached_property
    def codec(self) -> Codec[Record]:
        return Codec(self.record_type)

    def key(self, record_id: str) -> dict[str, Any]:
        return {"pk": {"S": self.prefix + record_id}}

    def id_of(self, item: Item) -> str:
        return str(item["pk"]["S"]).removeprefix(self.prefix)

    def attributes(self, record: Record) -> Attributes:
        return {
            "format": number(format_of(record)),
            "version": number(record.version),
            "ttl": number(math.ceil(record.kept_until)),
            "record": {"S": self.codec.dump(record)},
            **self.extra_attributes(record),
        }

    def record(self, item: Item) -> Record:
        return self.codec.load(int(item["format"]["N"]), item["record"]["S"])


def number(value: float) -> dict[str, str]:
    return {"N": str(value)}


def _request_attributes(request: Request) -> Attributes:
    return {
        "number_key": {"S": request.number_key} if request.number_key else None,
        "account_number_key": {"S": request.account_number_key} if request.account_number_key else None,
        "created_at": number(request.created_at),
        "stranded": STRANDED_KEYS["0123456789abcdef".find(request.id[-1])] if request.is_queued else None,
        "confirmed_at": number(request.confirmation.at) if request.confirmation else None,
    }


REQUESTS = Layout("request#", Request, _request_attributes)
LEDGERS = Layout("ledger#", Ledger)


def newly_confirmed(change: Item) -> Request | None:
    """The request that a stream record shows becoming confirmed."""
    before, after = change.get("OldImage", {}), change.get("NewImage", {})
    return REQUESTS.record(after) if "confirmed_at" in after and "confirmed_at" not in before else None
