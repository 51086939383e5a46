"""Keeps a process within a provider's limits on how it is called, past which the provider blocks our address."""

from collections.abc import Iterator
from contextlib import contextmanager

from phoneconfirm.ports import Clock, ProviderError
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Blame

_RESTING = "it has lately rejected our credentials or our IP address, so it was not asked"


class Pacing:
    def __init__(self) -> None:
        self._rests_until: dict[str, float] = {}
        self._polling: list[str] = []  # a provider for each status call that is open

    @contextmanager
    def resting_once_rejected(self, provider: str, policy: Policy, clock: Clock) -> Iterator[None]:
        if clock.time() < self._rests_until.get(provider, 0):
            raise ProviderError(Blame.ACCOUNT, _RESTING, cause=Cause.CREDENTIALS)
        try:
            yield
        except ProviderError as error:
            rest_seconds = policy.pace(provider).rest_seconds
            if rest_seconds and error.failure.cause in (Cause.CREDENTIALS, Cause.OUR_ADDRESS):
                self._rests_until[provider] = clock.time() + rest_seconds
            raise

    @contextmanager
    def turn_to_poll(self, provider: str, policy: Policy) -> Iterator[bool]:
        """Whether there is room for one more status call."""
        most = policy.pace(provider).polls_at_once
        self._polling.append(provider)
        try:
            yield not most or self._polling.count(provider) <= most
        finally:
            self._polling.remove(provider)
