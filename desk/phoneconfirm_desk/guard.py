"""Checks the sign-in and the form's origin before every page, so that a new page is closed until it is named here."""

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm_desk import drafts, visit
from phoneconfirm_desk.showing import go_to, here, problem

OPEN_TO_ALL = {"static", "sign_in.offer", "sign_in.start", "sign_in.finish"}
POSTS_THAT_CHANGE_NOTHING = {"requests.search", "subjects.find_account", "history.narrow", "sign_in.sign_out"}


def guard() -> ResponseReturnValue | None:
    request = flask.request
    if request.endpoint in OPEN_TO_ALL:
        return None
    only_reads = request.method in ("GET", "HEAD")
    if (found := visit.resume()) is None:
        return _to_sign_in(only_reads)

    flask.g.visit, flask.g.entered = found, drafts.take() if only_reads else {}
    if only_reads:
        return None
    if not _is_our_form():
        return problem("forged", 403)
    return None if found.may_change or request.endpoint in POSTS_THAT_CHANGE_NOTHING else problem("only_looks", 403)


def _to_sign_in(only_reads: bool) -> ResponseReturnValue | None:
    endpoint, is_ours = flask.request.endpoint, flask.request.method == "POST" and _is_our_form()
    if endpoint == "sign_in.sign_out" and is_ours:
        return None
    can_return = endpoint not in (None, "sign_in.sign_out") and here() != "/"
    address = flask.url_for("sign_in.offer", then=here() if can_return else None)
    if only_reads:
        return flask.redirect(address, 303)
    if is_ours:
        drafts.keep()
    return go_to(address, "session_ended")


def _is_our_form() -> bool:
    """The header vouches for a tab that was opened before the last sign-out, and the token for an old browser."""
    request = flask.request
    is_same_origin = request.headers.get("Sec-Fetch-Site") == "same-origin"
    return is_same_origin or visit.has_form_token(request.form.get("form_token", ""))
