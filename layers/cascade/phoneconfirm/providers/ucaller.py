"""uCaller: a call that carries our code, in the caller's number, in speech, or in both."""

from typing import Literal

from phoneconfirm.ports import Order
from phoneconfirm.providers.common import (
    BAD_CREDENTIALS,
    BAD_NUMBER,
    BAD_REQUEST,
    NO_FUNDS,
    NO_SUCH_METHOD,
    NUMERIC_ID,
    PROVIDER_FAULT,
    TOO_MANY_REQUESTS,
    UNKNOWN_MESSAGE,
    Adapter,
    ErrorCodes,
    SecretSource,
    ask,
    balance_from,
    of_number,
    ours,
    ref_from,
    refusal,
    report_on,
    taken,
    temporary,
    unexplained,
)
from phoneconfirm.providers.description import Provider, SecretField
from phoneconfirm.providers.replies import Fields, read_integer
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Channel, Report
from phoneconfirm.web import Web

_SERVICE_ID = SecretField("ucaller_service_id", example="1")
_KEY = SecretField("ucaller_key")

_NOT_REACHED = of_number("the call did not reach the number", Cause.UNREACHABLE)
_ERRORS = ErrorCodes(
    {
        0: ours("our IP address is blocked", Cause.OUR_ADDRESS),
        1: BAD_REQUEST,
        2: BAD_REQUEST,
        3: BAD_NUMBER,
        4: ours("our service is switched off in the control panel", Cause.CONTRACT),
        5: temporary("the call could not be started", Cause.PROVIDER_FAULT),
        9: ours("our contract's settings bar this country", Cause.CONTRACT),
        10: ours(UNKNOWN_MESSAGE.reason, Cause.UNKNOWN_MESSAGE),
        18: temporary("the number has had too many calls this minute or today", Cause.NUMBER_LIMIT),
        19: temporary("the number was called only seconds ago", Cause.NUMBER_LIMIT),
        20: ours("spoken codes are not offered in this country", Cause.CONTRACT),
        401: BAD_CREDENTIALS,
        405: NO_SUCH_METHOD,
        429: TOO_MANY_REQUESTS,
        500: PROVIDER_FAULT,
        1001: ours("our contract is suspended", Cause.CONTRACT),
        1002: NO_FUNDS,
        1003: ours("our IP address is not on the service's allow-list", Cause.OUR_ADDRESS),
        1004: ours("our service is archived in the control panel", Cause.CONTRACT),
        1005: ours("the contract holder's phone is not verified", Cause.CONTRACT),
    }
)


class Ucaller(Adapter):
    repeats_safely = True  # a repeated `unique` gets the first answer, and no second call

    def __init__(self, web: Web, base_url: str, secret: SecretSource, mode: Literal["flash", "voice", "mix"]) -> None:
        super().__init__(web, base_url, secret)
        self._mode_fields: Fields = {} if mode == "flash" else {mode: True}

    def send(self, order: Order, timeout: float) -> Report:
        # The code goes as a string, to keep its leading zeros.
        fields = {"phone": int(order.phone), "code": order.code, "unique": order.key, **self._mode_fields}
        call = self._call("initCall", fields, timeout)
        # With an id, the call exists even when `status` is false, and may be paid for.
        return taken(ref_from(call.get("ucaller_id"), NUMERIC_ID), failure=None if call["status"] else _NOT_REACHED)

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        call = self._call("getInfo", {"uid": int(ref)}, timeout)
        return report_on(read_integer(call.get("call_status")), {1}, {0: _NOT_REACHED}, call.get("cost"))

    def balance(self, timeout: float) -> float:
        return balance_from(self._call("getBalance", {}, timeout).get("rub_balance"))

    def _call(self, method: str, fields: Fields, timeout: float) -> Fields:
        headers = {"Authorization": f"Bearer {self._token()}"}
        http_status, reply = ask(lambda: self._web.post_json(f"{self._base_url}/{method}", fields, timeout, headers))
        # `code` is an error's number only beside `error`. Otherwise it is the user's code, which may well be 1002.
        if reply.get("error") and reply.get("status") is not True:
            raise _ERRORS.error(reply.get("code"), http_status)
        if http_status != 200 or not isinstance(reply.get("status"), bool):
            raise unexplained(http_status)
        return reply

    def _token(self) -> str:
        token = f"{self._credential(_KEY)}.{self._credential(_SERVICE_ID)}"
        if not (token.isascii() and token.isprintable()):
            raise refusal(
                ours("the secret's ucaller_key or ucaller_service_id has a stray character", Cause.NO_CREDENTIALS)
            )
        return token


PROVIDER = Provider(
    key="ucaller",
    name="uCaller",
    url_parameter="UcallerUrl",
    default_url="https://api.ucaller.ru/v1.0",
    secret_fields=(_SERVICE_ID, _KEY),
    adapters={Route(Channel.CALL, "ucaller", is_instant=True, most_digits=4): Ucaller},
    options=("call_mode",),
    remedies={
        Cause.OUR_ADDRESS: "If the service has an IP allow-list, the functions need a fixed outgoing address.",
        Cause.NUMBER_LIMIT: "A number takes 4 calls a minute and 30 a day; past that it is blocked for 10 hours.",
    },
)
