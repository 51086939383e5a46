"""Plays one day of a world against one set of parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.ports import Sender
from phoneconfirm.rules.outcomes import MessageCount
from phoneconfirm_tools.simulation.app import follow_up
from phoneconfirm_tools.simulation.crowd import Visitor, crowd
from phoneconfirm_tools.simulation.person import Person
from phoneconfirm_tools.simulation.providers import Charge, Network, SimulatedProvider
from phoneconfirm_tools.simulation.service import Move, Service
from phoneconfirm_tools.simulation.timeline import Timeline
from phoneconfirm_tools.simulation.world import World


@dataclass(frozen=True)
class Visit:
    """Of a person who wanted in."""

    minute: float
    confirmed_after: float | None
    met_the_ceiling: bool
    was_doubted: bool = False


@dataclass(frozen=True)
class Day:
    visits: list[Visit]
    charges: list[Charge]
    moves: list[Move]
    outcomes: dict[str, MessageCount]  # by route, as the service itself counts them


def play(world: World, day: str, parameters: CascadeParameters, advance: Callable[[float], object] = float) -> Day:
    """`advance` is told of each further share of the day that has been played."""
    timeline, visitors = Timeline(), crowd(world, world.days[day])
    people: dict[str, Person] = {}
    providers: dict[str, Sender] = {}
    service = Service(parameters, providers, timeline, world.chance("service"))
    network = Network(
        world=world, incidents=world.days[day], timeline=timeline, call_back=service.call_back, people=people
    )
    providers |= {name: SimulatedProvider(name, network) for name in world.routes}

    def come(visitor: Visitor) -> None:
        advance(1 / len(visitors))
        people[visitor.phone] = person = Person(world, visitor, service.context, timeline)
        if visitor.follows_up:
            follow_up(service.context, visitor)
        else:
            person.app.run()

    for visitor in visitors:
        timeline.after(visitor.comes_after, partial(come, visitor))
    timeline.run()
    visits = [
        Visit(
            person.visitor.comes_after / 60,
            person.app.confirmed_after,
            person.app.met_the_ceiling,
            person.app.was_doubted,
        )
        for person in people.values()
        if person.visitor.wants_in
    ]
    return Day(visits, network.charges, service.moves, service.outcomes())
