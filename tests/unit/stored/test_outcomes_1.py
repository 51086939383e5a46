"""The figures as they were first stored. The sample is never edited."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from phoneconfirm.aws.items import REQUESTS
from phoneconfirm.aws.outcome_items import STANDINGS, TALLIES, WATCHES, DynamoTallies
from phoneconfirm.rules.health import Fate
from tests.kit.cascade import CALL, PUSH, SMS

STORED = json.loads(Path(__file__).with_name("outcomes_1.json").read_text(encoding="utf-8"))
LAYOUTS = {"tally": TALLIES, "watch": WATCHES, "standing": STANDINGS, "routed_request": REQUESTS}


@pytest.mark.parametrize("name", LAYOUTS)
def test_an_item_opens_whole(name):
    layout = LAYOUTS[name]
    record = layout.record(STORED[name])
    assert layout.key(record.id)["pk"] == STORED[name]["pk"]
    assert json.loads(layout.attributes(record)["record"]["S"]) == json.loads(STORED[name]["record"]["S"])


def test_a_tally_is_found_through_its_day_and_its_lists_keep_their_meaning():
    def batch_get_item(RequestItems):
        return {
            "Responses": {
                "table": [item for item in STORED.values() if {"pk": item["pk"]} in RequestItems["table"]["Keys"]]
            }
        }

    (tally,) = DynamoTallies(None, SimpleNamespace(batch_get_item=batch_get_item), "table").between(
        1800000000, 1800000001
    )
    calls, requests = tally.counts.messages["ucaller/beeline"], tally.counts.requests["beeline"]
    assert (calls.sent, calls.confirmed, calls.priced, calls.kopecks) == (20, 8, 20, 1600)
    assert (requests.requests, requests.first_channel, requests.confirmed) == (28, 28, 16)


def test_a_watch_and_a_request_keep_their_meaning():
    watch = WATCHES.record(STORED["watch"])
    assert (watch.failing, watch.spend.kopecks, watch.spend.confirmed) == (True, 2240, 16)
    assert [(sample.weight, sample.fate) for sample in watch.samples] == [(3, Fate.OPEN)]
    assert REQUESTS.record(STORED["routed_request"]).order == (CALL, PUSH, SMS)
