"""Writes a second to the busiest key of each kind at 1,000 confirmations a second, from what the journeys wrote."""

import random
from collections import Counter
from collections.abc import Mapping
from typing import Any

from bench.artifact import TEMPLATE
from bench.cost import MIX, requests_per_confirmation
from phoneconfirm.aws.items import STRANDED_KEYS
from phoneconfirm.aws.reserves import LEAD_SECONDS, ReservingCounters
from phoneconfirm.rules.limits import HOUR, Quota
from phoneconfirm.rules.request import Limit

RATE = 1000
# Assumed: a ceiling that this rate fits under, the processes that send, and the shards of the table's stream.
SENDS_PER_HOUR, PROCESSES, STREAM_SHARDS = 5_000_000, 2000, 32

_ONE_PERSONS = {"request", "ledger", "count#account", "count#address", "count#claim"}
_BY_THE_BATCH = {"outcomes", "watch", "routing", "guard", "score"}


def hot_keys(journeys: Mapping[str, Any]) -> dict[str, Any]:
    writes = {name: Counter(kinds) for name, kinds in journeys["writes"].items()}
    if unknown := set().union(*writes.values()) - _ONE_PERSONS - _BY_THE_BATCH - {"count#ceiling", "stranded"}:
        raise NotImplementedError(f"say who shares a key of these kinds: {unknown}")
    requests = RATE * requests_per_confirmation(journeys)

    def per_second(kind: str) -> float:
        return sum(share * requests * writes[name][kind] for name, share in MIX.items())

    (stream,) = dict(TEMPLATE.resources("AWS::Serverless::Function"))["OutcomesFunction"]["Events"].values()
    batches = STREAM_SHARDS / stream["Properties"]["MaximumBatchingWindowInSeconds"]
    by_key = {
        "ceiling": _busiest_second(round(per_second("count#ceiling"))),
        # Whatever enters the index also leaves it, if only by TTL.
        "stranded": 2 * per_second("stranded") / len(STRANDED_KEYS),
        "outcomes": batches * max(journeys["most_writes_in_a_call"].get(kind, 0) for kind in _BY_THE_BATCH),
        "one_person": max(kinds[kind] for kinds in writes.values() for kind in _ONE_PERSONS),
    }
    return {
        "hottest_key_writes": round(max(by_key.values())),
        "key_writes": {name: round(count) for name, count in by_key.items()},
        "key_writes_with_all_stranded": round(requests / len(STRANDED_KEYS)),
    }


class _Item:
    """The ceiling's items, which here always have room."""

    def __init__(self) -> None:
        self.now, self.writes = 0, Counter[tuple[int, int]]()

    def take(self, quota: Quota, ticket: str, units: int = 1) -> bool:
        self.writes[quota.ends_at, self.now] += 1
        return True

    def give_back(self, quota: Quota, ticket: str) -> None:
        self.take(quota, ticket)


def _busiest_second(sends: int) -> int:
    """The real counters, across the turn of an hour. A refund is taken for one more send, which can only cost more."""
    item, warm_at = _Item(), HOUR - 3 * LEAD_SECONDS
    processes = [ReservingCounters(item, lambda: item.now) for _ in range(PROCESSES)]
    for item.now in range(warm_at - 30, HOUR + 4 * LEAD_SECONDS):
        quota = Quota(Limit.CEILING, "service", SENDS_PER_HOUR, (item.now // HOUR + 1) * HOUR)
        for process in random.choices(processes, k=sends):
            process.take(quota, "ticket")
    return max(count for (_, second), count in item.writes.items() if second >= warm_at)
