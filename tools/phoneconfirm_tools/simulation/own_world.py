"""The built-in world, with a stack's own figures in it. Each line says where its number came from."""

import math
from collections.abc import Callable
from typing import Any

import tomlkit

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.outcomes.report import OutcomeReport
from phoneconfirm.ports import UserError
from phoneconfirm_tools.simulation.fitting import fitted
from phoneconfirm_tools.simulation.world import GATEWAY_IS_LIKE, MOST_MINUTES, World
from phoneconfirm_tools.simulation.world_file import SHIPPED

# Enough people for a share to mean something, and few enough to be played in a minute.
FEWEST_PEOPLE, MOST_PEOPLE = 2000, 20_000
COMMENT_COLUMN = 28

_HEADING = """\
# Made by `phoneconfirm report --world` from {report.requests:,} requests, {report.start:%Y-%m-%d %H:%M} to \
{report.end:%Y-%m-%d %H:%M} UTC.
#
#   MEASURED   taken from the stack's figures
#   FITTED     set so that an ordinary day gives the stack's shares of confirmed and of failed messages
#   LISTED     from the stack's ListPrices, for some messages or all
#   ASSUMED    the stack could not measure it, so it is the built-in world's, as are all the days' incidents
#
"""


def own_world(report: OutcomeReport, parameters: CascadeParameters, advance: Callable[[float], object]) -> str:
    if not report.requests:
        raise UserError("There is no request in this period to make a world from. Widen it with --since")
    document: Any = tomlkit.parse(_shipped_with_gateways(parameters))
    marks = _put_traffic(document, report) | _put_prices(document, report)
    measured = {figures.route: figures for figures in report.route_totals}
    world = World.model_validate(document.unwrap(), context=parameters.gateways)
    for name, route in fitted(world, measured, parameters, advance).items():
        for key, value in route.model_dump(include={"arrives", "reported", "heeded"}).items():
            if key != "heeded" or value != document["routes"][name][key]:
                document["routes"][name][key], marks[name, key] = value, "FITTED"

    tables = {"person": document["person"], "operators": document["operators"], **document["routes"]}
    for name, table in tables.items():
        for key in table:
            _mark(table, key, marks.get((name, key), "ASSUMED"))
    for key in ("people", "minutes"):
        _mark(document, key, "MEASURED")
    return _HEADING.format(report=report) + tomlkit.dumps(document)


def _shipped_with_gateways(parameters: CascadeParameters) -> str:
    """Their routes go last, since tomlkit would put them between the next table and its comment."""
    text = SHIPPED.read_text(encoding="utf-8")
    routes = tomlkit.parse(text).unwrap()["routes"]
    own = {name: routes[GATEWAY_IS_LIKE[gateway.channel]] for name, gateway in parameters.gateways.items()}
    return f"{text}\n{tomlkit.dumps({'routes': own})}" if own else text


def _put_traffic(document: Any, report: OutcomeReport) -> dict[tuple[str, str], str]:
    """People come at the stack's mean rate. The day is stretched or shrunk to hold a fair number of them."""
    busy_minutes = sum(part.requests > 0 for part in report.timeline) * report.slice_seconds / 60
    rate, shipped_minutes = report.requests / busy_minutes, document["minutes"].unwrap()
    growth = rate * shipped_minutes / document["people"].unwrap()  # so that a shared address is no busier
    document["shared_addresses"] = min(math.ceil(document["shared_addresses"].unwrap() * growth), MOST_PEOPLE)
    people = min(max(rate * shipped_minutes, FEWEST_PEOPLE), MOST_PEOPLE)
    minutes = max(1, round(min(people / rate, MOST_MINUTES)))
    document["people"], document["minutes"] = max(1, round(rate * minutes)), minutes
    for incident in (incident for day in document["days"].values() for incident in day):
        incident["minutes"] = [round(minute * minutes / shipped_minutes, 1) for minute in incident["minutes"].unwrap()]
    for name, operator in document["operators"].items():
        operator[0] = round(report.operators[name].requests / report.requests, 3) if name in report.operators else 0
    return {("operators", name): "MEASURED" for name in document["operators"]}


def _put_prices(document: Any, report: OutcomeReport) -> dict[tuple[str, str], str]:
    marks = {}
    for figures in report.route_totals:
        if figures.roubles is not None and figures.sent and figures.route in document["routes"]:
            document["routes"][figures.route]["price"] = round(figures.roubles / (figures.sent - figures.unpriced), 2)
            marks[figures.route, "price"] = "LISTED" if figures.list_priced else "MEASURED"
    return marks


def _mark(table: Any, key: str, mark: str) -> None:
    item = table.item(key)
    meaning = item.trivia.comment.removeprefix("# ")
    item.trivia.comment = f"# {mark}: {meaning}" if meaning else f"# {mark}"
    item.trivia.comment_ws = " " * max(2, COMMENT_COLUMN - len(f"{key} = {item.as_string()}"))
