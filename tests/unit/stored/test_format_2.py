"""Items of format 2. The sample is never edited."""

import json
from pathlib import Path

import pytest

from phoneconfirm.aws.items import LEDGERS, REQUESTS

STORED = json.loads((Path(__file__).parent / "format_2.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("kind", "item"), STORED)
def test_an_item_opens_whole_and_stays_in_its_format(kind, item):
    layout = REQUESTS if kind == "request" else LEDGERS
    written = layout.attributes(layout.record(item))
    assert (json.loads(written["record"]["S"]), written["format"]) == (json.loads(item["record"]["S"]), {"N": "2"})
