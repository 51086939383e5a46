"""What the cascade's use cases work with."""

import secrets
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, TypeVar

from phoneconfirm.ports import Clock, Counters, Sender, Store, Timer, Vault
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Request
from phoneconfirm.rules.sms_text import SmsText
from phoneconfirm.usecases.pacing import Pacing

if TYPE_CHECKING:
    from phoneconfirm.usecases.blocks import CachedBlocks
    from phoneconfirm.usecases.guard import Guard
    from phoneconfirm.usecases.routing import Router

# API Gateway gives up at 29 s. The rest is left for the authorizer and for AWS calls.
PROVIDER_SECONDS_PER_CALL = 21
SHORTEST_TIMEOUT_SECONDS = 0.5
# A call may wait this long for another function, and still has time for a provider of its own.
PATIENCE_SECONDS = 15

T = TypeVar("T")


class Runner(Protocol):
    def __call__(self, tasks: Sequence[Callable[[], T]], /) -> list[T]: ...


def in_threads(tasks: Sequence[Callable[[], T]], /, most: int | None = None) -> list[T]:
    at_once = min(len(tasks), most or len(tasks))
    if at_once < 2:
        return [task() for task in tasks]
    with ThreadPoolExecutor(at_once - 1) as pool:
        others = [pool.submit(copy_context().run, task) for task in tasks[1:]]
        return [tasks[0](), *(other.result() for other in others)]


def _secure_draw(below: int) -> int:
    return secrets.randbelow(below)


@dataclass(frozen=True, kw_only=True)
class Context:
    policy: Policy
    sms: SmsText
    provider_timeout_seconds: float
    requests: Store[Request]
    ledgers: Store[Ledger]
    counters: Counters
    timer: Timer
    vault: Vault
    providers: Mapping[str, Sender]
    clock: Clock
    router: "Router | None" = None  # without one, the configured order holds
    guard: "Guard | None" = None
    blocks: "CachedBlocks | None" = None
    pacing: Pacing = field(default_factory=Pacing)
    together: Runner = in_threads  # runs calls that don't depend on each other
    # Only a simulation, which must repeat, replaces these.
    draw: Callable[[int], int] = _secure_draw
    new_id: Callable[[], uuid.UUID] = uuid.uuid4


class Deadline:
    """Shares one call's time among the providers, so that it is answered even if all of them hang."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._began_at = context.clock.time()
        self._ends_at = self._began_at + PROVIDER_SECONDS_PER_CALL

    @property
    def can_wait(self) -> bool:
        return self._context.clock.time() < self._began_at + PATIENCE_SECONDS

    def pauses(self) -> Iterator[bool]:
        """Sleeps for as long as the call can wait. They grow, since a provider answers at once or very late."""
        seconds = 0.05
        while self.can_wait:
            self._context.clock.sleep(seconds)
            seconds = min(seconds * 1.5, 0.5)
            yield True

    def share(self, calls_left: int) -> float:
        fair = (self._ends_at - self._context.clock.time()) / calls_left
        return max(SHORTEST_TIMEOUT_SECONDS, min(fair, self._context.provider_timeout_seconds))
