"""The figures as a table, and as JSON."""

from dataclasses import dataclass
from string import ascii_uppercase

from rich.console import Console
from rich.table import Table

from phoneconfirm_tools.simulation.figures import Figures, figures
from phoneconfirm_tools.simulation.trial import Trial
from phoneconfirm_tools.simulation.world import World
from phoneconfirm_tools.terminal import columns, plain, print_table

ASSUMED = "The world is assumed: these figures are only as true as its numbers."

_HEADINGS = {
    "Lost, %": "of those who did not leave at once",
    "Roubles": "all spend, for each confirmation",
    "Seconds": "the mean, from the first press to the confirmation",
    "Moves": "the times that a route was put last",
}


@dataclass(frozen=True)
class Side:
    parameters: str
    days: dict[str, Figures]


@dataclass(frozen=True)
class Summary:
    note: str
    seed: int
    parameters: str
    days: dict[str, Figures]
    versus: Side | None


def summary(world: World, trials: list[Trial]) -> Summary:
    first, *second = map(_side, trials)
    return Summary(ASSUMED, world.seed, first.parameters, first.days, second[0] if second else None)


def print_trials(out: Console, world: World, world_name: str, trials: list[Trial]) -> None:
    sides = [_side(trial) for trial in trials]
    letters = ascii_uppercase[: len(sides)] if len(sides) > 1 else [""]
    about = columns(2)
    about.add_row("World", plain(f"{world_name}: {world.people:,} people in {world.minutes:g} min, seed {world.seed}"))
    for letter, side in zip(letters, sides, strict=True):
        about.add_row(f"Parameters {letter}".strip(), plain(side.parameters))
    print_table(out, about)
    out.print()

    table = Table(box=None, pad_edge=False, header_style="bold")
    table.add_column("Day", overflow="fold")
    for heading in _HEADINGS:
        for letter in letters:
            table.add_column(f"{heading if letter == letters[0] else ''}\n{letter}".rstrip(), justify="right")
    for day in sides[0].days:
        by_heading = zip(*(_cells(side.days[day]) for side in sides), strict=True)
        table.add_row(plain(day), *(cell for cells in by_heading for cell in cells))
    print_table(out, table)
    out.print()
    for heading, meaning in _HEADINGS.items():
        out.print(f"{heading}: {meaning}.", style="dim")

    for letter, side in zip(letters, sides, strict=True):
        for day, result in side.days.items():
            where = f"{day}, {letter}" if letter else day
            if result.doubted_percent:
                out.print(plain(f"{where}: the guard doubted {result.doubted_percent:.2f}% of the people."))
            if result.met_the_ceiling:
                out.print(plain(f"{where}: SendsPerHour turned away {result.met_the_ceiling} of the people.", "yellow"))
    out.print(ASSUMED)


def _side(trial: Trial) -> Side:
    return Side(trial.setup.label, {name: figures(day) for name, day in trial.days.items()})


def _cells(day: Figures) -> list[str]:
    numbers = ((day.lost_percent, 2), (day.roubles_per_confirmation, 2), (day.mean_seconds, 1))
    return [*("-" if value is None else f"{value:.{places}f}" for value, places in numbers), str(len(day.moves))]
