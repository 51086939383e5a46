"""Finds how well each route must deliver for a simulated day to give a stack's own figures.

A share cannot be read off a report: a later route also gets those who have left, and how many depends on the
parameters. So an ordinary day is played with the stack's parameters, and the shares are corrected by the difference.
"""

from collections.abc import Callable, Mapping

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.outcomes.report import RouteFigures
from phoneconfirm.rules.outcomes import MessageCount
from phoneconfirm.rules.policy import GuardMode
from phoneconfirm_tools.simulation.day import play
from phoneconfirm_tools.simulation.world import Delivery, World

PEOPLE, ROUNDS = 3000, 3
FEWEST_MESSAGES = 30  # fewer say more about luck than about the route


def fitted(
    world: World,
    measured: Mapping[str, RouteFigures],
    parameters: CascadeParameters,
    advance: Callable[[float], object],
) -> dict[str, Delivery]:
    """Only the routes with enough messages, both in the stack and in the simulation."""
    known = {name: figures for name, figures in measured.items() if figures.sent >= FEWEST_MESSAGES}
    limits = {"sends_per_hour": 10 * PEOPLE, "requests_per_ip_per_hour": 10 * PEOPLE}
    unhindered = parameters.model_copy(update={"maintenance": False, "guard": GuardMode.OFF, **limits})
    routes: dict[str, Delivery] = {}
    for _ in range(ROUNDS if known else 0):
        guess = world.model_copy(update={"people": PEOPLE, "routes": world.routes | routes, "days": {"calm": []}})
        played = play(guess, "calm", unhindered, lambda share: advance(share / ROUNDS)).outcomes
        for name, count in played.items():
            if name in known and count.sent >= FEWEST_MESSAGES:
                routes[name] = _corrected(guess.routes[name], count, known[name])
    return routes


def _corrected(route: Delivery, played: MessageCount, measured: RouteFigures) -> Delivery:
    ratio = (measured.confirmed / measured.sent) / (max(played.confirmed, 1) / played.sent)
    arrives = _share(route.arrives * ratio)
    # Where arrival cannot explain it, people must be more attentive than was assumed.
    heeded = _share(route.heeded * max(1, route.arrives * ratio))
    failed = played.failed / played.sent + (route.arrives - arrives) * route.reported
    missing = measured.failed / measured.sent - failed
    reported = _share(route.reported + missing / (1 - arrives)) if arrives < 1 else route.reported
    return route.model_copy(update={"arrives": arrives, "heeded": heeded, "reported": reported})


def _share(value: float) -> float:
    return round(min(max(value, 0.0), 1.0), 3)
