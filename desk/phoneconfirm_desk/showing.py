"""Answers that several pages give."""

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm_desk import cookies

NOTICE_SECONDS = 60


def go_to(address: str, notice: str) -> ResponseReturnValue:
    """The notice goes in a cookie: in the address, a link could claim that something had been done."""
    cookies.write("notice", notice, NOTICE_SECONDS)
    return flask.redirect(address, 303)


def here() -> str:
    """This page, from the desk's root."""
    return flask.request.full_path.removesuffix("?")


def problem(name: str, status: int, detail: str = "") -> ResponseReturnValue:
    return flask.render_template("problem.html", name=name, detail=detail), status


def download(name: str, text: str) -> ResponseReturnValue:
    """Without the byte-order mark, Excel would not read the Russian."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return flask.Response("\N{ZERO WIDTH NO-BREAK SPACE}" + text, headers=headers, mimetype="text/csv")
