import re
from xml.etree import ElementTree

import pytest

from phoneconfirm_tools.simulation import world_file
from tests.kit.cascade import FALLBACK, PUSH
from tests.kit.command import phoneconfirm
from tests.kit.gateways import section
from tests.unit.simulation.worlds import certain, outage, saved

DAYS = {"calm": [], "<outage>": [outage("silent", PUSH, FALLBACK)]}


@pytest.fixture
def world(tmp_path):
    return saved(certain(days=DAYS), tmp_path)


def headline(day):
    return day["lost_percent"], day["roubles_per_confirmation"], day["mean_seconds"]


def test_json_has_each_days_figures_and_says_that_they_are_assumed(world):
    result = phoneconfirm("simulate", world, "--json").json
    assert {name: headline(day) for name, day in result["days"].items()} == {
        "calm": (0, 4, 8.3),
        "<outage>": (0, 4 + 6 + 1, 178.6),
    }
    assert "assumed" in result["note"]


def test_set_wins_over_the_file_on_both_sides_and_versus_set_on_the_second(world, tmp_path):
    (first := tmp_path / "first.yaml").write_text("Channels: sms\nSendsPerHour: 1\n")
    (second := tmp_path / "second.yaml").write_text("Channels: call\nSendsPerHour: 1\n")
    command = ("simulate", world, "--json", "--day", "calm", "--parameters", first, "--set", "SendsPerHour=9")

    def sides(*more):
        result = phoneconfirm(*command, *more).json
        return [headline(side["days"]["calm"])[:2] for side in (result, result["versus"])]

    assert sides("--versus", second) == [(10, 8), (10, 1)]
    assert sides("--versus-set", "SendsPerHour=8") == [(10, 8), (20, 8)]


def test_the_table_puts_two_sets_side_by_side(world):
    out = phoneconfirm("simulate", world, "--versus-set", "Channels=call", "--versus-set", "SendsPerHour=9").out
    assert "calm 0.00 10.00 4.00 1.00 8.3 13.3 0 0" in " ".join(out.split())
    assert "calm, B: SendsPerHour turned away 1 of the people" in out
    assert "The world is assumed" in out


def test_with_no_argument_every_day_of_the_shipped_world_is_played(tmp_path, monkeypatch):
    text = phoneconfirm("simulate", "--show-world").out
    (smaller := tmp_path / "smaller.toml").write_text(re.sub(r"\b(people|requests) = \d+", r"\1 = 30", text))
    monkeypatch.setattr(world_file, "SHIPPED", smaller)
    days = phoneconfirm("simulate", "--json").json["days"]
    assert list(days) == list(world_file.read_world(smaller).days)
    assert days["ordinary"]["mean_seconds"] < days["provider-silent"]["mean_seconds"]
    assert phoneconfirm("simulate", "--json", "--seed", 2).json["days"] != days


def test_the_picture_has_two_lines_for_each_set_and_keeps_names_as_text(world, tmp_path):
    picture = tmp_path / "day.svg"
    phoneconfirm("simulate", world, "--day", "<outage>", "--versus-set", "Channels=call", "--draw", picture)
    svg = ElementTree.parse(picture).getroot()
    assert len(svg.findall("{*}polyline")) == 4
    assert {"<outage>: 10 people", "the defaults: 0.00% lost, 11.00 roubles a confirmation"} <= set(svg.itertext())


@pytest.mark.parametrize(
    ("arguments", "refusal"),
    [
        (["--day", "monday"], "--day monday is not one of the world's days: calm"),
        (["--set", "PushSecond=30"], "Is PushSeconds meant?"),
        (["--set", "PushSeconds=0"], "PushSeconds must be"),
        (["--versus-set", "PushSeconds"], "takes"),
        (["--set", "Maintenance=true"], "Maintenance is on"),
        (["--set", "SmsProviders=smsc"], "routes.smsc is required"),
        (["--versus", "absent.yaml"], "absent.yaml"),
        (["--draw", "day.svg"], "--draw takes one day"),
        (["--day", "calm", "--draw", "day.png"], "must end in .svg"),
        (["--day", "calm", "--draw", "absent/day.svg"], "no such folder"),
    ],
)
def test_a_wrong_option_is_refused_before_anything_is_played(world, arguments, refusal):
    assert refusal in phoneconfirm("simulate", world, *arguments).refusal


def test_a_gateway_is_the_worlds_route_of_its_name_or_else_is_like_the_built_in_one(tmp_path):
    sets = [f"Gateways={section()['Gateways']}", "Channels=sms", "SmsProviders=acme", "ListPrices=acme=2.50"]

    def price(world):
        run = phoneconfirm("simulate", world, "--json", *(word for each in sets for word in ("--set", each)))
        return run.json["days"]["calm"]["roubles_per_confirmation"], "no routes.acme" in run.err

    path = saved(certain(days={"calm": []}), tmp_path)
    assert price(path) == (2.5, True)
    path.write_text(path.read_text(encoding="utf-8").replace("routes.smsru]", "routes.acme]"), encoding="utf-8")
    assert price(path) == (8, False)
