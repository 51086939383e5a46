"""SMS.RU: an SMS with our code, and dial-in."""

import ipaddress
import re

from phoneconfirm.ports import Order
from phoneconfirm.providers.common import (
    BAD_CREDENTIALS,
    BAD_NUMBER,
    BAD_REQUEST,
    BAD_TEXT,
    EXPIRED,
    NO_FUNDS,
    NO_SUCH_METHOD,
    NOT_DELIVERED,
    PROVIDER_FAULT,
    SMS_LIFETIME_HOURS,
    TEXT_ID,
    TOO_MANY_FOR_NUMBER,
    UNKNOWN_MESSAGE,
    Adapter,
    ErrorCodes,
    ask,
    balance_from,
    doubt,
    of_number,
    ours,
    ref_from,
    report_on,
    taken,
    temporary,
    unexplained,
)
from phoneconfirm.providers.description import Provider, SecretField
from phoneconfirm.providers.replies import Fields, read_fields, read_integer, read_text
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Channel, Report, State

_API_ID = SecretField("smsru_api_id")
_SENDER = SecretField("smsru_sender", required=False)

_DIAL = re.compile(r"(?:\+?7|8)([0-9]{10})")
_RANG, _CHECK_OVER = 401, 402  # the outer OK and 100 confirm nothing
_NO_CALL = of_number("no call came from the number in time", Cause.NO_CALL)

_DELIVERED = {103, 110}
_FAILED = {
    104: EXPIRED,
    105: temporary("the operator dropped the SMS", Cause.NOT_DELIVERED),
    106: of_number("the handset could not take the SMS", Cause.HANDSET),
    107: NOT_DELIVERED,
    108: of_number("the SMS was rejected on its way", Cause.NOT_DELIVERED),
    150: of_number("there is no route to the number", Cause.UNREACHABLE),
}
_DISTRUSTED = temporary(
    "the user's IP address looks like a VPN's: Tor, foreign or a hosting firm's", Cause.USER_ADDRESS
)
_ERRORS = ErrorCodes(
    {
        -1: UNKNOWN_MESSAGE,
        **dict.fromkeys((200, 300, 301), BAD_CREDENTIALS),
        201: NO_FUNDS,
        202: BAD_NUMBER,
        **dict.fromkeys((203, 205, 208, 210, 212, 213, 901, 902), BAD_REQUEST),
        **dict.fromkeys((204, 221), ours("we need an approved sender name", Cause.SENDER)),
        206: ours("our contract's daily limit is used up", Cause.CONTRACT),
        207: of_number("the provider can't send to this number", Cause.UNREACHABLE),
        **dict.fromkeys((209, 215), of_number("the number is on a stop list", Cause.BARRED)),
        211: NO_SUCH_METHOD,
        **dict.fromkeys((214, 550), of_number("the number's country is barred", Cause.BARRED)),
        **dict.fromkeys((216, 217), BAD_TEXT),
        220: temporary("the provider is unavailable for now", Cause.PROVIDER_FAULT),
        **dict.fromkeys((230, 231, 232, 233, 304), TOO_MANY_FOR_NUMBER),
        302: ours("our contract is not confirmed", Cause.CONTRACT),
        500: PROVIDER_FAULT,
        **dict.fromkeys((501, 502, 506), _DISTRUSTED),
        **dict.fromkeys((503, 504, 508), temporary("an anti-fraud limit was reached", Cause.FILTERED)),
        505: temporary("too many messages were asked from the user's network", Cause.FILTERED),
        507: ours("the IP address that we gave for the user was rejected", Cause.BAD_REQUEST),
    }
)


class _SmsRu(Adapter):
    def balance(self, timeout: float) -> float:
        return balance_from(self._call("my/balance", {}, timeout).get("balance"))

    def _call(self, method: str, fields: Fields, timeout: float) -> Fields:
        form = {**fields, "api_id": self._credential(_API_ID), "json": 1}
        http_status, reply = ask(lambda: self._web.post_form(f"{self._base_url}/{method}", form, timeout))
        if reply.get("status") == "ERROR":
            raise _ERRORS.error(reply.get("status_code"), http_status)
        if http_status != 200 or reply.get("status") != "OK":
            raise unexplained(http_status)
        return reply


class SmsRu(_SmsRu):
    def send(self, order: Order, timeout: float) -> Report:
        fields = {"to": order.phone, "msg": order.text, "ttl": SMS_LIFETIME_HOURS * 60}
        if sender := self._credential(_SENDER):
            fields["from"] = sender
        if _is_public(order.address):  # any other would have the SMS refused
            fields["ip"] = order.address
        # The outer OK covers only the request. A refusal is in the entry, and may have an id too.
        sms = _entry(self._call("sms/send", fields, timeout), order.phone)
        if sms.get("status") != "OK":
            raise _ERRORS.error(sms.get("status_code"))
        return taken(ref_from(sms.get("sms_id"), TEXT_ID))

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        sms = _entry(self._call("sms/status", {"sms_id": ref}, timeout), ref)
        status = read_integer(sms.get("status_code"))
        if status in _ERRORS.meanings:
            raise _ERRORS.error(status)
        return report_on(status, _DELIVERED, _FAILED, sms.get("cost"))


class SmsRuDialIn(_SmsRu):
    """The user rings a number, and the provider sees who rang. Nothing is sent."""

    def send(self, order: Order, timeout: float) -> Report:
        roaming = {"ip": order.address} if _is_public(order.address) else {}  # 8-800 can't be rung from abroad
        check = self._call("callcheck/add", {"phone": order.phone, **roaming}, timeout)
        dial = _DIAL.fullmatch(read_text(check.get("call_phone") or check.get("call_number")))
        if not dial:
            raise doubt("the reply gave no number to ring")
        return Report(State.PENDING, ref=ref_from(check.get("check_id"), TEXT_ID), dial=f"+7{dial[1]}")

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        status = read_integer(self._call("callcheck/status", {"check_id": ref}, timeout).get("check_status"))
        if status == _RANG:
            return Report(State.PASSED)
        return Report(State.FAILED, _NO_CALL) if status == _CHECK_OVER else Report(State.PENDING)


_DIAL_IN = Route(Channel.DIAL_IN, "smsru-dial-in", carries_code=False, is_paid=False, exclusive_seconds=5 * 60)
PROVIDER = Provider(
    key="smsru",
    name="SMS.RU",
    url_parameter="SmsRuUrl",
    default_url="https://sms.ru",
    secret_fields=(_API_ID, _SENDER),
    adapters={Route(Channel.SMS, "smsru"): SmsRu, _DIAL_IN: SmsRuDialIn},
    remedies={
        Cause.SENDER: "Get an alphabetic sender name approved: without one, every SMS is refused.",
        Cause.USER_ADDRESS: "Ask the user to switch the VPN off and start again.",
    },
)


def _entry(reply: Fields, key: str) -> Fields:
    if entry := read_fields(read_fields(reply.get("sms")).get(key)):
        return entry
    raise doubt("the reply says nothing of this message")


def _is_public(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_global
    except ValueError:
        return False
