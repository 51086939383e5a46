"""What the operator has set, as the rules read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from phoneconfirm.rules.request import Channel, Request, Send, State


class Routing(StrEnum):
    FIXED = "fixed"
    HEALTHY = "healthy"
    CHEAPEST = "cheapest"


@dataclass(frozen=True)
class Route:
    channel: Channel
    provider: str


TEST_ROUTE = Route(Channel.SMS, "test")


@dataclass(frozen=True, kw_only=True)
class Pace:
    """How gently a provider must be called. Zero is no limit."""

    poll_seconds: int = 0  # the least time between two status calls about one message
    polls_at_once: int = 0
    rest_seconds: int = 0  # how long it is left alone once it has rejected our credentials or our address


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The settings that the rules go by."""

    routes: tuple[Route, ...]
    fallback_provider: str
    request_ttl_seconds: int
    window_seconds: int
    resend_seconds: int
    poll_seconds: int
    push_seconds: int
    retention_days: int
    escalate_on_timeout: bool
    maintenance: bool
    sends_per_number_per_day: int
    requests_per_account_per_day: int
    requests_per_ip_per_hour: int
    sends_per_hour: int
    code_life_seconds: int = 0
    send_unattended: bool = True
    call_seconds: int = 0
    sends_per_caller_per_number: int = 0
    paces: Mapping[str, Pace] = field(default_factory=dict, hash=False)  # by provider
    routing: Routing = Routing.FIXED
    prices: Mapping[str, float] = field(default_factory=dict, hash=False)  # list prices, by provider
    outcomes_days: int = 90

    def routes_left(self, request: Request) -> list[Route]:
        """A channel is used once. Its next provider is tried only when those before it have refused."""
        tried = {send.message.provider for send in request.sends}
        used = {send.channel for send in request.sends if send.message.state is not State.REFUSED}
        # A route that has been configured since the request began comes last.
        places = {provider: place for place, provider in enumerate(request.order)}
        ordered = sorted(self.routes, key=lambda route: places.get(route.provider, len(places)))
        routes = [TEST_ROUTE] if request.test else ordered
        return [route for route in routes if route.provider not in tried and route.channel not in used]

    def pace(self, provider: str) -> Pace:
        return self.paces.get(provider, Pace())

    def fallback_time(self, push: Send) -> float:
        """When an unanswered push is followed by our SMS."""
        return push.message.sent_at + self.push_seconds if self.push_seconds < self.window_seconds else math.inf
