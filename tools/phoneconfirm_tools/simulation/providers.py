"""Providers that behave as a world says: what they charge, what arrives and when, and what they report."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from random import Random

from phoneconfirm.ports import Order
from phoneconfirm.providers.common import NOT_DELIVERED, PROVIDER_FAULT, doubt, refusal, taken
from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Report, State
from phoneconfirm_tools.simulation.crowd import Visitor
from phoneconfirm_tools.simulation.person import SOLVED, Person
from phoneconfirm_tools.simulation.timeline import Timeline
from phoneconfirm_tools.simulation.world import Incident, Outage, World, draw

SEND_SECONDS = 0.3
DIAL = "+78005550100"


@dataclass(frozen=True)
class Charge:
    minute: float
    route: str
    roubles: float


@dataclass(frozen=True, kw_only=True)
class Network:
    """What all of a day's providers share."""

    world: World
    incidents: list[Incident]
    timeline: Timeline
    call_back: Callable[[str], object]
    people: Mapping[str, Person]  # by number
    charges: list[Charge] = field(default_factory=list)

    def troubles(self, route: str, visitor: Visitor) -> set[str]:
        return {
            outage.kind
            for place, outage in enumerate(self.incidents)
            if isinstance(outage, Outage)
            and route in outage.routes
            and outage.minutes[0] <= self.timeline.minute < outage.minutes[1]
            and outage.operator in (None, visitor.operator)
            and (outage.share == 1 or self.world.chance("outage", place, visitor.serial).random() < outage.share)
        }


class SimulatedCaptcha:
    def passes(self, token: str, address: str) -> bool:
        return token == SOLVED


class SimulatedProvider:
    """A message with a callback address is a push. One with neither that nor a code is a dial-in."""

    def __init__(self, name: str, network: Network) -> None:
        built_in = BUILT_IN.provider_of[name].adapters[BUILT_IN.routes[name]] if name in BUILT_IN.routes else None
        self.repeats_safely: bool = getattr(built_in, "repeats_safely", False)
        self._name, self._network, self._timeline = name, network, network.timeline
        self._delivery = network.world.routes[name]
        self._reports: dict[str, Report] = {}
        self._sent_to: Counter[str] = Counter()

    def send(self, order: Order, timeout: float) -> Report:
        person, sent_at = self._network.people[order.phone], self._timeline.now
        troubles = self._reach(person, timeout)
        self._timeline.sleep(SEND_SECONDS)
        if "refuse" in troubles:
            raise refusal(PROVIDER_FAULT)
        self._reports[order.key] = Report(State.PENDING)
        self._sent_to[order.phone] += 1
        chance = self._network.world.chance(self._name, person.visitor.serial, self._sent_to[order.phone])
        if not (order.code or order.callback_url):
            self._timeline.after(0, partial(self._await_call, order, person, chance, troubles))
            return Report(State.PENDING, ref=order.key, dial=DIAL)
        self._charge()
        if "silent" not in troubles:
            self._carry(order, person, sent_at, chance, slowed="slow" in troubles)
        return taken(order.key, price=self._delivery.price)

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        self._reach(self._network.people[phone], timeout)
        return self._reports[ref]

    def balance(self, timeout: float) -> float:
        return float("inf")

    def _charge(self) -> None:
        self._network.charges.append(Charge(self._timeline.minute, self._name, self._delivery.price))

    def _await_call(self, order: Order, person: Person, chance: Random, troubles: set[str]) -> None:
        """Only a call that the provider sees is charged for."""
        delivery = self._delivery
        if chance.random() < delivery.heeded and person.ring(chance):
            is_seen = chance.random() < delivery.arrives and "silent" not in troubles
            person.wait_for_the_line(self._delay(chance, slowed="slow" in troubles))
            if is_seen:
                self._charge()
                self._report(order, Report(State.PASSED, price=delivery.price))

    def _delay(self, chance: Random, *, slowed: bool) -> float:
        delivery = self._delivery
        is_slow = chance.random() < delivery.slow or slowed
        return draw(delivery.slow_delay if is_slow and delivery.slow_delay else delivery.delay, chance)

    def _reach(self, person: Person, timeout: float) -> set[str]:
        troubles = self._network.troubles(self._name, person.visitor)
        if "hang" in troubles:
            self._timeline.sleep(timeout)
            raise doubt("no answer in time", Cause.NO_ANSWER)
        return troubles

    def _carry(self, order: Order, person: Person, sent_at: float, chance: Random, *, slowed: bool) -> None:
        delivery = self._delivery
        if chance.random() < delivery.arrives:
            self._timeline.after(
                self._delay(chance, slowed=slowed), partial(self._arrive, order, person, sent_at, chance)
            )
        elif chance.random() < delivery.reported:
            report = Report(State.DECLINED if order.callback_url else State.FAILED, NOT_DELIVERED)
            self._timeline.after(draw(delivery.report_delay, chance), partial(self._report, order, report))

    def _arrive(self, order: Order, person: Person, sent_at: float, chance: Random) -> None:
        if not order.callback_url:
            self._report(order, Report(State.DELIVERED))
        mood, declined = chance.random(), self._delivery.declined
        if not person.is_there or mood >= declined + self._delivery.heeded:
            return
        if order.callback_url:
            report = Report(State.DECLINED, NOT_DELIVERED) if mood < declined else Report(State.PASSED)
            person.answer_push(partial(self._report, order, report), chance)
        elif mood >= declined:
            person.enter_code(order.code, sent_at, chance)

    def _report(self, order: Order, report: Report) -> None:
        self._reports[order.key] = report
        if order.callback_url:
            self._network.call_back(order.callback_url)
