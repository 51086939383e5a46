"""Yandex SmartCaptcha's checker. The token `solved/HOST/ANYTHING` passes once, as one solved on a page of HOST."""

import threading

import flask

from phoneconfirm_tools.simulators.simulator import Json, are_valid

PATH = "/smartcaptcha/validate"


def blueprint() -> flask.Blueprint:
    checker = flask.Blueprint("smartcaptcha", __name__)
    used: set[str] = set()
    lock = threading.Lock()

    def is_first_use(token: str) -> bool:
        with lock:
            is_first = token not in used
            used.add(token)
        return is_first

    @checker.post(PATH)
    def validate() -> Json | tuple[Json, int]:
        if not are_valid(flask.request.form.get("secret")):
            return {"status": "failed", "message": "Authentication failed. Invalid secret."}, 403
        match (token := flask.request.form.get("token", "")).split("/"):
            case ["solved", host, _] if is_first_use(token):
                return {"status": "ok", "message": "", "host": host}
        return {"status": "failed", "message": "Invalid or expired token."}

    return checker
