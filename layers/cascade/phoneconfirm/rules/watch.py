"""What routing knows of one route, on one carrier or on all: whether it is failing, and what it costs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from phoneconfirm.rules import health
from phoneconfirm.rules.health import Fate, Sample
from phoneconfirm.rules.outcomes import Change, MessageCount, message_counts, total
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Request, Send
from phoneconfirm.rules.routing import Move

SENDS_REMEMBERED = 400  # past this the spend is halved, so that old prices fade
CONFIRMATIONS_NEEDED = 5
PRICED_SHARE_NEEDED = 2 / 3  # over a half, or a push could pass for priced by its fallback SMS alone


class Spend(NamedTuple):
    """A push's fallback SMS is in it, since the two move together."""

    sends: float = 0
    messages: float = 0
    priced: float = 0
    kopecks: float = 0
    settled: float = 0  # sends that confirmed or missed
    confirmed: float = 0

    @property
    def roubles_per_confirmation(self) -> float | None:
        if min(self.sends, self.confirmed) < CONFIRMATIONS_NEEDED or self.priced < self.messages * PRICED_SHARE_NEEDED:
            return None
        per_send = self.kopecks / 100 / self.priced * self.messages / self.sends
        return round(per_send * max(1, self.settled / self.confirmed), 2)


class Sighting(NamedTuple):
    """What one change did to one send."""

    route: str
    sample: Sample
    was: Fate | None
    spacing: float
    spend: Spend


@dataclass(frozen=True, kw_only=True)
class Watch:
    id: str  # the route and the carrier
    version: int = 0
    kept_until: float = 0
    samples: tuple[Sample, ...] = ()
    spend: Spend = field(default_factory=Spend)
    last_move: Move | None = None

    @property
    def failing(self) -> bool:
        return self.last_move is not None and self.last_move.failing


def sightings(change: Change, address: str, policy: Policy) -> Iterator[Sighting]:
    before, after = change.before, change.after
    for send in after.sends:
        fate = health.fate_of(after, send)
        if fate is None:
            continue
        was, spent = None, Spend()
        if before and send.step < len(before.sends):
            earlier = before.sends[send.step]
            was = health.fate_of(before, earlier)
            if fate is was and send == earlier and after.confirmation == before.confirmation:
                continue  # most changes touch one send, or none
            spent = _spend_on(before, earlier, was, policy)
        spend = Spend._make(now - then for now, then in zip(_spend_on(after, send, fate, policy), spent, strict=True))
        if fate is not was or any(spend):
            sample = health.sample_of(after, send, address, fate)
            yield Sighting(send.message.provider, sample, was, health.spacing_of(send, policy), spend)


def observe(watch: Watch, seen: Iterable[Sighting], now: float) -> Watch:
    samples, spend = list(watch.samples), watch.spend
    for _, sample, was, spacing, more in seen:
        samples = health.admit(samples, sample, spacing) if was is None else health.settle(samples, sample)
        if sample.fate is Fate.MISSED and health.keeps_missing(samples, sample.address):
            more = more._replace(settled=0)  # or a flood could make a route look dear
        spend = Spend._make(map(sum, zip(spend, more, strict=True)))
    while spend.sends > SENDS_REMEMBERED:
        spend = Spend._make(round(part / 2, 1) for part in spend)
    kept, verdict = health.judge(samples, failing=watch.failing)
    last_move = Move(scope=watch.id, at=now, **verdict._asdict()) if verdict else watch.last_move
    if last_move and last_move.failing:
        last_move = replace(last_move, is_mending=any(sample.fate is Fate.CONFIRMED for sample in kept))
    if verdict or watch.failing:
        spend = Spend()  # or an outage would leave the route looking dear long after
    return replace(watch, samples=tuple(kept), spend=spend, last_move=last_move)


def _spend_on(request: Request, send: Send, fate: Fate | None, policy: Policy) -> Spend:
    if fate is None:
        return Spend()
    counts = (count.listed(policy.prices.get(route)) for route, count in message_counts(request, send))
    count = total(MessageCount(), counts)
    return Spend(1, count.sent, count.priced, count.kopecks, int(fate is not Fate.OPEN), count.confirmed)
