"""A small world in which nothing is left to chance, so that each figure can be worked out by hand."""

import tomlkit

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm_tools.simulation.day import play
from phoneconfirm_tools.simulation.figures import figures
from phoneconfirm_tools.simulation.world import World
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS

PRICES = {PUSH: 4, FALLBACK: 6, CALL: 1, SMS: 8}
HABITS = ("leaves_at_once", "mistypes", "submits_twice", "presses_resend", "starts_over", "first_answer_lost")


def certain(*incidents, person=None, routes=None, **top):
    route = {"arrives": 1, "reported": 0, "report_delay": [5, 0], "delay": [3, 0], "heeded": 1, "slow_delay": [100, 0]}
    habits = {"patience": [600, 0], "reacts": [4, 0], "types": [10, 0], "types_a_late_code": 1}
    return {
        "people": 10,
        "minutes": 10,
        "person": dict.fromkeys(HABITS, 0) | habits | (person or {}),
        "operators": {"mts": [0.5, "7910"], "t2": [0.5, "7950"]},
        "routes": {name: route | {"price": price} | (routes or {}).get(name, {}) for name, price in PRICES.items()},
        "days": {"today": list(incidents)},
    } | top


def outage(kind, *routes, **rest):
    return {"kind": kind, "routes": list(routes), "minutes": [0, 1000]} | rest


def day_of(world, **parameters):
    given = CascadeParameters.read({name: str(value) for name, value in parameters.items()})
    return play(World.model_validate(world), "today", given)


def figures_of(world, **parameters):
    return figures(day_of(world, **parameters))


def saved(world, folder):
    path = folder / "world.toml"
    path.write_text(tomlkit.dumps(world), encoding="utf-8")
    return path
