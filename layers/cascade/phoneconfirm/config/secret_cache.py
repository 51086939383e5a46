"""Secrets, read when first needed and again every few minutes, wherever they are kept.

None is read at start-up, so none is in a snapshot.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic

from phoneconfirm import trace
from phoneconfirm.config.secret_parsing import Content, parse
from phoneconfirm.config.secrets import HashSecret, ProvidersSecret
from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import Clock, Unavailable

if TYPE_CHECKING:
    from phoneconfirm.providers.registry import Registry

MAX_AGE_SECONDS = 300
# Also the soonest that a caller can force a new reading, so that no flood of calls becomes one of readings.
RETRY_SECONDS = 5


class SecretCache(Generic[Content]):
    """Keeps its last good value while `read` raises Unavailable, or gives a text of which nothing can be used."""

    def __init__(
        self, read: Callable[[], str], model: type[Content], clock: Clock = time, registry: "Registry | None" = None
    ) -> None:
        self._read_text, self._model, self._clock, self._registry = read, model, clock, registry
        self._value: Content | None = None
        self._stale_at = 0.0
        self._may_force_at = 0.0
        model.model_rebuild()  # at start-up, not in the first call

    def __call__(self, *, fresh: bool = False) -> Content:
        now = self._clock.time()
        forced = fresh and now >= self._may_force_at
        if self._value is None or forced or now >= self._stale_at:
            if forced:
                self._may_force_at = now + RETRY_SECONDS
            try:
                self._value, self._stale_at = self._read(), now + MAX_AGE_SECONDS
            except Unavailable as error:
                if self._value is None:
                    raise
                trace.event(f"kept the last good secret: {error}")
                self._stale_at = now + RETRY_SECONDS
        return self._value

    def _read(self) -> Content:
        parsed = parse(self._read_text(), self._model, self._registry)
        for problem in parsed.problems:
            trace.event(f"{self._model.__name__}: {problem.text}")
        return parsed.content


@dataclass(frozen=True)
class SecretsVault:
    hashing: SecretCache[HashSecret]
    providers: SecretCache[ProvidersSecret]

    def keyring(self, *, fresh: bool = False) -> Keyring:
        return self.hashing(fresh=fresh).keyring

    def test_code(self, phone: str, now: float) -> str | None:
        listed = (number for number in self.providers().test_numbers if number.phone == phone and number.is_live(now))
        return next((number.code for number in listed), None)
