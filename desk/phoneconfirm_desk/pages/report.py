"""The outcomes of a period, as charts."""

import math

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from phoneconfirm.outcomes.report import build_report
from phoneconfirm.rules.request import DAY
from phoneconfirm_desk.backing import backing, now
from phoneconfirm_desk.language import MOSCOW

TODAY = 0
DAYS = (1, 7, 30, 90)

routes = flask.Blueprint("report", __name__)


@routes.get("/report")
def show() -> ResponseReturnValue:
    asked, choices = flask.request.args.get("days", type=int), (TODAY, *DAYS)
    days, end, offset = asked if asked in choices else DAYS[0], now(), MOSCOW.utcoffset(None).seconds
    midnight = end - (end + offset) % DAY
    # Each bar of a longer period is one of Moscow's days, and the first must be whole.
    start = end - DAY if days == 1 else midnight - max(0, days - 1) * DAY
    purpose = flask.request.args.get("purpose") or None
    report = build_report(backing().storage, backing().policy, start, end, end, offset, purpose)
    if purpose and purpose not in report.purposes:
        raise NotFound
    return flask.render_template("report.html", report=report, days=days, choices=choices, axis_top=axis_top)


def axis_top(highest: float) -> int:
    """A round number at or above it, whose half is whole too."""
    unit = 10 ** max(0, math.ceil(math.log10(max(highest, 1))) - 1)
    return int(next(step * unit for step in (2, 4, 6, 8, 10) if step * unit >= highest))
