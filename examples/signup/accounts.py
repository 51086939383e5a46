"""The shop's users and sessions. A visitor is a guest until a proof signs them in."""

import secrets
from datetime import UTC, datetime, timedelta

import confirmations
import flask
from flask.typing import ResponseReturnValue

USERS: dict[str, int] = {}  # stands in for your table of users: an id for each number
FRESH_FOR = timedelta(minutes=30)  # the service keeps a proof for a day, which is too long for a sign-in


def guest() -> str:
    """A visitor has no account yet, so their request belongs to their session."""
    return str(flask.session.setdefault("guest", f"guest-{secrets.token_hex(16)}"))


def sign_in(request_id: str) -> ResponseReturnValue:
    proof = confirmations.redeem(guest(), request_id)
    if proof["result"] != "ok" or datetime.now(UTC) - datetime.fromisoformat(proof["confirmed_at"]) > FRESH_FOR:
        flask.current_app.logger.warning("Sign-in refused: %s", proof.get("error", "the proof is too old"))
        return flask.render_template("refused.html"), 400
    # The number comes from the proof, never from the page. The guest's session ends here.
    phone = proof["phone"]
    flask.session.clear()
    flask.session["user"] = {"id": USERS.setdefault(phone, len(USERS) + 1), "phone": phone}
    return flask.redirect("/", 303)
