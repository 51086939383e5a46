"""Blocks, sessions, erased requests and the audit trail as they were first stored. The sample is never edited."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from phoneconfirm.aws.cloudwatch_logs import from_line, to_line
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.keyring import Keyring
from phoneconfirm.rules.answers import DeliveryFailed, ManyRequests
from phoneconfirm.stored import UnknownFormat
from tests.kit.support import Supported

STORED = json.loads(Path(__file__).with_name("support_1.json").read_text(encoding="utf-8"))


def opened(name, store_name):
    """The record, and what saving it writes."""
    item, written = STORED["items"][name], {}
    client = SimpleNamespace(
        get_item=lambda Key, **_: {"Item": item} if Key == {"pk": item["pk"]} else {},
        update_item=lambda ExpressionAttributeValues, **_: written.update(ExpressionAttributeValues),
    )
    store = getattr(Table(client, "table"), store_name)()
    store.save(record := store.get(item["pk"]["S"].partition("#")[2]))
    return record, written


@pytest.mark.parametrize(
    ("name", "store"),
    [("blocks", "blocks"), ("session", "sessions"), ("erased_request", "requests"), ("namesakes_request", "requests")],
)
def test_an_item_opens_whole(name, store):
    item, (_, written) = dict(STORED["items"][name]), opened(name, store)
    assert json.loads(written[":record"]["S"]) == json.loads(item.pop("record")["S"])
    assert [key for key, value in item.items() if written.get(f":{key}") != value] == ["pk"]


def test_its_blocks_still_hold():
    cascade = Supported()
    cascade.context.blocks._keyring = lambda: Keyring(("support-key",))  # which the sample was made with
    cascade.block_store.save(opened("blocks", "blocks")[0])
    assert isinstance(cascade.user().start(), DeliveryFailed)
    assert cascade.user("79990001133", "beta").start() == ManyRequests(3600)


@pytest.mark.parametrize("line", STORED["trail"])
def test_an_entry_opens_whole_and_one_of_a_later_format_not_at_all(line):
    assert json.loads(to_line(from_line(line))) == json.loads(line)
    with pytest.raises(UnknownFormat):
        from_line(json.dumps(json.loads(line) | {"format": 2}))
