"""This release and the last one on one table, as in a rolling upgrade or after a rollback."""

import json
from pathlib import Path

import pytest

from phoneconfirm.aws.items import LEDGERS, REQUESTS
from phoneconfirm.aws.outcome_items import TALLIES
from phoneconfirm.config import file
from phoneconfirm.rules.request import State
from phoneconfirm.stored import UnknownFormat
from tests.kit.cascade import Cascade
from tests.kit.support import SIGNED, Supported

ROOT = Path(__file__).parents[2]
# Each script starts with these lines. They use the names of the last release, which this one must have too.
CASCADE = """
from phoneconfirm.adapters.items import LEDGERS, REQUESTS, UnknownFormat
from phoneconfirm.adapters.outcome_items import TALLIES
from phoneconfirm.rules.model import State
from tests.kit.cascade import Cascade
layouts = {"request": REQUESTS, "ledger": LEDGERS, "tally": TALLIES}
"""
OPENING = f"""{CASCADE}
def saved_again(kind, item):
    try:
        return json.loads(layouts[kind].attributes(layouts[kind].record(item))["record"]["S"])
    except UnknownFormat:
        return "refused"
result = [saved_again(*each) for each in given]
"""
STARTING = f"""{CASCADE}
cascade = Cascade(**given)
user = cascade.user()
user.start()
user.push_becomes(State.DECLINED)
(ledger,) = cascade.context.ledgers.records.values()
result = [REQUESTS.attributes(user.request), LEDGERS.attributes(ledger), user.code]
"""
FINISHING = f"""{CASCADE}
parameters, (request, ledger, code) = given
cascade = Cascade(**parameters)
cascade.context.requests.save(request := REQUESTS.record(request))
cascade.context.ledgers.save(LEDGERS.record(ledger))
user = cascade.user()
user.request_id = request.id
too_soon = cascade.user(account="beta").start()
user.check(code)
result = [type(too_soon).__name__, user.redeem().channel, cascade.sent]
"""


def items_of(cascade):
    stores = {"request": (REQUESTS, cascade.home.requests()), "ledger": (LEDGERS, cascade.home.ledgers())}
    stores["tally"] = TALLIES, cascade.home.tallies()
    return [
        (kind, layout.attributes(each)) for kind, (layout, store) in stores.items() for each in store.records.values()
    ]


@pytest.mark.parametrize(
    "options", [{}, {"CodeLifeSeconds": 300, "SendsPerCallerPerNumber": 6}], ids=["defaults", "options"]
)
@pytest.mark.parametrize("way", ["upgrade", "rollback"])
def test_a_request_that_one_release_began_is_confirmed_by_the_other(release, run_in, way, options):
    first, second = (release, ROOT) if way == "upgrade" else (ROOT, release)
    stored = run_in(first, STARTING, options)
    assert run_in(second, FINISHING, [options, stored]) == ["ManyRequests", "sim-push", []]


def test_with_no_new_option_the_last_release_opens_everything_and_keeps_what_decides_an_answer(release, run_in):
    cascade = Supported(**file.read(ROOT / "parameters/prod.yaml"))
    tapping, walking = cascade.user(accepts=["dial-in", "details"]), cascade.user("79990001133")
    for user in (tapping, walking):
        user.start()
    tapping.push_becomes(State.PASSED)
    tapping.redeem("key")
    for _ in range(4):
        cascade.wait(70)
        walking.next_channel()
    cascade.desk.confirm(cascade.stranded(phone="79990001144").request_id, *SIGNED)
    cascade.count()

    items = items_of(cascade)
    for (kind, item), again in zip(items, run_in(release, OPENING, items), strict=True):
        assert again != "refused"
        assert kind != "request" or again == json.loads(item["record"]["S"])


def with_new_options():
    """Requests that the last release would misjudge, and the ledger that it would."""
    made = {
        "purpose": (Cascade({"pay": {}}), {"purpose": "pay"}),
        "digits": (Cascade(Channels="sms", CodeDigits=6), {}),
        "dial-in": (Cascade(Channels="dial-in,sms", ConfirmedSendsPerDay=1), {"accepts": ["dial-in"]}),
        "sms again": (Cascade(Channels="sms,sms"), {}),
    }
    for name, (cascade, caller) in made.items():
        user = cascade.user(**caller)
        user.start()
        if name == "sms again":
            cascade.wait(100)
            user.next_channel()
            user.check(user.code)
        yield from (each for each in items_of(cascade) if each[0] == "request" or name == "dial-in")


def test_the_last_release_refuses_what_it_would_misjudge(release, run_in):
    assert run_in(release, OPENING, list(with_new_options())) == ["refused"] * 5


@pytest.mark.parametrize("path", [(), ("sends", 0), ("sends", 0, "message")])
def test_a_field_that_this_release_does_not_know_is_refused_and_not_dropped(path):
    user = Cascade().user()
    user.start()
    item = REQUESTS.attributes(user.request)
    place = record = json.loads(item["record"]["S"])
    for key in path:
        place = place[key]
    place["from_a_later_release"] = 1
    with pytest.raises(UnknownFormat):
        REQUESTS.record(item | {"record": {"S": json.dumps(record)}})
