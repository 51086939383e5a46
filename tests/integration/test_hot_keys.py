"""What many requests share: the ceiling's counter, the stranded index and the block list, on moto."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from phoneconfirm.aws.dynamodb import COUNTER_SLOTS, Table
from phoneconfirm.aws.items import REQUESTS
from phoneconfirm.aws.joint_reads import JointLedgers, Kept
from phoneconfirm.aws.reserves import ReservingCounters
from phoneconfirm.rules.blocks import LIST_ID, BlockList
from phoneconfirm.rules.limits import Ledger, Quota
from phoneconfirm.rules.request import Limit
from phoneconfirm_tools.local.stack import LocalStack

STORED = Path(__file__).parents[1] / "unit/stored"
RELEASED = json.loads((STORED / "format_1.json").read_text(encoding="utf-8"))
SAMPLES = json.loads((STORED / "scale_1.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def stack():
    with LocalStack() as stack:
        yield stack


def table_of(stack):
    return Table(stack.client("dynamodb"), stack.template.outputs()["TableName"])


def ticket():
    return uuid.uuid4().hex


def room_in(counters, quota):
    return sum(counters.take(quota, ticket()) for _ in range(quota.size + 1))


def test_a_released_counter_is_honoured_in_blocks(stack):
    table = table_of(stack)
    table.client.put_item(TableName=table.name, Item=SAMPLES["released_counter"])
    ceiling = Quota(Limit.CEILING, "service", 100_000, 1_800_000_000)
    processes = [ReservingCounters(table.counters(), lambda: 1_799_999_000) for _ in range(3)]
    assert [sum(process.take(ceiling, ticket()) for _ in range(4)) for process in processes] == [4, 4, 0]


def test_a_repeated_refund_counts_once_when_every_mark_has_been_overwritten(stack):
    table, others = table_of(stack), table_of(stack).counters()
    quota = Quota(Limit.CEILING, ticket(), COUNTER_SLOTS + 2, 1_800_000_000)
    for _ in range(2):
        others.take(quota, ticket())

    def fill_every_slot_and_repeat(attempts, **_):
        if attempts > 1:
            return None
        assert all(others.take(quota, chr(64 + slot)) for slot in range(COUNTER_SLOTS))
        return 0

    table.client.meta.events.register_first("needs-retry.dynamodb.UpdateItem", fill_every_slot_and_repeat)
    table.counters().give_back(quota, ticket())
    assert [others.take(quota, ticket()) for _ in range(2)] == [True, False]


def test_racing_refunds_all_count(stack):
    counters, quota = table_of(stack).counters(), Quota(Limit.CEILING, ticket(), 10, 1_800_000_000)
    assert room_in(counters, quota) == 10
    with ThreadPoolExecutor(10) as pool:
        list(pool.map(counters.give_back, [quota] * 10, [ticket() for _ in range(10)]))
    assert room_in(counters, quota) == 10


def test_a_name_is_the_first_tokens_however_often_it_is_shown(stack):
    table, leg = table_of(stack), SAMPLES["handing_on"]["leg"]
    table.client.put_item(TableName=table.name, Item=SAMPLES["claim"])
    assert [table.is_first(f"{leg['timer']}#1", token) for token in ("other", leg["baton"])] == [False, True]
    assert [table.is_first("new", token) for token in ("first", "other", "first")] == [True, False, True]


def test_stranded_requests_are_spread_and_found_newest_first_with_the_released_ones(stack):
    table, sample = table_of(stack), REQUESTS.record(RELEASED["every_field"])
    ids = [sample.id[:-2] + f"{number:02x}" for number in range(18)]
    *requests, released = (replace(sample, id=each, version=1, created_at=1000 - age) for age, each in enumerate(ids))
    for request in requests:
        table.requests().save(request)
    as_released = {name: value for name, value in REQUESTS.attributes(released).items() if value}
    table.client.put_item(
        TableName=table.name, Item=as_released | REQUESTS.key(released.id) | {"stranded": {"S": "yes"}}
    )

    assert table.index().stranded(100) == ids
    assert table.index().stranded(3) == ids[:3]
    items = table.client.scan(TableName=table.name, IndexName="stranded")["Items"]
    assert len({item["stranded"]["S"] for item in items}) == 16


def joint_ledgers(table, blocks_id):
    """With a stored ledger, and the readings that are handed to the keeper of a block list."""
    readings = []
    keeper = SimpleNamespace(is_stale=lambda now: not readings, keep=lambda *reading: readings.append(reading))
    kept = [Kept(keeper, table.blocks().layout, blocks_id)]
    ledgers = JointLedgers(table, table.ledgers(), kept, SimpleNamespace(time=lambda: 100))
    ledgers.save(ledger := Ledger(id=ticket(), version=1))
    return ledgers, ledger, readings


def test_a_ledger_brings_the_blocks_once_they_are_stale(stack):
    table = table_of(stack)
    ledgers, ledger, readings = joint_ledgers(table, LIST_ID)
    table.blocks().save(blocks := BlockList(id=LIST_ID, version=1, ends={"number": 1}))
    assert [ledgers.get(ledger.id), ledgers.get(ticket())] == [ledger, None]
    assert readings == [(blocks, 100)]


def test_what_throttling_leaves_unread_is_not_taken_for_absent(stack):
    table = table_of(stack)
    table.client.batch_get_item = lambda RequestItems: {"Responses": {}, "UnprocessedKeys": RequestItems}
    ledgers, ledger, readings = joint_ledgers(table, LIST_ID)
    assert (ledgers.get(ledger.id), readings) == (ledger, [])


@pytest.mark.parametrize("stored_format", ["1", "2"])
def test_a_kept_record_that_cannot_be_opened_is_left_to_its_keeper(stack, stored_format):
    table = table_of(stack)
    damaged = {"pk": {"S": "blocks#damaged"}, "format": {"N": stored_format}, "record": {"S": "{"}}
    table.client.put_item(TableName=table.name, Item=damaged)
    ledgers, ledger, readings = joint_ledgers(table, "damaged")
    assert (ledgers.get(ledger.id), readings) == (ledger, [])
