"""The pages of a number, an account and a network, where each is blocked and unblocked, and a number is erased."""

from functools import partial
from typing import NamedTuple
from uuid import UUID

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest, Gone

from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.request import DAY
from phoneconfirm.support import blocking, erasing
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import Account, Network, Number, Subject, parse_account
from phoneconfirm_desk import changes
from phoneconfirm_desk.backing import desk
from phoneconfirm_desk.showing import PATIENCE_SECONDS, go_to, skipped
from phoneconfirm_desk.visit import visit

PERIODS = {"hour": HOUR, "day": DAY, "week": 7 * DAY, "month": 30 * DAY, "until_lifted": None}
ON_A_PAGE = 25

routes = flask.Blueprint("subjects", __name__)


def address_of(subject: Subject, seen_in: str | None = None) -> str:
    """`seen_in` is the id of a request, which shows that an account is a real one."""
    return flask.url_for("subjects.show", sealed=visit().seal(subject), seen_in=seen_in)


@routes.app_template_global()
def network_address(name: str) -> str:
    return address_of(Network(name))


def unsealed(sealed: str) -> Subject:
    if subject := visit().unseal(sealed):
        return subject
    raise Gone


@routes.route("/accounts", methods=["GET", "POST"])
def find_account() -> ResponseReturnValue:
    if flask.request.method != "POST":
        return flask.render_template("find_account.html")
    return flask.redirect(address_of(parse_account(flask.request.form.get("account", ""))), 303)


@routes.get("/about/<sealed>")
def show(sealed: str, refused: Refused | None = None) -> str:
    subject, shared = unsealed(sealed), {"sealed": sealed, "periods": PERIODS, "refused": refused}
    if isinstance(subject, Account):
        block, signs = blocking.blocks_on(desk(), subject).get(subject), _signs_of(subject)
        return flask.render_template("account.html", account=subject.name, block=block, signs=signs, **shared)
    if isinstance(subject, Network):
        own, _, length = subject.name.partition("/")
        around = blocking.blocks_around(desk(), [own])
        wider = {name: block for name, block in around.items() if int(name.partition("/")[2]) < int(length)}
        block = around.get(subject.name)
        return flask.render_template("network.html", network=subject, block=block, wider=wider, **shared)
    dossier = desk().look_up(subject.phone, visit().operator, ON_A_PAGE, skipped())
    return flask.render_template("number.html", dossier=dossier, skip=skipped(), size=ON_A_PAGE, **shared)


@routes.post("/about/<sealed>")
def act(sealed: str) -> ResponseReturnValue:
    notice = changes.make(partial(_change, unsealed(sealed)))
    return go_to(flask.url_for(".show", sealed=sealed, seen_in=flask.request.args.get("seen_in", type=UUID)), notice)


def _change(subject: Subject, operator: str, reason: str) -> str:
    form = flask.request.form
    match form.get("act"), subject:
        case "block", _ if form.get("period") in PERIODS:
            blocking.block(desk(), subject, PERIODS[form["period"]], operator, reason)
            return "block_unknown" if isinstance(subject, Account) and not any(_signs_of(subject)) else "block"
        case "unblock", Account() as account:
            blocking.unblock_account(desk(), account, operator, reason)
            return "unblock"
        case "unblock", Network() as network:
            blocking.lift_tagged(desk(), network.name, operator, reason)
            return "unblock"
        case "unblock", Number() as number:
            blocking.unblock_number(desk(), number, operator, reason)
            return "unblock_number"
        case "erase", Number() as number:
            erased = erasing.erase(desk(), number.phone, operator, reason, PATIENCE_SECONDS)
            return "erase" if erased.requests_erased else "nothing_erased"
        case _:
            raise BadRequest


class _Signs(NamedTuple):
    """What tells a real account from a mistyped one."""

    requests_today: int | None
    request_id: str | None


def _signs_of(account: Account) -> _Signs:
    named = flask.request.args.get("seen_in", type=UUID)
    own = (request.id for request in desk().kept([str(named)] if named else []) if request.account == account.name)
    return _Signs(blocking.requests_today(desk(), account), next(own, None))
