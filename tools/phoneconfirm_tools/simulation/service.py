"""The real use cases, with memory for the table, and the timeline for its stream and for Step Functions."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from random import Random
from urllib.parse import parse_qs, urlsplit
from uuid import UUID

from phoneconfirm.app import build
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.outcomes.counting import steer
from phoneconfirm.ports import Sender
from phoneconfirm.rules.outcomes import Change, MessageCount, message_counts, total
from phoneconfirm.usecases.escalate import heed_callback, wake
from phoneconfirm_tools.memory import MemoryHome
from phoneconfirm_tools.simulation.providers import SimulatedCaptcha
from phoneconfirm_tools.simulation.timeline import Timeline

# The figures come as late as they would in a stack: a batch fills, and then Lambda must read it and count it.
BATCH_SECONDS, COUNTING_SECONDS = 2, 1


@dataclass
class Move:
    """A spell in which routing put a route last."""

    route: str
    operator: str
    reason: str
    minute: float
    back_at_minute: float | None = None


class Service:
    def __init__(
        self, parameters: CascadeParameters, providers: Mapping[str, Sender], timeline: Timeline, chance: Random
    ) -> None:
        home = MemoryHome(timeline, self, providers)
        home.captcha = SimulatedCaptcha()
        core = build(parameters, home)
        self._timeline, self._requests, self._books = timeline, home.requests(), core.counting()
        self._executions: set[str] = set()
        self._moved: dict[str, Move] = {}
        self.moves: list[Move] = []
        self.context = replace(
            core.context, draw=chance.randrange, new_id=lambda: UUID(int=chance.getrandbits(128), version=4)
        )
        timeline.every(BATCH_SECONDS, self._read_stream)

    def start(self, name: str, request_id: str, step: int, wait_seconds: int) -> None:
        if name not in self._executions:
            self._executions.add(name)
            self._timeline.after(wait_seconds, partial(self._execute, request_id, step))

    def call_back(self, url: str) -> None:
        parts = urlsplit(url)
        heed_callback(self.context, parts.path.rpartition("/")[2], parse_qs(parts.query)["key"][0])

    def outcomes(self) -> dict[str, MessageCount]:
        by_route = defaultdict(list)
        for request in self._requests.records.values():
            for route, counted in (row for send in request.sends for row in message_counts(request, send)):
                by_route[route].append(counted)
        return {route: total(MessageCount(), counts) for route, counts in by_route.items()}

    def _execute(self, request_id: str, step: int) -> None:
        while wait_seconds := wake(self.context, request_id, step):
            self._timeline.sleep(wait_seconds)

    def _read_stream(self) -> None:
        changes = self._requests.take_changes()
        if changes and self.context.policy.learns_from_outcomes:  # else nothing here reads the figures
            self._timeline.after(COUNTING_SECONDS, partial(self._count, changes))

    def _count(self, changes: list[Change]) -> None:
        minute = round(self._timeline.minute, 1)
        for turn in steer(self._books, changes):
            if turn.failing:
                self._moved[turn.scope] = move = Move(turn.route, turn.operator, turn.reason, minute)
                self.moves.append(move)
            else:
                self._moved.pop(turn.scope).back_at_minute = minute
