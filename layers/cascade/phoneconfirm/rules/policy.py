"""What the operator has set, as the rules read it, and the plan that it gives a request."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum

from phoneconfirm.rules.request import Channel, Message, Request, Send, State


class Routing(StrEnum):
    FIXED = "fixed"
    HEALTHY = "healthy"
    CHEAPEST = "cheapest"


@dataclass(frozen=True)
class Route:
    """One kind of message through one provider. Rules go by these fields, and never by a channel's name."""

    channel: Channel  # what apps see
    provider: str  # its id in stored requests, metrics and settings, so it never changes
    _: KW_ONLY
    carries_code: bool = True  # otherwise the provider's word proves the number
    calls_back: bool = False
    has_status: bool = True
    is_instant: bool = False  # it arrives in seconds or never, so its window is CallSeconds
    fallback: "Route | None" = None  # what follows it within its step, if it comes to nothing
    is_fallback: bool = False

    @property
    def with_fallback(self) -> tuple["Route", ...]:
        return (self, self.fallback) if self.fallback else (self,)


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

    routes: tuple[Route, ...]  # those that can start a channel, in the configured order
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
    known_routes: Mapping[str, Route] = field(default_factory=dict, hash=False)  # in use or not, by id

    def plan(self, request: Request) -> Sequence[Route]:
        """The routes that a request may use, in order.

        The request stores what its plan is made from, and not the plan, so a provider that is taken out of the settings
        is paid no more from that moment. One that has been put in since routing gave the order comes last.
        """
        if request.test:
            return [TEST_ROUTE]
        places = {provider: place for place, provider in enumerate(request.order)}
        return sorted(self.routes, key=lambda route: places.get(route.provider, len(places)))

    def routes_left(self, request: Request) -> list[Route]:
        """A channel is used once. Its next provider is tried only when those before it have refused."""
        tried = {send.message.provider for send in request.sends}
        used = {send.channel for send in request.sends if send.message.state is not State.REFUSED}
        return [route for route in self.plan(request) if route.provider not in tried and route.channel not in used]

    def route_of(self, send: Send) -> Route:
        """One whose provider has been removed can't be asked about, and nothing follows it."""
        provider = send.message.provider
        return self.known_routes.get(provider) or Route(send.channel, provider, has_status=False)

    def messages_to_poll(self, send: Send) -> list[Message]:
        routes = self.route_of(send).with_fallback
        return [
            message for message, route in zip(send.messages, routes, strict=False) if route.has_status and message.ref
        ]

    def pace(self, provider: str) -> Pace:
        return self.paces.get(provider, Pace())

    def fallback_time(self, push: Send) -> float:
        """When a message that nobody has answered is followed by its fallback."""
        is_followed = self.route_of(push).fallback and self.push_seconds < self.window_seconds
        return push.message.sent_at + self.push_seconds if is_followed else math.inf
