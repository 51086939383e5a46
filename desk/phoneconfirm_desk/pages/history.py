"""Who did what: everything, or about one number or account."""

from datetime import UTC, datetime

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest

from phoneconfirm.support import auditing
from phoneconfirm_desk.backing import desk
from phoneconfirm_desk.pages.subjects import unsealed
from phoneconfirm_desk.showing import download
from phoneconfirm_desk.visit import visit

ON_A_PAGE = 50
IN_A_FILE = 5000  # a function's answer may not pass 6 MB

routes = flask.Blueprint("history", __name__)


@routes.get("/history")
@routes.get("/history/<sealed>")
def show(sealed: str | None = None) -> ResponseReturnValue:
    subject, as_file = unsealed(sealed) if sealed else None, "csv" in flask.request.args
    history = auditing.history(desk(), visit().operator, IN_A_FILE if as_file else ON_A_PAGE, subject, _before())
    if as_file:
        return download("who-did-what.csv", auditing.as_csv(history))
    return flask.render_template("history.html", history=history, subject=subject, sealed=sealed, in_a_file=IN_A_FILE)


def _before() -> datetime | None:
    if "before" not in flask.request.args:
        return None
    try:
        return datetime.fromtimestamp(max(0, float(flask.request.args["before"])), UTC)
    except (ValueError, OverflowError, OSError):
        raise BadRequest from None
