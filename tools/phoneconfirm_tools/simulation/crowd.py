"""Who comes in a day. It depends on the world alone, so any two sets of parameters meet the same people."""

from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Address
from random import Random

from phoneconfirm_tools.simulation.world import Flood, Incident, World, draw

LEAVING_SECONDS = 10
_SCATTER = 10_368_889  # odd, so that no two serials meet in one network


@dataclass(frozen=True, kw_only=True)
class Visitor:
    serial: int
    operator: str
    phone: str
    address: str
    comes_after: float  # seconds into the day
    stays_seconds: float
    wants_in: bool  # only these act on a message, and only these can be lost
    first_answer_lost: bool = False
    app_knows_more: bool = False
    follows_up: bool = False  # a bot that asks for every channel


def crowd(world: World, incidents: list[Incident]) -> list[Visitor]:
    visitors = [_person(world, serial) for serial in range(world.people)]
    for flood in incidents:
        if isinstance(flood, Flood):
            visitors += _flood(world, flood, first_serial=len(visitors))
    return visitors


def _person(world: World, serial: int) -> Visitor:
    chance, habits = world.chance("person", serial), world.person
    operator, phone = _number(world, serial)
    comes_after, patience = chance.uniform(0, world.minutes * 60), draw(habits.patience, chance)
    leaves, first_answer_lost = chance.random() < habits.leaves_at_once, chance.random() < habits.first_answer_lost
    shares, knows_more = chance.random() < habits.shares_an_address, chance.random() < habits.app_knows_more
    return Visitor(
        serial=serial,
        operator=operator,
        phone=phone,
        address=_shared_address(world, chance) if shares else _address(serial),
        comes_after=comes_after,
        stays_seconds=chance.uniform(0, LEAVING_SECONDS) if leaves else patience,
        wants_in=not leaves,
        first_answer_lost=first_answer_lost,
        app_knows_more=knows_more,
    )


def _flood(world: World, flood: Flood, first_serial: int) -> Iterator[Visitor]:
    chance, mingling = world.chance("flood", first_serial), world.chance("mingling", first_serial)
    for place in range(flood.requests):
        operator, phone = _number(world, first_serial + place)
        shares, own = mingling.random() < flood.from_shared, first_serial + place % flood.addresses
        yield Visitor(
            serial=first_serial + place,
            operator=operator,
            phone=phone,
            address=_shared_address(world, mingling) if shares else _address(own),
            comes_after=chance.uniform(*flood.minutes) * 60,
            stays_seconds=0,
            wants_in=False,
            follows_up=flood.follows_up,
        )


def _shared_address(world: World, chance: Random) -> str:
    return _address(-1 - chance.randrange(world.shared_addresses))


def _address(serial: int) -> str:
    """Each is in a /24 of its own, far from its neighbours', so nothing about it tells a bot's from a person's."""
    return str(IPv4Address(serial * _SCATTER % 2**24 * 256 + 1))


def _number(world: World, serial: int) -> tuple[str, str]:
    shares = [share for share, _ in world.operators.values()]
    (operator,) = world.chance("operator", serial).choices(list(world.operators), shares)
    return operator, f"{world.operators[operator][1]}{serial:07d}"
