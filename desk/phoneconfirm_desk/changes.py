"""What every form that changes something goes through."""

from collections.abc import Callable
from contextlib import suppress
from itertools import chain

import flask

from phoneconfirm.keyring import digest
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules import sessions
from phoneconfirm.rules.sessions import Session
from phoneconfirm.support.reasons import parse_reason, will_be_masked
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.usecases import records
from phoneconfirm_desk.backing import backing
from phoneconfirm_desk.visit import visit

Change = Callable[[str, str], str]  # takes the operator and the reason, and gives the name of its notice


def make(change: Change) -> str:
    """A double click sends a form twice, and the browser shows the second answer. So both get the first one's."""
    form, store = flask.request.form, backing().storage.sessions()
    operator, reason = visit().operator, _reason()
    if "once" not in form:  # a page that an earlier release drew
        return change(operator, reason)

    form_id = digest(repr((flask.request.path, sorted(form.items()))))
    for _ in chain([True], records.pauses(backing().clock)):
        session = store.get(digest(visit().token))
        assert session, "the guard has just read it"
        session, notice = records.decide(store, session, lambda latest: sessions.begin_form(latest, form_id))
        if notice is None:
            return _noting(session, form_id, lambda: change(operator, reason))
        if notice:
            return notice
    return "under_way"


def _noting(session: Session, form_id: str, change: Callable[[], str]) -> str:
    notice = None
    try:
        notice = change()
        return notice
    finally:
        with suppress(Unavailable):  # the change stands, and so must its answer
            store = backing().storage.sessions()
            records.change(store, session, lambda latest: sessions.end_form(latest, form_id, notice))


def _reason() -> str:
    """One that would be masked comes back with a warning, and is taken when it is sent again."""
    form = flask.request.form
    typed = form.get("reason", "")
    reason = parse_reason(typed)
    if will_be_masked(typed) and form.get("warned_of") != typed:
        raise Refused(Why.MASKED_REASON, reason=reason)
    return reason
