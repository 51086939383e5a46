"""An OpenID Connect issuer for the web desk. It asks for no password: whoever comes picks a role."""

import secrets
import time
from collections.abc import Mapping
from hashlib import sha256
from urllib.parse import urlencode

import flask
from flask.typing import ResponseReturnValue
from jwt.utils import base64url_encode

from phoneconfirm_tools.simulators.auth import Signer
from phoneconfirm_tools.simulators.background import is_loopback

PATH = "/staff"
ROLES = {
    "agent": ("Support: may look and change", "support"),
    "viewer": ("Viewer: may only look", "viewers"),
    "outsider": ("Outsider: is turned away", "sales"),
}

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Simulated sign-in</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
  form { display: grid; gap: 0.75rem; max-width: 24rem; margin: 4rem auto; padding: 1rem; }
  h1, p { margin: 0; }
  button { padding: 0.625rem; border: 1px solid gray; border-radius: 0.5rem; font: inherit; cursor: pointer; }
</style>
<form method="post">
  <h1>Simulated sign-in</h1>
  <p>In a deployment, your own identity provider stands here. Pick a role.</p>
  {% for role, (label, _) in roles.items() %}
  <button name="role" value="{{ role }}" {{ "autofocus" if loop.first }}>{{ label }}</button>
  {% endfor %}
</form>"""


def stand_ins(simulators_url: str) -> dict[str, str]:
    """The parameters that point the desk here."""
    return {
        "DeskIssuer": simulators_url + PATH,
        "DeskClientId": "desk",
        "DeskGroup": ROLES["agent"][1],
        "DeskViewerGroup": ROLES["viewer"][1],
    }


def blueprint() -> flask.Blueprint:
    routes, signer = flask.Blueprint("staff_sign_in", __name__, url_prefix=PATH), Signer()
    granted: dict[str, Mapping[str, str]] = {}

    @routes.get("/.well-known/openid-configuration")
    def describe() -> ResponseReturnValue:
        issuer = _issuer()
        paths = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "jwks"}
        return {"issuer": issuer, **{name: f"{issuer}/{path}" for name, path in paths.items()}}

    @routes.route("/authorize", methods=["GET", "POST"])
    def authorize() -> ResponseReturnValue:
        asked, role = flask.request.args, flask.request.form.get("role", "")
        if not is_loopback(asked["redirect_uri"]) or asked["code_challenge_method"] != "S256":
            return {"error": "invalid_request"}, 400
        if role not in ROLES:
            return flask.render_template_string(_PAGE, roles=ROLES)
        granted[code := secrets.token_urlsafe()] = {**asked, "role": role}
        return flask.redirect(f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}", 303)

    @routes.post("/token")
    def token() -> ResponseReturnValue:
        form = flask.request.form
        grant, challenge = granted.pop(form["code"], None), sha256(form["code_verifier"].encode()).digest()
        if not grant or grant["code_challenge"] != base64url_encode(challenge).decode():
            return {"error": "invalid_grant"}, 400
        now, role = int(time.time()), grant["role"]
        claims = {"iss": _issuer(), "aud": grant["client_id"], "iat": now, "exp": now + 300, "nonce": grant["nonce"]}
        id_token = signer.sign({**claims, "auth_time": now, "sub": f"local-{role}", "groups": [ROLES[role][1]]})
        return {"token_type": "Bearer", "access_token": secrets.token_urlsafe(), "id_token": id_token}

    @routes.get("/jwks")
    def jwks() -> ResponseReturnValue:
        return {"keys": [signer.public_jwk()]}

    return routes


def _issuer() -> str:
    return flask.request.host_url.rstrip("/") + PATH
