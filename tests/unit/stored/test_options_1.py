"""What the options store, as it was first written. The sample is never edited."""

import json
from pathlib import Path

import pytest

from phoneconfirm.aws.items import LEDGERS, REQUESTS
from phoneconfirm.rules.request import Limit
from phoneconfirm.usecases import codes
from tests.kit.cascade import Cascade

STORED = json.loads(Path(__file__).with_name("options_1.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("name", "layout"), [("one_code", REQUESTS), ("stranded", REQUESTS), ("ledger", LEDGERS)])
def test_an_item_opens_whole(name, layout):
    written = layout.attributes(layout.record(STORED[name]))
    assert json.loads(written["record"]["S"]) == json.loads(STORED[name]["record"]["S"])


def test_a_seed_gives_the_code_that_it_gave():
    assert codes.to_send(Cascade().context, REQUESTS.record(STORED["one_code"])) == STORED["code"]


def test_a_callers_share_is_still_known_as_theirs():
    cascade, ledger = Cascade(SendsPerCallerPerNumber=1), LEDGERS.record(STORED["ledger"])
    cascade.context.ledgers.records[ledger.id] = ledger
    cascade.wait(61)
    (caller := cascade.user()).start()
    cascade.user(account="beta", address="203.0.113.8").start()
    assert (caller.request.stranded_by, len(cascade.sent)) == (Limit.CALLER, 1)
