"""The simulator of an imaginary SMS provider. docs/providers.md says where it goes."""

from collections.abc import Mapping
from typing import ClassVar

from phoneconfirm_tools.simulators.handset import Delivery
from phoneconfirm_tools.simulators.simulator import Answer, Fields, Method, Simulator, are_valid, code_in
from phoneconfirm_tools.simulators.world import World


class ToySimulator(Simulator):
    account = "toy"
    path = "/toy"
    kinds: ClassVar = {"toy": "toy"}

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._texts: dict[str, Delivery] = {}

    def methods(self) -> Mapping[str, Method]:
        return {"send": self._send, "status": self._status, "balance": self._get_balance}

    def turn_away(self, fields: Fields) -> Answer | None:
        return None if are_valid(fields.get("key")) else {"error": 1}

    def _send(self, fields: Fields) -> Answer:
        handset = self._called_about(fields["to"])
        fault = self._send_fault(handset, "toy") if handset else "refuse"
        if handset is None or fault in ("refuse", "no-funds"):
            return {"error": 3 if fault == "no-funds" else 2}
        sms_id = str(next(self._ids))
        self._texts[sms_id] = handset.receive("toy", code_in(fields["text"]), fields["text"])
        return self._spoil(fault, {"id": sms_id})

    def _status(self, fields: Fields) -> Answer:
        return {"status": int(self._texts[fields["id"]].delivered), "cost": 2.5}

    def _get_balance(self, fields: Fields) -> Answer:
        return {"balance": self._balance}


SIMULATOR = ToySimulator
