"""The figures for a period, and today's order of routes with its reasons."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Literal

from phoneconfirm.ports import FigureStorage
from phoneconfirm.rules import outcomes, routing
from phoneconfirm.rules.carriers import ALL, CARRIERS, scope, split_scope
from phoneconfirm.rules.guard import ALERT_ID
from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.outcomes import Counts, MessageCount, RequestCount, channel_mark, hour_of, total
from phoneconfirm.rules.policy import GuardMode, Policy, Routing
from phoneconfirm.rules.request import DAY, Ruling
from phoneconfirm.rules.routing import STANDING_ID, Place, Standing

LONGEST_BY_HOUR = 3 * DAY


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Where some prices are unknown, the roubles are the least that was spent. Where all are, they are None."""

    confirmed: int
    confirmed_percent: float | None
    mean_seconds: float | None  # to confirm
    roubles: float | None
    roubles_per_confirmation: float | None
    unpriced: int  # messages with no known price
    list_priced: int  # messages counted at their route's list price


@dataclass(frozen=True, kw_only=True)
class RouteFigures(Figures):
    route: str
    operator: str
    sent: int
    failed: int  # reported as undelivered or declined


@dataclass(frozen=True, kw_only=True)
class Funnel(Figures):
    requests: int
    first_channel: int  # the requests that got this far
    second_channel: int
    third_channel: int
    by_support: int  # of those confirmed
    stranded: int
    channels: list[int] = field(default_factory=list)  # those that got as far as each, however many there are
    # What the guard did or, while it only watched, would have done
    doubted: int = 0
    challenged: int = 0
    let_in: int = 0
    refused: int = 0
    roubles_unconfirmed: float | None = None  # spent on requests that have not confirmed


@dataclass(frozen=True, kw_only=True)
class Position:
    route: str
    why: Literal["configured", "cost", "no-figure", "moved"]
    reason: str
    roubles_per_confirmation: float | None = None
    # For a moved route: when, on which operator or on all, and the run of sends that did it.
    moved_at: datetime | None = None
    moved_on: str | None = None
    sends: int | None = None
    confirmed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Slice(Funnel):
    start: datetime


@dataclass(frozen=True, kw_only=True)
class OutcomeReport(Funnel):
    """On the requests that began in the period."""

    start: datetime
    end: datetime
    purpose: str | None = None  # that it is narrowed to
    purposes: list[str] = field(default_factory=list)  # all that are set, or have requests in the period
    operators: dict[str, Funnel]
    routes: list[RouteFigures]  # for each route and operator
    route_totals: list[RouteFigures]
    slice_seconds: int
    timeline: list[Slice]  # every hour of the period or, of a long one, every day
    routing: Routing
    order: dict[str, list[Position]]  # today's, by operator
    guard: GuardMode = GuardMode.OFF
    alert_since: datetime | None = None


def build_report(
    storage: FigureStorage,
    policy: Policy,
    start: float,
    end: float,
    now: float,
    utc_offset: int = 0,
    purpose: str | None = None,
) -> OutcomeReport:
    """The period is widened to whole hours, and cut to what is kept. Its days are those of `utc_offset`, in seconds."""
    start, end = hour_of(max(start, now - policy.outcomes_days * DAY)), -hour_of(-min(end, now + 1))
    start = min(start, end)
    step = HOUR if end - start <= LONGEST_BY_HOUR else DAY
    slices = {moment: Counts() for moment in range(start - (start + utc_offset) % step, end, step)}
    whole, purposes = Counts(), set(policy.by_purpose)
    for tally in storage.tallies().between(start, end):
        moment = tally.hour - (tally.hour + utc_offset) % step
        counts = replace(tally.counts, purposes={}) if purpose is None else tally.counts.purposes.get(purpose, Counts())
        slices[moment], whole = slices[moment].plus(counts), whole.plus(counts)
        purposes.update(tally.counts.purposes)
    policy = policy.for_purpose(purpose)

    standing = Standing() if policy.routing is Routing.FIXED else storage.standings().get(STANDING_ID) or Standing()
    alert = None if policy.guard is GuardMode.OFF else storage.alerts().get(ALERT_ID)
    by_route = _by_route(whole, policy)
    return OutcomeReport(
        **vars(_funnel(whole, policy)),
        start=_date(start),
        end=_date(end),
        purpose=purpose,
        purposes=sorted(purposes),
        operators={name: _funnel(whole, policy, name) for name in CARRIERS if name in whole.requests},
        routes=[
            _route_figures(route, operator, rows[operator], policy)
            for route, rows in by_route.items()
            for operator in CARRIERS
            if operator in rows
        ],
        route_totals=[
            _route_figures(route, ALL, total(MessageCount(), rows.values()), policy) for route, rows in by_route.items()
        ],
        slice_seconds=step,
        timeline=[Slice(start=_date(moment), **vars(_funnel(counts, policy))) for moment, counts in slices.items()],
        routing=policy.routing,
        guard=policy.guard,
        alert_since=_date(alert.since) if alert and alert.is_on(now) else None,
        order={
            operator: [_position(place, policy) for place in routing.order(standing, policy, operator)]
            for operator in CARRIERS
        },
    )


def _by_route(counts: Counts, policy: Policy) -> dict[str, Mapping[str, MessageCount]]:
    """In the configured order, with the fallback SMS after its push, and routes that are no longer used last."""
    rows: defaultdict[str, dict[str, MessageCount]] = defaultdict(dict)
    for name, count in sorted(counts.messages.items()):
        route, operator = split_scope(name)
        rows[route][operator] = count
    names = [each.provider for route in policy.routes for each in route.with_fallback]
    return {route: rows[route] for route in (*names, *rows) if route in rows}


def _funnel(counts: Counts, policy: Policy, operator: str = ALL) -> Funnel:
    count = total(RequestCount(), (row for name, row in counts.requests.items() if operator in (ALL, name)))
    scoped = ((*split_scope(name), row) for name, row in counts.messages.items())
    messages = [(route, row) for route, its_operator, row in scoped if operator in (ALL, its_operator)]
    seconds = _ratio(count.milliseconds / 1000, count.confirmed - count.by_support, 1)
    further = (marked(counts, channel_mark(place), operator) for place in itertools.count(4))
    figures = _figures(count.requests, count.confirmed, seconds, messages, policy)
    ruled = {ruling: marked(counts, outcomes.ruling_mark(ruling), operator) for ruling in Ruling}
    # A request that an earlier release began is taken off when it confirms, though it was never added.
    unconfirmed = max(0, outcomes.unconfirmed_kopecks(counts, policy.prices, operator))
    return Funnel(
        **vars(figures),
        doubted=marked(counts, outcomes.DOUBTED, operator),
        challenged=ruled[Ruling.CHALLENGED],
        let_in=sum(each for ruling, each in ruled.items() if not ruling.turns_away),
        refused=ruled[Ruling.REFUSED],
        roubles_unconfirmed=None if figures.roubles is None else unconfirmed / 100,
        requests=count.requests,
        first_channel=count.first_channel,
        second_channel=count.second_channel,
        third_channel=count.third_channel,
        by_support=count.by_support,
        stranded=count.stranded,
        channels=[count.first_channel, count.second_channel, count.third_channel, *itertools.takewhile(bool, further)],
    )


def marked(counts: Counts, mark: str, operator: str = ALL) -> int:
    return sum(counts.marks.get(scope(mark, each), 0) for each in CARRIERS if operator in (ALL, each))


def _route_figures(route: str, operator: str, count: MessageCount, policy: Policy) -> RouteFigures:
    seconds = _ratio(count.milliseconds / 1000, count.confirmed, 1)
    figures = _figures(count.sent, count.confirmed, seconds, [(route, count)], policy)
    return RouteFigures(**vars(figures), route=route, operator=operator, sent=count.sent, failed=count.failed)


def _figures(
    tries: int, confirmed: int, seconds: float | None, messages: list[tuple[str, MessageCount]], policy: Policy
) -> Figures:
    charged = _sum(count for _, count in messages)
    listed = _sum(count.listed(policy.prices.get(route)) for route, count in messages)
    roubles = listed.kopecks / 100 if listed.priced or not listed.sent else None
    return Figures(
        confirmed=confirmed,
        confirmed_percent=_ratio(100 * confirmed, tries, 1),
        mean_seconds=seconds,
        roubles=roubles,
        roubles_per_confirmation=None if roubles is None else _ratio(roubles, confirmed, 2),
        unpriced=listed.sent - listed.priced,
        list_priced=listed.priced - charged.priced,
    )


def _position(place: Place, policy: Policy) -> Position:
    if move := place.move:
        return Position(
            route=place.route,
            why="moved",
            reason=f"moved last at {_date(move.at):%Y-%m-%d %H:%M} UTC: {move.reason}",
            moved_at=_date(move.at),
            moved_on=move.operator,
            sends=move.sends,
            confirmed=move.confirmed,
        )
    if place.roubles is not None:
        reason = f"lately {place.roubles:.2f} roubles a confirmation"
        return Position(route=place.route, why="cost", reason=reason, roubles_per_confirmation=place.roubles)
    if policy.routing is Routing.CHEAPEST:
        return Position(route=place.route, why="no-figure", reason="as configured: too few confirmations or prices")
    return Position(route=place.route, why="configured", reason="as configured")


def _sum(counts: Iterable[MessageCount]) -> MessageCount:
    return total(MessageCount(), counts)


def _ratio(part: float, whole: int, digits: int) -> float | None:
    return round(part / whole, digits) if whole > 0 else None


def _date(moment: float) -> datetime:
    return datetime.fromtimestamp(moment, UTC)
