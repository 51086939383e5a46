"""SMS.RU's SMS, and its checks by a call from the user."""

import ipaddress
from collections.abc import Mapping
from typing import ClassVar

from phoneconfirm_tools.simulators.handset import Check, Delivery, Handset
from phoneconfirm_tools.simulators.simulator import Answer, Fields, Json, Method, Simulator, are_valid, code_in
from phoneconfirm_tools.simulators.world import World

PRICE = 6.0  # made up
DIAL = "78005550100"

_CHECK_STATUSES = {
    "waiting": ("400", "Номер пока не подтверждён"),
    "rung": ("401", "Номер подтверждён"),
    "expired": ("402", "Время вышло, или идентификатор неверен"),
}


class SmsRuSimulator(Simulator):
    account = "smsru"
    path = "/smsru"
    kinds: ClassVar = {"sms": "smsru", "dial-in": "smsru-dial-in"}
    questions: ClassVar = {"dial-in-status": "Dial-in status"}

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._texts: dict[str, Delivery] = {}
        self._checks: dict[str, tuple[Handset, Check]] = {}

    def methods(self) -> Mapping[str, Method]:
        return {
            "sms/send": self._send,
            "sms/status": self._status,
            "callcheck/add": self._add_check,
            "callcheck/status": self._check_status,
            "my/balance": self._get_balance,
        }

    def turn_away(self, fields: Fields) -> Answer | None:
        if fields.get("json") != "1":
            return "The real provider answers in plain lines unless json=1 is sent.", 400
        return None if are_valid(fields.get("api_id")) else _error(200, f"Неправильный api_id {fields.get('api_id')}")

    def _send(self, fields: Fields) -> Answer:
        phone, text = fields.get("to", ""), fields.get("msg", "")
        if not (handset := self._called_about(phone)):
            return _ok(sms={phone: _error(202, f"Неправильный номер {phone}")})
        if not text:
            return _error(203, "Нет текста")
        if "ip" in fields and not _is_public(fields["ip"]):
            return _error(507, f"Недопустимый адрес {fields['ip']}")
        if "from" in fields and not are_valid(fields["from"]):
            return _ok(sms={phone: _error(204, f"Отправитель {fields['from']} не подключён")})
        fault = self._send_fault(handset, "sms")
        sms_id = f"202650-{next(self._ids)}"
        if fault == "refuse":
            return _ok(sms={phone: _error(207, f"Нельзя отправить «{text}» на {phone}") | {"sms_id": sms_id}})
        if fault == "no-funds":
            return _error(201, f"Не хватает средств, чтобы отправить «{text}» на {phone}")
        self._texts[sms_id] = handset.receive("sms", code_in(text), text)
        return self._spoil(fault, _ok(sms={phone: _ok(sms_id=sms_id)}, balance=self._balance))

    def _status(self, fields: Fields) -> Answer:
        sms_id = fields.get("sms_id", "")
        if not (sms := self._texts.get(sms_id)):
            return _ok(sms={sms_id: _error(-1, "Сообщение не найдено")})
        self._called_about(sms.phone)
        code, text = (103, "Доставлено") if sms.delivered else (107, f"«{sms.text}» не доставлено на {sms.phone}")
        return _ok(sms={sms_id: _ok(status_code=code, status_text=text, cost=PRICE)})

    def _add_check(self, fields: Fields) -> Answer:
        phone = fields.get("phone", "")
        handset = self._called_about(phone)
        fault = self._send_fault(handset, "dial-in") if handset else None
        if not handset or fault == "refuse":
            return _error(202, f"Неправильный номер {phone}")
        if fault == "no-funds":
            return _error(201, f"Не хватает средств, чтобы проверить {phone}")
        check = handset.await_call(f"202650-{next(self._ids)}", DIAL)
        self._checks[check.id] = handset, check
        return self._spoil(fault, _ok(check_id=check.id, call_phone=DIAL, call_phone_pretty="+7 (800) 555-0100"))

    def _check_status(self, fields: Fields) -> Answer:
        if not (known := self._checks.get(fields.get("check_id", ""))):
            return _check_is("expired")
        handset, check = known
        self._called_about(handset.phone)
        fault = handset.faults.get("dial-in-status")
        if fault == "no-funds":
            return _error(201, f"Не хватает средств, чтобы проверить {handset.phone}")
        return self._spoil(fault, _check_is("expired" if fault == "refuse" else check.state))

    def _get_balance(self, fields: Fields) -> Answer:
        return _ok(balance=self._balance)


SIMULATOR = SmsRuSimulator


def _is_public(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_global
    except ValueError:
        return False


def _check_is(state: str) -> Json:
    status, text = _CHECK_STATUSES[state]
    return _ok(check_status=status, check_status_text=text)


def _ok(**fields: object) -> Json:
    return {"status": "OK", "status_code": 100, **fields}


def _error(code: int, text: str) -> Json:
    return {"status": "ERROR", "status_code": code, "status_text": text}
