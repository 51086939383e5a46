"""SMS Aero: SIM-Push through its Mobile ID, and the SMS that we send when a push comes to nothing."""

from base64 import b64encode
from dataclasses import replace

from phoneconfirm.ports import Order, ProviderError
from phoneconfirm.providers.common import (
    BAD_CREDENTIALS,
    BAD_NUMBER,
    BAD_REQUEST,
    BAD_TEXT,
    NO_FUNDS,
    NOT_DELIVERED,
    NUMERIC_ID,
    UNKNOWN_MESSAGE,
    Adapter,
    ask,
    balance_from,
    doubt,
    of_number,
    ours,
    price_from,
    ref_from,
    refusal,
    report_on,
    taken,
    temporary,
    unexplained,
)
from phoneconfirm.providers.description import Provider, SecretField
from phoneconfirm.providers.replies import Fields, read_fields, read_integer, read_text
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Channel, Failure, Report, State, Verdict

_EMAIL = SecretField("smsaero_email", example="local@example.com")
_API_KEY = SecretField("smsaero_api_key")
_PUSH_SIGN = SecretField("smsaero_push_sign", example="Local")
_SMS_SIGN = SecretField("smsaero_sms_sign", required=False, example="Local")

SHARED_SMS_SIGN = "SMS Aero"

# Only 1 is a success, though the provider's own SDK shows 2 in its sample of a verified code.
_QUEUED, _PASSED, _NOT_PASSED, _CODE_AWAITED, _IN_PROGRESS, _BROKEN = 0, 1, 2, 3, 8, 16

# An SMS has statuses of its own, with other meanings.
_SMS_DELIVERED = {1}
_SMS_FAILED = {2: NOT_DELIVERED, 6: ours("the provider rejected the SMS", Cause.REFUSED)}

# There are no error codes, so refusals are told by their wording.
_REFUSALS = {
    "invalid credentials": BAD_CREDENTIALS,
    "no credits": NO_FUNDS,
    "not enough money": NO_FUNDS,
    "session not found": UNKNOWN_MESSAGE,
}
_REJECTED_FIELDS = {
    "sign": ours("our sign was rejected", Cause.SENDER),
    "callbackUrl": ours("our callback address was rejected", Cause.BAD_REQUEST),
    "text": BAD_TEXT,
    "number": BAD_NUMBER,
}


class _SmsAero(Adapter):
    def balance(self, timeout: float) -> float:
        return balance_from(self._call("balance", {}, timeout).get("balance"))

    def _call(self, method: str, fields: Fields, timeout: float) -> Fields:
        return _data(*self._post(method, fields, timeout))

    def _post(self, method: str, fields: Fields, timeout: float) -> tuple[int, Fields]:
        login = b64encode(f"{self._credential(_EMAIL)}:{self._credential(_API_KEY)}".encode()).decode()
        headers = {"Authorization": f"Basic {login}"}
        return ask(lambda: self._web.post_json(f"{self._base_url}/{method}", fields, timeout, headers))


class SmsAeroPush(_SmsAero):
    """The provider may follow its push with an SMS. It then makes the code, and only it can judge one."""

    def send(self, order: Order, timeout: float) -> Report:
        fields = {"number": order.phone, "sign": self._credential(_PUSH_SIGN), "callbackUrl": order.callback_url}
        return _taken(self._call("mobile-id/send", fields, timeout))

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        push = self._call("mobile-id/status", {"id": int(ref)}, timeout)
        # Even a passed push has a cost of 0 in every known sample, though pushes are paid for.
        return replace(_push_report(_push_status(push, ref, phone), push), price=price_from(push.get("cost")))

    def check(self, ref: str, phone: str, code: str, timeout: float) -> Verdict:
        fields = {"id": int(ref), "code": code, "sign": self._credential(_PUSH_SIGN)}
        http_status, reply = self._post("mobile-id/verify", fields, timeout)
        if _is_wrong_code(http_status, reply):
            return Verdict.WRONG
        if http_status == 404:
            raise refusal(UNKNOWN_MESSAGE)
        status = _push_status(_data(http_status, reply), ref, phone)
        if status == _PASSED:
            return Verdict.PASSED
        if status in (_CODE_AWAITED, _IN_PROGRESS, _QUEUED):
            return Verdict.ACCEPTED
        raise doubt("the provider took the code, but did not pass the number", Cause.PROVIDER_FAULT)

    def balance(self, timeout: float) -> float:
        self._credential(_PUSH_SIGN)  # credentials that can send no push must not look healthy
        return super().balance(timeout)


class SmsAeroSms(_SmsAero):
    def send(self, order: Order, timeout: float) -> Report:
        sign = self._credential(_SMS_SIGN) or SHARED_SMS_SIGN
        return _taken(self._call("sms/send", {"number": order.phone, "text": order.text, "sign": sign}, timeout))

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        sms = self._call("sms/status", {"id": int(ref)}, timeout)
        return report_on(read_integer(sms.get("status")), _SMS_DELIVERED, _SMS_FAILED, sms.get("cost"))


_SMS = Route(Channel.SIM_PUSH, "smsaero-sms", is_fallback=True)
_PUSH = Route(Channel.SIM_PUSH, "smsaero-push", carries_code=False, calls_back=True, fallback=_SMS, most_digits=4)
PROVIDER = Provider(
    key="smsaero",
    name="SMS Aero",
    url_parameter="SmsAeroUrl",
    default_url="https://gate.smsaero.ru/v2",
    secret_fields=(_EMAIL, _API_KEY, _PUSH_SIGN, _SMS_SIGN),
    adapters={_PUSH: SmsAeroPush, _SMS: SmsAeroSms},
    remedies={Cause.SENDER: "A push needs the sign of an approved site, which can differ from the SMS sender name."},
)


def _taken(message: Fields) -> Report:
    return taken(ref_from(message.get("id"), NUMERIC_ID), price=price_from(message.get("cost")))


def _push_report(status: int | None, push: Fields) -> Report:
    if status == _PASSED:
        return Report(State.PASSED)
    if status == _CODE_AWAITED:
        return Report(State.CODE_SENT)
    if status == _BROKEN:
        return Report(State.FAILED, temporary("the push ended in an error at the provider", Cause.PROVIDER_FAULT))
    if status == _NOT_PASSED and read_text(push.get("authType")).upper() == "SMS":
        return Report(State.FAILED, of_number("the provider's own SMS did not confirm the number", Cause.CODE_UNUSED))
    if status == _NOT_PASSED:
        return Report(State.DECLINED, of_number("the push was declined or did not arrive", Cause.DECLINED))
    return Report(State.PENDING)


def _data(http_status: int, reply: Fields) -> Fields:
    """What a successful reply is about: an object, or a list of one."""
    if http_status != 200 or reply.get("success") is not True:
        raise _error(http_status, reply)
    data = reply.get("data")
    return read_fields(data[0] if isinstance(data, list) and len(data) == 1 else data)


def _error(http_status: int, reply: Fields) -> ProviderError:
    if failure := _known_refusal(reply):
        return refusal(failure)
    if http_status == 400 and reply.get("success") is False:
        return refusal(ours("our request was refused for a reason that we don't know", Cause.REFUSED))
    return unexplained(http_status)


def _known_refusal(reply: Fields) -> Failure | None:
    words = f"{read_text(reply.get('message'))} {read_text(reply.get('result'))}".lower()
    if "validation error" in words:
        rejected = read_fields(reply.get("data"))
        return next((failure for name, failure in _REJECTED_FIELDS.items() if name in rejected), BAD_REQUEST)
    if reply.get("result") == "reject":
        return ours("the provider rejected the message", Cause.REFUSED)
    return next((failure for phrase, failure in _REFUSALS.items() if phrase in words), None)


def _is_wrong_code(http_status: int, reply: Fields) -> bool:
    """The HTTP status is surer than the wording, but other refusals share it."""
    if reply.get("success") is not False or _known_refusal(reply):
        return False
    return http_status == 400 or "invalid otp" in read_text(reply.get("message")).lower()


def _push_status(push: Fields, ref: str, phone: str) -> int | None:
    """A status can confirm a number, so it counts only in a reply about this very push."""
    number = push.get("number")
    same_number = number in (None, "") or read_text(number).removeprefix("+") == phone
    if read_text(push.get("id")) != ref or not same_number:
        raise doubt("the reply is not about this push")
    return read_integer(push.get("status"))
