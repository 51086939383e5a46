"""What a release has stored must open in every later one. A new format gets a new file; this one is never edited."""

import json
from pathlib import Path

import pytest

from phoneconfirm.aws.items import LEDGERS, REQUESTS
from phoneconfirm.keyring import Keyring, digest
from phoneconfirm.rules.request import State
from phoneconfirm.stored import UnknownFormat
from phoneconfirm.usecases.escalate import wake
from tests.kit.cascade import CALL, PHONE, Cascade
from tests.kit.fakes import Sent

STORED = json.loads(Path(__file__).with_name("format_1.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("name", "layout"), [("every_field", REQUESTS), ("in_flight", REQUESTS), ("ledger", LEDGERS)])
def test_an_item_opens_whole(name, layout):
    record = layout.record(STORED[name])
    written = {key: value for key, value in layout.attributes(record).items() if value} | layout.key(record.id)
    assert json.loads(written.pop("record")["S"]) == json.loads(STORED[name]["record"]["S"])
    assert written == {key: value for key, value in STORED[name].items() if key != "record"}


def test_hashes_are_made_as_they_were():
    request, keyring = REQUESTS.record(STORED["in_flight"]), Keyring(("first-key",))
    assert keyring.fingerprints("number", PHONE) == [request.number_key]
    assert keyring.matches(request.current.message.code_hash, "0482", request.id, 1)
    assert digest("token") == STORED["digest_of_token"]


def test_an_execution_in_flight_carries_on():
    cascade, request = Cascade(), REQUESTS.record(STORED["in_flight"])
    cascade.context.requests.records[request.id] = request
    cascade.outbox.append(Sent(CALL, None, request.current.message.ref, "0482", State.PENDING))
    assert wake(cascade.context, **STORED["execution"]) == 10
    assert cascade.providers[CALL].calls == {"status": 1}


def test_a_later_format_is_not_half_read():
    with pytest.raises(UnknownFormat):
        REQUESTS.record(STORED["in_flight"] | {"format": {"N": "3"}})
