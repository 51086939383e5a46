"""The queue, the search, and one request."""

from uuid import UUID

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm.rules.typed_input import parse_request_id
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import Account, Number
from phoneconfirm_desk.advice import advice
from phoneconfirm_desk.backing import desk
from phoneconfirm_desk.pages.subjects import address_of
from phoneconfirm_desk.showing import go_to
from phoneconfirm_desk.visit import visit

# Each row is a read of its own.
SHORT_QUEUE, LONG_QUEUE = 25, 200

routes = flask.Blueprint("requests", __name__)


@routes.get("/")
def queue() -> ResponseReturnValue:
    is_long = "more" in flask.request.args
    found = desk().stranded_in_brief(LONG_QUEUE if is_long else SHORT_QUEUE)
    return flask.render_template("queue.html", queue=found, is_long=is_long)


@routes.route("/search", methods=["GET", "POST"])
def search() -> ResponseReturnValue:
    """What is searched for comes in the body alone, so that no number goes into an address."""
    if flask.request.method != "POST":
        return flask.render_template("search.html")
    typed = flask.request.form.get("typed", "")
    if request_id := parse_request_id(typed):
        return flask.redirect(flask.url_for(".show", request_id=request_id), 303)
    try:
        return flask.redirect(address_of(Number(desk().phone_of(typed))), 303)
    except Refused as refused:
        return flask.render_template("search.html", refused=refused), 422


@routes.get("/requests/<uuid:request_id>")
def show(request_id: UUID, refused: Refused | None = None) -> str:
    dossier = desk().look_up(str(request_id), visit().operator)
    (case,) = dossier.requests
    return flask.render_template(
        "request.html",
        dossier=dossier,
        case=case,
        advice=advice(case, dossier),
        number_address=address_of(Number(dossier.phone.removeprefix("+"))),
        account_address=case.account and address_of(Account(case.account)),
        refused=refused,
    )


@routes.post("/requests/<uuid:request_id>")
def confirm(request_id: UUID) -> ResponseReturnValue:
    try:
        desk().confirm(str(request_id), visit().operator, flask.request.form.get("reason", ""))
    except Refused as refused:
        return show(request_id, refused), 422
    return go_to(flask.url_for(".show", request_id=request_id), "confirm")
