"""The order in which a new request tries the routes. It only reorders: no route is ever dropped."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from phoneconfirm.rules.carriers import ALL, scope, split_scope
from phoneconfirm.rules.policy import Policy, Routing
from phoneconfirm.rules.request import Request

STANDING_ID = "standing"
PROBE_ONE_IN, PROBE_SECONDS = 6, 30
# A probe of a dead route can lose a person, and in light traffic PROBE_SECONDS spares none. So they thin out.
LASTING_SECONDS, LASTING_PROBE_ONE_IN = 600, 30
PRICE_STEP = 0.05  # a smaller change in a route's cost is not worth a write


@dataclass(frozen=True, kw_only=True)
class Move:
    """A route goes after the others, or comes back, because of a run of sends."""

    scope: str
    failing: bool
    at: float
    sends: int
    confirmed: int
    is_mending: bool = False  # some of its sends have confirmed since, though not yet enough to bring it back

    @property
    def route(self) -> str:
        return split_scope(self.scope)[0]

    @property
    def operator(self) -> str:
        return split_scope(self.scope)[1]

    @property
    def reason(self) -> str:
        where = "all operators" if self.operator == ALL else self.operator
        return f"{self.confirmed} of {self.sends} sends in a row confirmed, on {where}"


@dataclass(frozen=True, kw_only=True)
class Standing:
    """All that a new request needs to know of the routes, by route and carrier."""

    id: str = STANDING_ID
    version: int = 0
    kept_until: float = 0
    moved: dict[str, Move] = field(default_factory=dict)
    roubles: dict[str, float] = field(default_factory=dict)  # for one confirmation


class Place(NamedTuple):
    route: str
    move: Move | None = None  # why it comes after the others
    roubles: float | None = None  # the figure that it was sorted by


def order(standing: Standing, policy: Policy, operator: str) -> list[Place]:
    if policy.routing is Routing.FIXED:
        return [Place(route.provider) for route in policy.routes]
    places = [_place(standing, policy, route.provider, operator) for route in policy.routes]
    healthy = [place for place in places if not place.move]
    # A route with no figure keeps its place, and the others are sorted around it.
    by_cost = iter(sorted((place for place in healthy if place.roubles is not None), key=lambda it: it.roubles or 0))
    return [
        *(place if place.roubles is None else next(by_cost) for place in healthy),
        *(place for place in places if place.move),
    ]


def may_probe(request: Request, move: Move | None = None) -> bool:
    """Drawn from the moment too, so that someone who starts over is not a probe each time."""
    is_lasting = move and not move.is_mending and request.created_at >= move.at + LASTING_SECONDS
    one_in = LASTING_PROBE_ONE_IN if is_lasting else PROBE_ONE_IN
    return zlib.crc32(f"{request.phone} {request.created_at}".encode()) % one_in == 0


def with_first(places: Iterable[Place], first: Place) -> list[Place]:
    return [first, *(place for place in places if place != first)]


def with_verdict(standing: Standing, name: str, last_move: Move | None, roubles: float | None) -> Standing:
    moved, costs = dict(standing.moved), dict(standing.roubles)
    if last_move and last_move.failing:
        moved[name] = last_move
        costs.pop(name, None)
    else:
        moved.pop(name, None)
    # A burst of sends whose prices are not yet in leaves a route with no figure for a while. The last one stands.
    if roubles is not None and (name not in costs or abs(roubles - costs[name]) > PRICE_STEP * costs[name]):
        costs[name] = roubles
    return replace(standing, moved=moved, roubles=costs)


def _place(standing: Standing, policy: Policy, route: str, carrier: str) -> Place:
    own, overall = scope(route, carrier), scope(route, ALL)
    if move := standing.moved.get(overall) or standing.moved.get(own):
        return Place(route, move)
    if policy.routing is Routing.CHEAPEST:
        return Place(route, roubles=standing.roubles.get(own, standing.roubles.get(overall)))
    return Place(route)
