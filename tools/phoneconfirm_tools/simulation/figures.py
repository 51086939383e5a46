"""What a day comes to. Field names are those of `--json`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from phoneconfirm_tools.simulation.day import Day, Visit
from phoneconfirm_tools.simulation.service import Move


@dataclass(frozen=True, kw_only=True)
class Figures:
    """A share or a mean of nobody is None."""

    lost_percent: float | None
    roubles_per_confirmation: float | None
    mean_seconds: float | None
    wanted_in: int
    confirmed: int
    met_the_ceiling: int
    roubles: float
    messages: dict[str, int]
    moves: list[Move]
    doubted_percent: float | None = None  # of those who wanted in


def figures(day: Day) -> Figures:
    seconds = [visit.confirmed_after for visit in day.visits if visit.confirmed_after is not None]
    roubles = sum(charge.roubles for charge in day.charges)
    return Figures(
        lost_percent=lost_percent(day.visits),
        roubles_per_confirmation=_mean(roubles, len(seconds)),
        mean_seconds=_mean(sum(seconds), len(seconds)),
        wanted_in=len(day.visits),
        confirmed=len(seconds),
        met_the_ceiling=sum(visit.met_the_ceiling for visit in day.visits),
        roubles=round(roubles, 2),
        messages=dict(Counter(charge.route for charge in day.charges).most_common()),
        moves=day.moves,
        doubted_percent=_mean(100 * sum(visit.was_doubted for visit in day.visits), len(day.visits)),
    )


def lost_percent(visits: Sequence[Visit]) -> float | None:
    return _mean(100 * sum(visit.confirmed_after is None for visit in visits), len(visits))


def _mean(total: float, count: int) -> float | None:
    return round(total / count, 2) if count else None
