"""Signing in and out."""

import re

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm import trace
from phoneconfirm_desk import cookies, drafts, visit
from phoneconfirm_desk.backing import backing
from phoneconfirm_desk.groups import is_member
from phoneconfirm_desk.oidc import Attempt, Issuer, Rejected
from phoneconfirm_desk.showing import go_to

ATTEMPT_SECONDS = 1800  # a forgotten password, or a second factor on a phone in another room
_OWN_PAGE = re.compile(r"(?=.{,2000}\Z)(/|(/[\w-]+){1,3})(\?[\w=&.%+-]+)?", re.ASCII)

routes = flask.Blueprint("sign_in", __name__)


@routes.get("/sign-in")
def offer() -> ResponseReturnValue:
    then = _own_page(flask.request.args.get("then", ""))
    if visit.resume():  # in another tab, or before the Back button
        return flask.redirect(_address(then), 303)
    return flask.render_template("sign_in.html", then=then)


@routes.get("/sign-in/start")
def start() -> ResponseReturnValue:
    attempt = Attempt.new(_own_page(flask.request.args.get("then", "")))
    address = _issuer().address_for(attempt)
    _keep([*_attempts(), attempt])
    return flask.redirect(address, 303)


@routes.get("/signed-in")
def finish() -> ResponseReturnValue:
    attempts, answer = _attempts(), flask.request.args
    attempt = next((each for each in attempts if each.state == answer.get("state")), None)
    if attempt is None:
        if visit.resume():
            return go_to(_address(""), "already_in")
        return _turn_away("failed", "this browser did not begin it, or did so too long ago", 400, "")
    _keep([each for each in attempts if each != attempt])
    try:
        person = _issuer().person(attempt, answer, backing().client_secret())
    except Rejected as error:
        return _turn_away("failed", str(error), 400, attempt.then)

    parameters = backing().parameters
    may_change = is_member(person.groups, parameters.desk_group)
    if not (may_change or is_member(person.groups, parameters.desk_viewer_group)):
        return _turn_away("not_member", f"in neither of the desk's groups: {person.evidence}", 403, attempt.then)
    visit.begin(person.name, may_change=may_change)
    return flask.redirect(_address(attempt.then), 303)


@routes.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    visit.end()
    drafts.drop()
    return go_to(flask.url_for(".offer"), "signed_out")


def _attempts() -> list[Attempt]:
    """One for each tab that is at the issuer, oldest first."""
    found = (each.split(":") for each in cookies.read("attempt").split("|"))
    return [Attempt(*parts) for parts in found if len(parts) == len(Attempt._fields) and parts[3].isdecimal()]


def _keep(attempts: list[Attempt]) -> None:
    texts = [":".join(attempt) for attempt in attempts]
    while len("|".join(texts)) > cookies.MAX_LENGTH:
        del texts[0]
    cookies.write("attempt", "|".join(texts), ATTEMPT_SECONDS if texts else 0)


def _issuer() -> Issuer:
    # A proxy that ends TLS passes plain HTTP on. A forged Host gains nothing: the issuer knows the true address.
    address = flask.url_for(".finish", _external=True, _scheme=None if cookies.is_local() else "https")
    return Issuer(backing().parameters, address)


def _own_page(page: str) -> str:
    return page if _OWN_PAGE.fullmatch(page) else ""


def _address(page: str) -> str:
    return flask.request.script_root + (_own_page(page) or "/")


def _turn_away(problem: str, cause: str, status: int, then: str) -> ResponseReturnValue:
    trace.note(cause=f"sign-in refused: {cause}")
    return flask.render_template("sign_in.html", problem=problem, then=then), status
