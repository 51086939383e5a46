"""Counts stored changes to requests, off the app's path, and keeps the routes' standing up to date."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self, TypeVar

from phoneconfirm import trace
from phoneconfirm.keyring import Keyring, digest
from phoneconfirm.outcomes.guarding import Guarding
from phoneconfirm.ports import Clock, FigureStorage, Store, Tallies
from phoneconfirm.rules import outcomes, routing, watch
from phoneconfirm.rules.carriers import ALL, carrier_of, scope, split_scope
from phoneconfirm.rules.outcomes import Change, Counts
from phoneconfirm.rules.policy import Policy, Routing
from phoneconfirm.rules.request import DAY
from phoneconfirm.rules.routing import STANDING_ID, Move, Standing
from phoneconfirm.rules.watch import Sighting, Spend, Watch
from phoneconfirm.trace import Metric
from phoneconfirm.usecases import records
from phoneconfirm.usecases.callers import key_of_address

# Enough to tell a hundred addresses apart, and too little to name one.
ADDRESS_LETTERS = 4

Kept = TypeVar("Kept", Watch, Standing)


@dataclass(frozen=True)
class Counting:
    """What counting works with."""

    policy: Policy
    tallies: Tallies
    watches: Store[Watch]
    standings: Store[Standing]
    keyring: Callable[[], Keyring]
    clock: Clock
    guarding: Guarding | None = None

    @classmethod
    def of(cls, storage: FigureStorage, policy: Policy, keyring: Callable[[], Keyring], clock: Clock) -> Self:
        return cls(policy, storage.tallies(), storage.watches(), storage.standings(), keyring, clock)


def count(books: Counting, changes: Iterable[Change], source: str = "") -> list[Move]:
    """Takes one source's changes, oldest first, and gives the moves that they caused. It is safe to repeat."""
    counted = [change for change in changes if change.counts]
    return steer(books, counted, repeats=_tally(books, counted, source))


def steer(books: Counting, changes: Sequence[Change], repeats: Container[int | None] = ()) -> list[Move]:
    """The part of counting that routing and the guard live on. The tallies are for the report alone."""
    if books.guarding:  # it would rather lose a batch than count one twice
        books.guarding.take_in([change for change in changes if change.position not in repeats])
    if books.policy.routing is Routing.FIXED:
        return []
    watches = [_observe(books, name, seen) for name, seen in _sightings(books, changes, repeats).items()]
    return _publish(books, watches) if watches else []


def _tally(books: Counting, changes: Sequence[Change], source: str) -> set[int]:
    """Gives the positions that had been counted before."""
    by_hour, all_repeats = defaultdict(list), set()
    for change in changes:
        if counts := outcomes.made_by(change):
            by_hour[outcomes.hour_of(change.after.created_at)].append((change.position, counts))
    for hour, made in by_hour.items():
        empty = outcomes.new_tally(hour, digest(source)[:8], books.policy.outcomes_days)
        before = books.tallies.get(empty.id) or empty
        _, repeats = records.decide(books.tallies, before, partial(outcomes.add, made=made))
        _measure_spend(books.policy, [counts for position, counts in made if position not in repeats])
        all_repeats |= repeats
    return all_repeats


def _measure_spend(policy: Policy, made: Sequence[Counts]) -> None:
    rows = (row for counts in made for row in counts.messages.items())
    if kopecks := sum(count.listed(policy.prices.get(split_scope(name)[0])).kopecks for name, count in rows):
        trace.measure(Metric.ROUBLES, kopecks / 100)
    if confirmed := kopecks - sum(outcomes.unconfirmed_kopecks(counts, policy.prices) for counts in made):
        trace.measure(Metric.ROUBLES_CONFIRMED, confirmed / 100)


def _sightings(books: Counting, changes: Sequence[Change], repeats: Container[int | None]) -> dict[str, list[Sighting]]:
    """A repeat may be of a batch that failed after its tally, so its samples are taken again. Its spend is not."""
    by_scope = defaultdict(list)

    @cache  # a batch has several changes to each request
    def letters_of(address: str) -> str:
        return key_of_address(books.keyring(), address)[:ADDRESS_LETTERS]

    for change in changes:
        request = change.after
        if request.is_doubted:
            continue
        for seen in watch.sightings(change, letters_of(request.address), books.policy):
            sighting = seen._replace(spend=Spend()) if change.position in repeats else seen
            for carrier in (ALL, carrier_of(request.phone)):
                by_scope[scope(sighting.route, carrier)].append(sighting)
    return by_scope


def _observe(books: Counting, name: str, seen: Sequence[Sighting]) -> Watch:
    before, now = books.watches.get(name) or Watch(id=name), books.clock.time()
    return records.change(books.watches, before, lambda latest: _kept(books, watch.observe(latest, seen, now)))


def _publish(books: Counting, watches: Sequence[Watch]) -> list[Move]:
    def with_verdicts(latest: Standing) -> tuple[Standing, list[Move]]:
        changed = latest
        for each in watches:
            roubles = each.spend.roubles_per_confirmation if books.policy.routing is Routing.CHEAPEST else None
            changed = routing.with_verdict(changed, each.id, each.last_move, roubles)
        moves = [each.last_move for each in watches if each.last_move and each.failing != (each.id in latest.moved)]
        return _kept(books, changed), moves

    standing, moves = records.decide(books.standings, books.standings.get(STANDING_ID) or Standing(), with_verdicts)
    for move in moves:
        trace.event(f"{move.route} {'moved last' if move.failing else 'moved back'}: {move.reason}")
    in_use = {route.provider for each in (books.policy, *books.policy.by_purpose.values()) for route in each.routes}
    trace.measure(Metric.ROUTES_MOVED, len(in_use & {move.route for move in standing.moved.values()}))
    return moves


def _kept(books: Counting, record: Kept) -> Kept:
    """By whole days, so that staying alive takes one write a day at most."""
    return replace(record, kept_until=(books.clock.time() // DAY + 1 + books.policy.outcomes_days) * DAY)
