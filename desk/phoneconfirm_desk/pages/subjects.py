"""A number's page and an account's, where each is blocked and unblocked, and a number is erased."""

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest, Gone

from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.request import DAY
from phoneconfirm.support import blocking, erasing
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import Account, Number, Subject, parse_account
from phoneconfirm_desk.backing import desk
from phoneconfirm_desk.showing import go_to
from phoneconfirm_desk.visit import visit

PERIODS = {"hour": HOUR, "day": DAY, "week": 7 * DAY, "month": 30 * DAY, "until_lifted": None}

routes = flask.Blueprint("subjects", __name__)


def address_of(subject: Subject) -> str:
    return flask.url_for("subjects.show", sealed=visit().seal(subject))


def unsealed(sealed: str) -> Subject:
    if subject := visit().unseal(sealed):
        return subject
    raise Gone


@routes.route("/accounts", methods=["GET", "POST"])
def find_account() -> ResponseReturnValue:
    if flask.request.method != "POST":
        return flask.render_template("find_account.html")
    try:
        return flask.redirect(address_of(parse_account(flask.request.form.get("account", ""))), 303)
    except Refused as refused:
        return flask.render_template("find_account.html", refused=refused), 422


@routes.get("/about/<sealed>")
def show(sealed: str, refused: Refused | None = None) -> str:
    subject, shared = unsealed(sealed), {"sealed": sealed, "periods": PERIODS, "refused": refused}
    if isinstance(subject, Account):
        block = blocking.blocks_on(desk(), subject).get(subject)
        return flask.render_template("account.html", account=subject.name, block=block, **shared)
    return flask.render_template("number.html", dossier=desk().look_up(subject.phone, visit().operator), **shared)


@routes.post("/about/<sealed>")
def act(sealed: str) -> ResponseReturnValue:
    form, subject = flask.request.form, unsealed(sealed)
    name, signed = form.get("act", ""), (visit().operator, form.get("reason", ""))
    try:
        match name, subject:
            case "block", _ if form.get("period") in PERIODS:
                blocking.block(desk(), subject, PERIODS[form["period"]], *signed)
            case "unblock", Account() as account:
                blocking.unblock_account(desk(), account, *signed)
            case "unblock", Number() as number:
                blocking.unblock_number(desk(), number, *signed)
            case "erase", Number() as number:
                erasing.erase(desk(), number.phone, *signed)
            case _:
                raise BadRequest
    except Refused as refused:
        return show(sealed, refused), 422
    return go_to(flask.url_for(".show", sealed=sealed), name)
