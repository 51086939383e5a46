"""The adapter of an imaginary SMS provider. docs/providers.md says where it goes."""

from phoneconfirm.ports import Order
from phoneconfirm.providers import common
from phoneconfirm.providers.description import Provider, SecretField
from phoneconfirm.providers.replies import Fields, read_integer
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Channel, Report

_KEY = SecretField("toy_key")
_ERRORS = common.ErrorCodes({1: common.BAD_CREDENTIALS, 2: common.BAD_NUMBER, 3: common.NO_FUNDS})


class Toy(common.Adapter):
    def send(self, order: Order, timeout: float) -> Report:
        sms = self._call("send", {"to": order.phone, "text": order.text}, timeout)
        return common.taken(common.ref_from(sms.get("id"), common.NUMERIC_ID))

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        sms = self._call("status", {"id": ref}, timeout)
        return common.report_on(read_integer(sms.get("status")), {1}, {0: common.NOT_DELIVERED}, sms.get("cost"))

    def balance(self, timeout: float) -> float:
        return common.balance_from(self._call("balance", {}, timeout).get("balance"))

    def _call(self, method: str, fields: Fields, timeout: float) -> Fields:
        body = {**fields, "key": self._credential(_KEY)}
        http_status, reply = common.ask(lambda: self._web.post_json(f"{self._base_url}/{method}", body, timeout))
        if "error" in reply:
            raise _ERRORS.error(reply["error"], http_status)
        if http_status != 200:
            raise common.unexplained(http_status)
        return reply


PROVIDER = Provider(
    key="toy",
    name="Toy SMS",
    url_parameter="ToyUrl",
    default_url="https://toy.invalid",
    secret_fields=(_KEY,),
    adapters={Route(Channel.SMS, "toy"): Toy},
)
