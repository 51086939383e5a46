"""The queue, the search, and one request."""

from uuid import UUID

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm.rules.request import Request
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import Account, Number, looks_like_network, networks_around, parse_network
from phoneconfirm_desk import changes
from phoneconfirm_desk.advice import advice
from phoneconfirm_desk.backing import desk, now
from phoneconfirm_desk.pages.subjects import address_of
from phoneconfirm_desk.showing import PATIENCE_SECONDS, go_to
from phoneconfirm_desk.visit import visit

# Each row is a read of its own.
SHORT_QUEUE, LONG_QUEUE = 25, 200

routes = flask.Blueprint("requests", __name__)


@routes.get("/")
def queue() -> ResponseReturnValue:
    is_long = "more" in flask.request.args
    found = desk().stranded_in_brief(LONG_QUEUE if is_long else SHORT_QUEUE, PATIENCE_SECONDS)
    return flask.render_template("queue.html", queue=found, is_long=is_long)


@routes.route("/search", methods=["GET", "POST"])
def search() -> ResponseReturnValue:
    """What is searched for comes in the body alone, so that no number goes into an address."""
    if flask.request.method != "POST":
        return flask.render_template("search.html")
    typed = flask.request.form.get("typed", "")
    found = parse_network(typed) if looks_like_network(typed) else desk().find(typed)
    address = flask.url_for(".show", request_id=found.id) if isinstance(found, Request) else address_of(found)
    return flask.redirect(address, 303)


@routes.get("/requests/<uuid:request_id>")
def show(request_id: UUID, refused: Refused | None = None) -> str:
    dossier = desk().look_up(str(request_id), visit().operator)
    (case,) = dossier.requests
    return flask.render_template(
        "request.html",
        dossier=dossier,
        case=case,
        advice=advice(case, dossier, now()),
        number_address=address_of(Number(dossier.phone.removeprefix("+"))),
        account_address=case.account and address_of(Account(case.account), case.request_id),
        networks=networks_around(case.address or ""),
        refused=refused,
    )


@routes.post("/requests/<uuid:request_id>")
def confirm(request_id: UUID) -> ResponseReturnValue:
    def change(operator: str, reason: str) -> str:
        newer = desk().confirm(str(request_id), operator, reason).newer
        return "confirm_both" if newer and newer.status == "confirmed" else "confirm"

    return go_to(flask.url_for(".show", request_id=request_id), changes.make(change))
