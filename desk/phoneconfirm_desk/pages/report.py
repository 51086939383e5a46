"""The outcomes of a period, as charts."""

import math

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm.outcomes.report import build_report
from phoneconfirm.rules.request import DAY
from phoneconfirm_desk.backing import backing, now

DAYS = (1, 7, 30, 90)

routes = flask.Blueprint("report", __name__)


@routes.get("/report")
def show() -> ResponseReturnValue:
    asked = flask.request.args.get("days", type=int)
    days, end = asked if asked in DAYS else DAYS[0], now()
    report = build_report(backing().storage, backing().policy, end - days * DAY, end, end)
    return flask.render_template("report.html", report=report, days=days, choices=DAYS, axis_top=axis_top)


def axis_top(highest: float) -> int:
    """A round number at or above it, whose half is whole too."""
    unit = 10 ** max(0, math.ceil(math.log10(max(highest, 1))) - 1)
    return int(next(step * unit for step in (2, 4, 6, 8, 10) if step * unit >= highest))
