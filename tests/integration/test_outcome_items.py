"""The figures in the table."""

import json
from pathlib import Path

import pytest

from phoneconfirm.aws import outcome_items
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.aws.outcome_items import TALLIES, WATCHES, changes_in
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules import health
from phoneconfirm.rules.carriers import CARRIERS
from phoneconfirm.rules.health import Fate, Sample
from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.outcomes import Counts, MessageCount, RequestCount, Tally
from phoneconfirm.rules.watch import Watch
from phoneconfirm_tools.local.stack import LocalStack

START = 1_800_000_000
SAMPLE = Path(__file__).parents[2] / "events" / "outcomes.json"


@pytest.fixture(scope="module")
def table():
    """With a tally for each of 110 hours: more than one read takes, over several days."""
    with LocalStack() as stack:
        table = Table(stack.client("dynamodb"), stack.template.outputs()["TableName"])
        for hour in range(START, START + 110 * HOUR, HOUR):
            table.tallies().save(Tally(id=f"{hour}#shard", version=1, hour=hour, kept_until=hour, position=10**39))
        yield table


def test_a_range_of_tallies_is_read_whole(table):
    tallies = list(table.tallies().between(START + HOUR, START + 109 * HOUR))
    assert sorted(tally.hour for tally in tallies) == list(range(START + HOUR, START + 109 * HOUR, HOUR))
    assert {tally.position for tally in tallies} == {10**39}  # the longest sequence number


@pytest.mark.parametrize("throttled_reads", [2, 99])
def test_keys_that_dynamodb_leaves_unread_are_asked_for_again_or_reported(table, monkeypatch, throttled_reads):
    read, throttles = table.client.batch_get_item, iter(range(throttled_reads))

    def throttled(RequestItems):
        is_throttled = next(throttles, None) is not None
        return {"Responses": {}, "UnprocessedKeys": RequestItems} if is_throttled else read(RequestItems=RequestItems)

    monkeypatch.setattr(table.client, "batch_get_item", throttled)
    monkeypatch.setattr(outcome_items, "PAUSES", (0, 0, 0))
    if throttled_reads < 3:
        assert len(list(table.tallies().between(START, START + HOUR))) == 1
    else:
        with pytest.raises(Unavailable, match="throttles"):
            table.tallies().between(START, START + HOUR)


def test_a_damaged_request_does_not_hold_up_the_others():
    (damaged,), (sound,) = (json.loads(SAMPLE.read_text(encoding="utf-8"))["Records"] for _ in range(2))
    damaged["dynamodb"]["NewImage"]["record"]["S"] = "{}"
    assert [change.after.phone for change in changes_in([damaged, sound])] == ["79990001122"]


def test_items_stay_within_four_write_units_at_a_thousand_confirmations_a_second():
    """Even if one shard took them all, with every route in use."""
    many = 1200 * HOUR
    counts = Counts(
        dict.fromkeys(CARRIERS, RequestCount(*[many] * 7, many * 10**5)),
        {
            f"route-number-{n}/{name}": MessageCount(*[many] * 4, many * 999, many * 10**5)
            for n in range(5)
            for name in CARRIERS
        },
    )
    tally = Tally(id=f"{START}#shard", hour=START, kept_until=START, position=10**39, counts=counts)
    samples = (Sample(START * 10, "ab", "abcd", 3, Fate.OPEN),) * health.MOST_SAMPLES
    for layout, record in ((TALLIES, tally), (WATCHES, Watch(id="route/operator", samples=samples))):
        assert len(layout.attributes(record)["record"]["S"]) < 3600
