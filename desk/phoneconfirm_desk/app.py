"""The desk as a WSGI application. It works under any path, which it takes from SCRIPT_NAME."""

import secrets
from hashlib import sha256
from pathlib import Path

import flask
import jinja2
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from phoneconfirm import trace
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.request import DAY
from phoneconfirm.support.reasons import MAX_LENGTH
from phoneconfirm.support.references import reference_of
from phoneconfirm.support.refusals import Refused
from phoneconfirm_desk import cookies, drafts, language
from phoneconfirm_desk.backing import Backing
from phoneconfirm_desk.guard import guard
from phoneconfirm_desk.pages import blocks, history, report, requests, sign_in, subjects
from phoneconfirm_desk.showing import here, problem

HEADERS = {
    # The pages have no script at all.
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
MAX_FORM_BYTES = 16 * 1024
_PROBLEMS = {404: "not_found", 405: "not_found", 410: "old_link"}


def create_app(backing: Backing) -> flask.Flask:
    """It writes no log itself. Whoever mounts it records a trace around each call, and writes that out."""
    app = flask.Flask(__name__)
    app.config.update(BACKING=backing, MAX_CONTENT_LENGTH=MAX_FORM_BYTES, SEND_FILE_MAX_AGE_DEFAULT=30 * DAY)
    for part in (sign_in, requests, subjects, blocks, history, report):
        app.register_blueprint(part.routes)
    app.before_request(language.choose)
    app.before_request(guard)
    app.after_request(_finish)
    app.register_error_handler(Exception, _explain)

    templates = app.jinja_env
    templates.undefined, templates.trim_blocks, templates.lstrip_blocks = jinja2.StrictUndefined, True, True
    templates.filters.update(
        when=language.when,
        figure=language.figure,
        phone=language.phone,
        reference=reference_of,
        refusal=language.refusal,
        typed=language.typed,
    )
    templates.globals.update(
        say=language.say,
        can_say=language.can_say,
        languages=language.LANGUAGES,
        new_form_id=lambda: secrets.token_urlsafe(9),
        take_cookie=cookies.take,
        provider_name=backing.provider_name,
        policy=backing.policy,
        max_reason=MAX_LENGTH,
        style_version=sha256((Path(__file__).with_name("static") / "desk.css").read_bytes()).hexdigest()[:8],
    )
    return app


def _finish(response: flask.Response) -> flask.Response:
    response.headers.update(HEADERS)
    if response.status_code == 200 and flask.g.get("entered", {}).get("refusal"):
        response.status_code = 422
    if flask.request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    trace.note(page=flask.request.endpoint, status=response.status_code)
    return response


def _explain(error: Exception) -> ResponseReturnValue:
    """It takes every exception, or Flask would log one with its message, which can quote a number."""
    if isinstance(error, Refused) and flask.request.method == "POST":
        drafts.keep(language.refusal(error))
        return flask.redirect(flask.request.script_root + here(), 303)
    if isinstance(error, Refused):
        return flask.render_template("search.html", refused=error), 404
    if isinstance(error, HTTPException):
        status = error.code or 400
        return problem(_PROBLEMS.get(status, "bad_request"), status)
    if isinstance(error, Unavailable):
        trace.note(cause=str(error))
        return problem("unavailable", 503, str(error))
    trace.note_bug(error)
    return problem("bug", 500)
