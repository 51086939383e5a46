"""One day as an SVG picture: the lost share, the spend and the moved routes, over its incidents.

It is drawn by hand, since a plotting library would double the command's size for two lines and some bars.
"""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from phoneconfirm.rules.carriers import ALL
from phoneconfirm_tools.simulation.day import Day
from phoneconfirm_tools.simulation.figures import figures, lost_percent
from phoneconfirm_tools.simulation.printing import ASSUMED
from phoneconfirm_tools.simulation.service import Move
from phoneconfirm_tools.simulation.trial import Trial
from phoneconfirm_tools.simulation.world import Flood, Incident, World
from phoneconfirm_tools.terminal import plain

WIDTH, LEFT, RIGHT = 860, 56, 836
PANEL_HEIGHT, LINE_HEIGHT = 140, 20
MOST_SLICES, PEOPLE_IN_A_SLICE = 36, 100  # with fewer people a share is mostly noise
COLOURS = ("#c2570c", "#1d6fb8")  # told apart with any kind of colour blindness
INK, FAINT, GRID, SHADE = "#1f2328", "#59636e", "#d8dde3", "#8c959f"

Points = list[tuple[float, float]]


def draw_day(world: World, name: str, trials: list[Trial]) -> bytes:
    days, sheet = [trial.days[name] for trial in trials], _Sheet(world.minutes, world.days[name])
    sheet.heading(f"{name}: {world.people:,} people", size=17)
    for trial, day, colour in zip(trials, days, COLOURS, strict=False):
        sheet.legend(f"{trial.setup.label}: {_totals(day)}", colour)
    for incident in world.days[name]:
        sheet.legend(_described(incident), SHADE, opacity=0.3)

    slices = max(4, min(MOST_SLICES, world.people // PEOPLE_IN_A_SLICE))
    sheet.panel("Lost, % of those who came at that time", [_lost(day, world.minutes / slices, slices) for day in days])
    sheet.panel("Spend, roubles a minute", [_spend(day, world.minutes / slices, slices) for day in days])
    sheet.heading("Routes put last" if any(day.moves for day in days) else "No route was put last")
    for day, colour in zip(days, COLOURS, strict=False):
        for subject in dict.fromkeys(map(_subject, day.moves)):
            sheet.bars(subject, [move for move in day.moves if _subject(move) == subject], colour)
    return sheet.finish(f"Minutes run from left to right. {ASSUMED}")


def _lost(day: Day, width: float, slices: int) -> Points:
    shares = (lost_percent([visit for visit in day.visits if visit.minute // width == at]) for at in range(slices))
    return [((at + 0.5) * width, share) for at, share in enumerate(shares) if share is not None]


def _spend(day: Day, width: float, slices: int) -> Points:
    return [
        ((at + 0.5) * width, sum(charge.roubles for charge in day.charges if charge.minute // width == at) / width)
        for at in range(slices)
    ]


def _totals(day: Day) -> str:
    totals = figures(day)
    if totals.roubles_per_confirmation is None:
        return "nobody confirmed"
    return f"{totals.lost_percent:.2f}% lost, {totals.roubles_per_confirmation:.2f} roubles a confirmation"


def _described(incident: Incident) -> str:
    when = "minutes {:g} to {:g}".format(*incident.minutes)
    if isinstance(incident, Flood):
        return f"flood of {incident.requests:,} requests, {when}"
    whom = [incident.operator, incident.share < 1 and f"{incident.share:.0%} of the people"]
    return ", ".join([f"{' and '.join(incident.routes)}: {incident.kind}", *(part for part in whom if part), when])


def _subject(move: Move) -> str:
    return f"{move.route} on {'all operators' if move.operator == ALL else move.operator}"


def _ticks(most: float, count: int) -> list[float]:
    """Round numbers from 0, the last of them at or past `most`."""
    unit = 10 ** math.floor(math.log10(most / count))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * count >= most)
    return [step * place for place in range(math.ceil(most / step) + 1)]


class _Sheet:
    """Filled from the top down."""

    def __init__(self, minutes: float, incidents: Sequence[Incident]) -> None:
        self._minutes, self._incidents, self._y = minutes, incidents, 0.0
        self._svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "sans-serif"})
        self._add("rect", width="100%", height="100%", fill="white")

    def heading(self, words: str, size: int = 13) -> None:
        self._y += 32
        self._text(words, LEFT, self._y, font_size=size, font_weight="bold")
        self._y += 8

    def legend(self, words: str, colour: str, opacity: float = 1) -> None:
        self._y += LINE_HEIGHT
        self._add("rect", x=LEFT, y=self._y - 10, width=18, height=10, fill=colour, opacity=opacity)
        self._text(words, LEFT + 26, self._y)

    def panel(self, title: str, lines: list[Points]) -> None:
        self.heading(title)
        ticks = _ticks(max([1, *(value for line in lines for _, value in line)]), 4)
        bottom, scale = self._y + PANEL_HEIGHT, PANEL_HEIGHT / ticks[-1]
        for incident in self._incidents:
            self._span(*incident.minutes, PANEL_HEIGHT, SHADE, opacity=0.14)
        for tick in ticks:
            y = bottom - tick * scale
            self._add("line", x1=LEFT, x2=RIGHT, y1=y, y2=y, stroke=GRID)
            self._text(f"{tick:,g}", LEFT - 8, y + 4, text_anchor="end", fill=FAINT)
        for minute in _ticks(self._minutes, 12):
            if minute <= self._minutes:
                self._text(f"{minute:g}", self._x(minute), bottom + 16, text_anchor="middle", fill=FAINT)
        for line, colour in zip(lines, COLOURS, strict=False):
            points = " ".join(f"{self._x(minute):.1f},{bottom - value * scale:.1f}" for minute, value in line)
            self._add("polyline", points=points, fill="none", stroke=colour, stroke_width=2, stroke_linejoin="round")
        self._y = bottom + 16

    def bars(self, subject: str, moves: list[Move], colour: str) -> None:
        self._text(subject, LEFT, self._y + 12, fill=FAINT)
        self._y += 17
        self._span(0, self._minutes, 8, GRID, opacity=0.5)
        for move in moves:
            self._span(move.minute, move.back_at_minute or self._minutes, 8, colour)
        self._y += 12

    def finish(self, footnote: str) -> bytes:
        self._text(footnote, LEFT, self._y + 24, fill=FAINT)
        height = f"{self._y + 40:g}"
        self._svg.attrib |= {"width": str(WIDTH), "height": height, "viewBox": f"0 0 {WIDTH} {height}"}
        return tostring(self._svg, encoding="unicode").encode() + b"\n"

    def _x(self, minute: float) -> float:
        return LEFT + (RIGHT - LEFT) * min(minute / self._minutes, 1)

    def _span(self, start: float, end: float, height: float, colour: str, opacity: float = 1) -> None:
        x, width = self._x(start), self._x(end) - self._x(start)
        self._add("rect", x=x, y=self._y, width=width, height=height, fill=colour, opacity=opacity)

    def _text(self, words: str, x: float, y: float, **style: object) -> None:
        self._add("text", x=x, y=y, **{"font_size": 12, "fill": INK} | style).text = plain(words).plain

    def _add(self, tag: str, **attributes: object) -> Element:
        spelled = {
            name: f"{value:.5g}" if isinstance(value, float) else str(value) for name, value in attributes.items()
        }
        return SubElement(self._svg, tag, {name.replace("_", "-"): value for name, value in spelled.items()})
