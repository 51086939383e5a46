"""Everything that the simulated providers share: the handsets, and the funds at each."""

import threading
from collections.abc import Callable

from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.rules.typed_input import parse_phone
from phoneconfirm_tools.simulators.background import Background
from phoneconfirm_tools.simulators.handset import Delivery, Fault, Handset, NoOpenPush, Target

__all__ = ["Account", "Delivery", "Fault", "Handset", "NoOpenPush", "Target", "World"]

Account = str  # a provider's key


class World:
    def __init__(self, on_message: Callable[[Delivery], None] | None = None) -> None:
        # In roubles. Nothing is deducted, but a provider that is set to zero refuses every send.
        self.balances: dict[Account, float] = {provider.key: 1000.0 for provider in BUILT_IN.providers}
        self.background = Background()
        self._on_message = on_message
        self._handsets: dict[str, Handset] = {}
        self._lock = threading.Lock()

    def handset(self, phone: str) -> Handset:
        """Takes any spelling of a Russian mobile number, and raises ValueError for other text."""
        phone = parse_phone(phone)
        with self._lock:
            if phone not in self._handsets:
                self._handsets[phone] = Handset(phone, self.background, self._on_message)
            return self._handsets[phone]

    def close(self) -> None:
        """Releases the replies that hang, and drops what was still to happen."""
        self.background.close()
