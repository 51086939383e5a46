"""Answers that several pages give."""

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm_desk import cookies

NOTICE_SECONDS = 60
PATIENCE_SECONDS = 8  # for work that has no bound of its own. The gateway gives a page 29


def go_to(address: str, notice: str) -> ResponseReturnValue:
    """The notice goes in a cookie: in the address, a link could claim that something had been done."""
    cookies.write("notice", notice, NOTICE_SECONDS)
    return flask.redirect(address, 303)


def here() -> str:
    """This page, from the desk's root."""
    return flask.request.full_path.removesuffix("?")


def skipped() -> int:
    """How many rows the pages before this one hold."""
    return max(0, flask.request.args.get("skip", 0, type=int))


def problem(name: str, status: int, detail: str = "") -> ResponseReturnValue:
    return flask.render_template("problem.html", name=name, detail=detail), status


def download(name: str, text: str) -> ResponseReturnValue:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return flask.Response(text, headers=headers, mimetype="text/csv")
