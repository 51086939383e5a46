"""Plays the chosen days against one set of parameters, or two."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.ports import UserError
from phoneconfirm_tools.simulation.day import Day, play
from phoneconfirm_tools.simulation.world import GATEWAY_IS_LIKE, World


@dataclass(frozen=True)
class Setup:
    label: str  # as its user gave it
    parameters: CascadeParameters


@dataclass(frozen=True)
class Trial:
    setup: Setup
    days: dict[str, Day]


def choose_days(world: World, names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in world.days:
            raise UserError(f"--day {name} is not one of the world's days: {', '.join(world.days)}")
    return list(dict.fromkeys(names or world.days))


def with_gateways(world: World, setups: list[Setup], warn: Callable[[str], object]) -> World:
    """A gateway that the world does not describe delivers as a built-in route of its channel does."""
    routes = dict(world.routes)
    for parameters in (setup.parameters for setup in setups):
        for name, gateway in parameters.gateways.items():
            if name not in routes and (like := GATEWAY_IS_LIKE[gateway.channel]) in routes:
                price = parameters.prices.get(name, routes[like].price)
                routes[name] = routes[like].model_copy(update={"price": price})
                warn(f"The world has no routes.{name}, so it delivers as {like} does, at {price:.2f} RUB")
    return world.model_copy(update={"routes": routes})


def try_out(world: World, days: list[str], setups: list[Setup], advance: Callable[[float], object]) -> list[Trial]:
    for setup in setups:
        _check_routes(world, setup)
    return [Trial(setup, {day: play(world, day, setup.parameters, advance) for day in days}) for setup in setups]


def _check_routes(world: World, setup: Setup) -> None:
    policy = setup.parameters.policy
    if not world.person.app_knows_more:  # then no app accepts a route that is not paid for
        policy = replace(policy, routes=tuple(route for route in policy.routes if route.is_paid))
    used = [each.provider for route in policy.routes for each in route.with_fallback]
    for name in used:
        if name not in world.routes:
            raise UserError(f"routes.{name} is required in the world, since the parameters use that route")
