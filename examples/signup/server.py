"""A shop whose visitors sign up and sign in by phone, with no Auth API.

.venv/bin/phoneconfirm serve --parameters examples/signup/parameters.yaml   # prints the two keys, and each SMS
BACKEND_KEY=… TOKEN_KEY=… .venv/bin/python examples/signup/server.py        # then open http://127.0.0.1:8000
"""

import os
import secrets

import accounts
import confirmations
import flask
import plain
from flask.typing import ResponseReturnValue

from phoneconfirm_tools.playground.routes import STATIC

# Your site would serve phone-confirm.js from the npm package. The playground's copy spares this one Node.
app = flask.Flask(__name__, static_folder=STATIC, static_url_path="/static")
# Your site would keep this key. On HTTPS, make the cookie Secure and name it __Host-session: whoever can plant
# their own guest's cookie in a visitor's browser can use the visitor's proof.
app.config.update(SECRET_KEY=secrets.token_hex(), SESSION_COOKIE_SAMESITE="Lax")
app.register_blueprint(plain.pages)


@app.get("/")
def home() -> ResponseReturnValue:
    if user := flask.session.get("user"):
        return flask.render_template("account.html", user=user)
    accounts.guest()
    return flask.render_template("sign_in.html", api=confirmations.API)


@app.get("/token")
def token() -> ResponseReturnValue:
    return {"token": confirmations.token_for(accounts.guest())}, {"Cache-Control": "no-store"}


@app.post("/sign-in")
def sign_in() -> ResponseReturnValue:
    if "guest" not in flask.session:  # the form was sent twice, or from another site
        return flask.redirect("/", 303)
    return accounts.sign_in(flask.request.form["request_id"])


@app.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    flask.session.clear()
    return flask.redirect("/", 303)


@app.errorhandler(confirmations.NoAnswer)
def offer_retry(error: confirmations.NoAnswer) -> ResponseReturnValue:
    """The proof keeps, so the visitor sends the same form again, and needs no new SMS."""
    app.logger.error("No answer from phoneconfirm: %s", error)
    return flask.render_template("retry.html"), 503


if __name__ == "__main__":
    app.run(port=int(os.environ.get("PORT", "8000")))
