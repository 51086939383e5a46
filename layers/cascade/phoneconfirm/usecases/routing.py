"""Gives each new request its order of routes, from a standing that is read once in a while."""

import math
from dataclasses import replace

from phoneconfirm import trace
from phoneconfirm.ports import Clock, Store
from phoneconfirm.rules import routing
from phoneconfirm.rules.carriers import carrier_of
from phoneconfirm.rules.policy import Policy, Routing
from phoneconfirm.rules.request import Request
from phoneconfirm.rules.routing import PROBE_SECONDS, STANDING_ID, Place, Standing


class Router:
    """One for a process. Threads may share it: a race costs one more read, or one more probe."""

    record_id = STANDING_ID

    def __init__(self, standings: Store[Standing], policy: Policy, clock: Clock) -> None:
        self._standings, self._policy, self._clock = standings, policy, clock
        self._standing, self._read_at = Standing(), -math.inf
        self._probed_at: dict[str, float] = {}

    def is_stale(self, now: float) -> bool:
        # A move is due within two polls of a window's end, and most of that time is left for counting it.
        return self._policy.routing is not Routing.FIXED and now >= self._read_at + self._policy.poll_seconds / 2

    def keep(self, known: Standing | None, asked_at: float) -> None:
        self._standing, self._read_at = known or Standing(), asked_at

    def routed(self, request: Request) -> Request:
        # Not the time now: a store may have just had its chance to bring the standing with the number's ledger.
        if self.is_stale(request.created_at):
            self._read()
        policy = self._policy.for_purpose(request.purpose)
        places = routing.order(self._standing, policy, carrier_of(request.phone))
        if probe := self._take_probe(places, request):
            trace.event(f"probing {probe.route}")
            places = routing.with_first(places, probe)
        order = tuple(place.route for place in places)
        is_configured = order == tuple(route.provider for route in policy.routes)
        return request if is_configured else replace(request, order=order)

    def _read(self) -> None:
        now = self._clock.time()
        try:
            self.keep(self._standings.get(STANDING_ID), now)
        except Exception as error:  # whatever is wrong with the figures, the request must go on
            trace.event(f"the routes' standing can't be read: {type(error).__name__}")
            self.keep(None, now)

    def _take_probe(self, places: list[Place], request: Request) -> Place | None:
        """The moved route that has waited longest, if it has waited long enough."""
        moved = {place.move.scope: place for place in places if place.move and routing.may_probe(request, place.move)}
        now = request.created_at
        name = min(moved, key=lambda each: self._probed_at.get(each, -math.inf), default=None)
        if name is None or now < self._probed_at.get(name, -math.inf) + PROBE_SECONDS:
            return None
        self._probed_at[name] = now
        return moved[name]
