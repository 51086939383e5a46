"""`report --world`. The stack whose figures it reads is itself simulated, so the right answer is known."""

import tomllib

import pytest

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.outcomes.report import RouteFigures
from phoneconfirm.ports import UserError
from phoneconfirm_tools.simulation import fitting
from phoneconfirm_tools.simulation.day import play
from phoneconfirm_tools.simulation.own_world import own_world
from phoneconfirm_tools.simulation.world import World
from phoneconfirm_tools.simulation.world_file import SHIPPED, read_world
from tests.kit.cascade import CALL, PUSH, SMS
from tests.kit.gateways import section
from tests.kit.routed import BEELINE, MTS, Routed

PEOPLE = 300


@pytest.fixture(autouse=True)
def fewer_people(monkeypatch):
    monkeypatch.setattr(fitting, "PEOPLE", PEOPLE)


def written(service, **parameters):
    return own_world(service.report(), CascadeParameters.read(parameters), lambda share: None)


def marks(text, table):
    lines = text.partition(f"\n[{table}]\n")[2].partition("\n\n")[0].splitlines()
    return {line.split()[0]: line.partition("# ")[2].partition(":")[0] for line in lines}


def test_the_fit_finds_a_later_routes_delivery_though_those_who_left_get_it_too():
    shipped, parameters = read_world(SHIPPED), CascadeParameters.read({"Channels": "sms,call"})
    truth = {SMS: {"arrives": 0.7, "reported": 0.9}, CALL: {"arrives": 0.6, "reported": 0.2}}
    routes = {name: shipped.routes[name].model_copy(update=shares) for name, shares in truth.items()}
    day = play(shipped.model_copy(update={"people": PEOPLE, "routes": routes}), "ordinary", parameters)
    unused = dict.fromkeys(RouteFigures.__dataclass_fields__.keys() - {"sent", "confirmed", "failed"})
    measured = {
        name: RouteFigures(sent=count.sent, confirmed=count.confirmed, failed=count.failed, **unused)
        for name, count in day.outcomes.items()
    }
    found = fitting.fitted(shipped, measured, parameters, lambda share: None)
    for name, shares in truth.items():
        assert found[name].model_dump(include=shares.keys()) == pytest.approx(shares, abs=0.1)


def test_each_number_is_the_stacks_or_is_marked_as_assumed():
    service = Routed(ListPrices=f"{PUSH}=4.25", SendUnattended="false")
    service.charge(CALL, lambda phone: 1.15)
    service.crowd(30, MTS, answers=[PUSH])
    service.crowd(20, BEELINE)
    service.fault("refuse", PUSH)
    service.crowd(10, BEELINE, answers=[CALL])
    service.wait(100)
    text = written(service, SendUnattended="false")

    world = World.model_validate(tomllib.loads(text))
    assert world.people / world.minutes == 1  # sixty in their hour
    assert {name: share for name, (share, _) in world.operators.items() if share} == {"mts": 0.5, "beeline": 0.5}
    assert (world.routes[PUSH].price, world.routes[CALL].price) == (4.25, 1.15)
    assert world.routes[PUSH].arrives == pytest.approx(30 / 50 / 0.94 / 0.9, abs=0.07)  # less who leave or ignore it
    assert world.days["calls-filtered"][0].minutes == (0, world.minutes)

    push, call = marks(text, f"routes.{PUSH}"), marks(text, f"routes.{CALL}")
    assert (push["price"], push["arrives"], push["delay"]) == ("LISTED", "FITTED", "ASSUMED")
    assert (call["price"], call["arrives"]) == ("MEASURED", "ASSUMED")  # ten calls are too few
    assert set(marks(text, f"routes.{SMS}").values()) == set(marks(text, "person").values()) == {"ASSUMED"}


def test_a_stack_with_no_requests_gives_no_world():
    with pytest.raises(UserError, match="no request in this period"):
        written(Routed())


def test_a_stacks_gateway_gets_a_route_in_its_world():
    (service := Routed()).crowd(5, MTS, answers=[PUSH])
    service.wait(100)
    text = written(service, **section(), SmsProviders="acme")
    assert set(marks(text, "routes.acme").values()) == {"ASSUMED"}
