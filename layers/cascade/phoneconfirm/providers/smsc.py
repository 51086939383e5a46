"""SMSC: an SMS with our code."""

import re
from dataclasses import replace

from phoneconfirm.ports import Order
from phoneconfirm.providers.common import (
    BAD_NUMBER,
    BAD_REQUEST,
    BAD_TEXT,
    EXPIRED,
    NO_FUNDS,
    NOT_DELIVERED,
    SMS_LIFETIME_HOURS,
    TEXT_ID,
    TOO_MANY_FOR_NUMBER,
    TOO_MANY_REQUESTS,
    UNKNOWN_MESSAGE,
    Adapter,
    ErrorCodes,
    ask,
    balance_from,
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
from phoneconfirm.providers.replies import Fields, read_amount, read_integer, read_text
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Pace, Route
from phoneconfirm.rules.request import Channel, Failure, Report

_API_KEY = SecretField("smsc_api_key")
_SENDER = SecretField("smsc_sender", required=False)

_UNREACHABLE = of_number("the number can't be reached", Cause.UNREACHABLE)
_ERRORS = ErrorCodes(
    {
        1: BAD_REQUEST,
        2: ours("our credentials or our IP address were rejected", Cause.CREDENTIALS),
        3: NO_FUNDS,
        4: ours("our IP address is blocked for a while", Cause.OUR_ADDRESS),
        5: BAD_REQUEST,
        6: ours("our text or sender name is forbidden", Cause.SENDER),
        7: BAD_NUMBER,
        8: _UNREACHABLE,
        9: TOO_MANY_REQUESTS,
    }
)

_CURRENCY = re.compile(r"[A-Z]{3}")
_NOT_FOUND = -3
_DELIVERED = {1, 2, 4}
_FAILED = {
    -2: ours("the SMS was stopped in the control panel", Cause.CONTRACT),
    3: EXPIRED,
    20: NOT_DELIVERED,
    22: BAD_NUMBER,
    23: temporary("the SMS was filtered out as a duplicate, a flood or spam", Cause.FILTERED),
    24: NO_FUNDS,
    25: _UNREACHABLE,
}
# A failed message's `err`, which says more than its status does.
_CAUSES: dict[int | None, Failure] = {
    1: of_number("there is no such subscriber", Cause.BAD_NUMBER),
    **dict.fromkeys((6, 12, 237, 240, 242), temporary("the handset is off, busy or faulty", Cause.HANDSET)),
    **dict.fromkeys((11, 21), of_number("the subscriber can't receive SMS", Cause.BARRED)),
    **dict.fromkeys((13, 250, 252), of_number("the number is blocked or barred", Cause.BARRED)),
    219: temporary("the SIM was just replaced, so the operator holds back our SMS for a day", Cause.SIM_REPLACED),
    **dict.fromkeys((220, 245, 255), temporary("the operator did not take the SMS", Cause.NOT_DELIVERED)),
    **dict.fromkeys((238, 241, 253), BAD_TEXT),
    239: ours("our IP address is not allowed to send", Cause.OUR_ADDRESS),
    **dict.fromkeys((243, 244, 246, 247), ours("our contract or its limits forbid the SMS", Cause.CONTRACT)),
    248: _UNREACHABLE,
    249: BAD_NUMBER,
    251: TOO_MANY_FOR_NUMBER,
    254: ours("our sender name is not registered", Cause.SENDER),
}


class Smsc(Adapter):
    repeats_safely = False  # `id` only labels a message: a repeated one is sent again

    def send(self, order: Order, timeout: float) -> Report:
        fields = {
            "phones": f"+{order.phone}",  # the plus keeps the provider from "correcting" the number
            "mes": order.text,
            "id": order.key,
            "valid": f"{SMS_LIFETIME_HOURS:02d}:00",
            "sender": self._credential(_SENDER),
            "userip": order.address,
            "cost": 2,  # send, and give the price; 1 would give the price and send nothing
        }
        sms = self._call("send.php", {name: value for name, value in fields.items() if value}, timeout)
        return taken(ref_from(sms.get("id"), TEXT_ID), price=price_from(sms.get("cost")))

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        # `all` adds the price, and with it the text and so the code: this reply must never be logged.
        sms = self._call("status.php", {"id": ref, "phone": f"+{phone}", "all": 1}, timeout)
        status = read_integer(sms.get("status"))
        if status == _NOT_FOUND:
            raise refusal(UNKNOWN_MESSAGE)
        report = report_on(status, _DELIVERED, _FAILED, sms.get("cost"))
        return replace(report, failure=report.failure and _CAUSES.get(read_integer(sms.get("err")), report.failure))

    def balance(self, timeout: float) -> float:
        return self.funds(timeout)[0]

    def funds(self, timeout: float) -> tuple[float, str]:
        """A contract with credit goes on sending when its balance is below zero."""
        funds = self._call("balance.php", {"cur": 1}, timeout)
        amount = balance_from(funds.get("balance")) + max(0, read_amount(funds.get("credit")) or 0)
        currency = read_text(funds.get("currency")).upper()
        return amount, currency if _CURRENCY.fullmatch(currency) and currency != "RUR" else "RUB"

    def _call(self, method: str, fields: Fields, timeout: float) -> Fields:
        form = {**fields, "apikey": self._credential(_API_KEY), "fmt": 3, "charset": "utf-8"}  # fmt 3 is JSON
        http_status, reply = ask(lambda: self._web.post_form(f"{self._base_url}/{method}", form, timeout))
        # A refusal may carry an id, just as a success does.
        if "error_code" in reply or "error" in reply:
            raise _ERRORS.error(reply.get("error_code"), http_status)
        if http_status != 200 or not reply:
            raise unexplained(http_status)
        return reply


PROVIDER = Provider(
    key="smsc",
    name="SMSC",
    url_parameter="SmscUrl",
    default_url="https://smsc.ru/sys",
    secret_fields=(_API_KEY, _SENDER),
    adapters={Route(Channel.SMS, "smsc"): Smsc},
    # It allows five status calls a minute for a message, five at once, and five failed logins in half an hour.
    pace=Pace(poll_seconds=15, polls_at_once=5, rest_seconds=600),
    remedies={
        Cause.CREDENTIALS: "Five failed logins block an address for 30 minutes, so mend the key before trying again.",
        Cause.OUR_ADDRESS: "A block lifts after 30 minutes. An address that is new to SMSC may need its approval.",
    },
)
