"""Who did what: everything, or about one number or account."""

from collections.abc import Collection, Iterator
from datetime import UTC, date, datetime, time, timedelta
from urllib.parse import urlencode

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest, Gone

from phoneconfirm.rules.audit import Act
from phoneconfirm.support import auditing
from phoneconfirm.support.auditing import CHANGES, Wanted
from phoneconfirm.support.cases import History
from phoneconfirm.support.spreadsheet import excel_text
from phoneconfirm_desk.backing import desk
from phoneconfirm_desk.language import MOSCOW, say, typed
from phoneconfirm_desk.pages.subjects import unsealed
from phoneconfirm_desk.showing import PATIENCE_SECONDS, download
from phoneconfirm_desk.visit import visit

ON_A_PAGE = 50
IN_A_FILE = 5000  # a function's answer may not pass 6 MB
MAX_NAME_LENGTH = 200
ACTS: dict[str, Collection[Act]] = {"changes": CHANGES, "all": (), **{act: [act] for act in Act}}
_COLUMNS = ("when_moscow", "who", "what", "number_tag", "account", "network", "request_id", "blocked_until", "why")

routes = flask.Blueprint("history", __name__)


@routes.get("/history")
@routes.get("/history/<sealed>")
def show(sealed: str | None = None) -> ResponseReturnValue:
    asked, subject = flask.request.args, unsealed(sealed) if sealed else None
    act, who = asked.get("act", "all" if subject else "changes"), _who()
    if act not in ACTS:
        raise BadRequest
    since, until, before = _midnight("from"), _midnight("to", days_on=1), _before()
    end = min(filter(None, (until, before)), default=None)
    most, wanted = IN_A_FILE if "csv" in asked else ON_A_PAGE, Wanted(operator=who, acts=ACTS[act], since=since)
    history = auditing.history(desk(), visit().operator, most, subject, end, wanted, PATIENCE_SECONDS)
    if "csv" in asked:
        return download("who-did-what.csv", excel_text([say(f"history.{name}") for name in _COLUMNS], _rows(history)))
    return flask.render_template(
        "history.html",
        history=history,
        subject=subject,
        sealed=sealed,
        acts=ACTS,
        act=act,
        who=who,
        max_name=MAX_NAME_LENGTH,
        is_backwards=since and until and since >= until,
        narrowed={name: asked[name] for name in ("who", "act", "from", "to") if name in asked},
        in_a_file=IN_A_FILE,
    )


@routes.post("/history")
@routes.post("/history/<sealed>")
def narrow(sealed: str | None = None) -> ResponseReturnValue:
    """The name is sealed, since a number can be typed in its place."""
    form = flask.request.form
    who = form.get("who", "").strip()[:MAX_NAME_LENGTH]
    asked = {"who": who and visit().seal_operator(who), **{name: form.get(name, "") for name in ("act", "from", "to")}}
    query = urlencode({name: value for name, value in asked.items() if value})
    return flask.redirect(f"{flask.url_for('.show', sealed=sealed)}?{query}", 303)


def _rows(history: History) -> Iterator[list[str]]:
    for deed in history.entries:
        about = (
            deed.number_tag and f"#{deed.number_tag}",
            deed.account and typed(deed.account),
            deed.network,
            deed.request_id,
        )
        who_and_what = (_time(deed.at), deed.operator, say(f"deed.{deed.act}"))
        yield [*who_and_what, *(each or "" for each in about), _time(deed.until), typed(deed.reason)]
    if history.more:
        yield [say("history.csv_cut", when=_time(history.searched_to or history.entries[-1].at))]


def _time(moment: datetime | None) -> str:
    return f"{moment.astimezone(MOSCOW):%Y-%m-%d %H:%M:%S}" if moment else ""


def _who() -> str:
    if "who" not in flask.request.args:
        return ""
    if (name := visit().unseal_operator(flask.request.args["who"])) is None:
        raise Gone
    return name


def _midnight(name: str, days_on: int = 0) -> datetime | None:
    if not (text := flask.request.args.get(name)):
        return None
    try:
        day = min(max(date.fromisoformat(text), date(2000, 1, 1)), date(2999, 1, 1))
    except ValueError:
        raise BadRequest from None
    return datetime.combine(day + timedelta(days_on), time(), MOSCOW)


def _before() -> datetime | None:
    if "before" not in flask.request.args:
        return None
    try:
        return datetime.fromtimestamp(max(0, float(flask.request.args["before"])), UTC)
    except (ValueError, OverflowError, OSError):
        raise BadRequest from None
