"""The same sign-in with no JavaScript: the backend makes the calls, for a purpose whose every channel sends a code."""

import math

import accounts
import confirmations
import flask
from confirmations import Answer
from flask.typing import ResponseReturnValue

pages = flask.Blueprint("plain", __name__, url_prefix="/plain")

NOTICES = {
    "delivery_failed": "Больше отправить код не получится. Напишите в поддержку.",
    "max_attempts_check_code": "Попытки закончились. Запросите новый код.",
    "verify_expired": "Срок кода истёк. Запросите новый.",
    "check_code_failed": "Не удалось проверить код. Введите его ещё раз.",
}


@pages.before_request
def only_from_our_form() -> ResponseReturnValue | None:
    """Another site's post comes without the cookie, and must not send an SMS."""
    is_foreign = flask.request.method == "POST" and "guest" not in flask.session
    return flask.redirect("/plain/", 303) if is_foreign else None


@pages.get("/")
def form() -> ResponseReturnValue:
    if "user" in flask.session:
        return flask.redirect("/", 303)
    accounts.guest()
    return flask.render_template("plain.html", request_id=flask.session.get("request_id"))


@pages.post("/start")
def start() -> ResponseReturnValue:
    # With `resume`, a form that is sent twice buys one SMS.
    answer = _call("confirm", phone=flask.request.form["phone"], resume=True)
    if "request_id" in answer:
        flask.session.update(request_id=answer["request_id"], phone=flask.request.form["phone"])
    return _back(answer, invalid="Нужен российский мобильный номер.")


@pages.post("/again")
def again() -> ResponseReturnValue:
    return _back(_call("confirm", phone=flask.session.get("phone"), request_id=flask.session.get("request_id")))


@pages.post("/check")
def check() -> ResponseReturnValue:
    request_id = flask.session.get("request_id", "")
    answer = _call("checkCode", request_id=request_id, code=flask.request.form["code"])
    if answer["result"] == "ok":  # judged, which is not to say right
        answer = _call("verify", request_id=request_id)
    if answer.get("status") == "confirmed":
        return accounts.sign_in(request_id)
    if answer.get("status") == "unconfirmed":
        flask.flash(f"Неверный код. Осталось попыток: {answer['max_attempts'] - answer['error_attempts']}.")
    return _back(answer, invalid="В коде шесть цифр.")


def _call(method: str, **body: object) -> Answer:
    # Behind a proxy, have Werkzeug's ProxyFix put the visitor's address here.
    return confirmations.call_for(accounts.guest(), flask.request.remote_addr, method, **body)


def _back(answer: Answer, invalid: str = "Начните заново.") -> ResponseReturnValue:
    match answer.get("error"):
        case "many_requests":
            flask.flash(f"Слишком часто. Повторите через {math.ceil(answer['timeout'] / 60)} мин.")
        case "request_id_not_found" | "request_id_expired":
            flask.session.pop("request_id", None)
            flask.flash("Время вышло. Введите номер ещё раз.")
        case str(error):
            flask.flash(NOTICES.get(error, invalid))
    return flask.redirect("/plain/", 303)
