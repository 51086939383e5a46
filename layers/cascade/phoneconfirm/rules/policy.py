"""What the operator has set, as the rules read it, and the plan that it gives a request."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import StrEnum

from phoneconfirm.rules.request import MOST_DIGITS, USUAL_DIGITS, Channel, Message, Request, Send, State
from phoneconfirm.rules.sms_text import SmsText


class Routing(StrEnum):
    FIXED = "fixed"
    HEALTHY = "healthy"
    CHEAPEST = "cheapest"


class GuardMode(StrEnum):
    OFF = "off"
    WATCH = "watch"
    ON = "on"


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
    most_digits: int = MOST_DIGITS  # of a code that it, or its provider's own SMS, can carry
    # One that is not paid for sends nothing: the user acts, so the app must have said that it can show them how.
    is_paid: bool = True
    exclusive_seconds: int = 0  # for which the provider could take the user's act for another request's

    def suits(self, request: Request) -> bool:
        is_usable = self.is_paid or self.channel in request.accepts
        is_wanted = request.only in (None, self.channel) and self.channel not in request.passed_over
        return is_usable and is_wanted and request.code_digits <= self.most_digits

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
    guard: GuardMode = GuardMode.OFF
    unproven_per_hour: int = 2000
    captcha_site_key: str = ""
    known_routes: Mapping[str, Route] = field(default_factory=dict, hash=False)  # in use or not, by id
    steps: tuple[Channel, ...] = ()  # the configured channels, where one stands more than once
    code_digits: int = USUAL_DIGITS
    support_confirms: bool = True
    confirmed_sends_per_day: int = 0
    dial_ins_per_hour: int = 5000
    sms: SmsText | None = None  # a purpose's own
    by_purpose: Mapping[str, "Policy"] = field(default_factory=dict, hash=False)

    @property
    def learns_from_outcomes(self) -> bool:
        return self.routing is not Routing.FIXED or self.guard is not GuardMode.OFF

    def for_purpose(self, purpose: str | None) -> "Policy":
        """Nothing more is done for a purpose that has been removed."""
        if purpose is None:
            return self
        return self.by_purpose.get(purpose) or replace(self, routes=(), support_confirms=False)

    def plan(self, request: Request) -> Sequence[Route]:
        """The routes that a request may use, in order, and again for each time that their channel is.

        The request stores what its plan is made from, and not the plan, so a provider that is taken out of the settings
        is paid no more from that moment. One that has been put in since routing gave the order comes last.
        """
        if request.test:
            return [TEST_ROUTE]
        own = self.for_purpose(request.purpose)
        routes = [route for route in own.routes if route.suits(request)]
        if own.steps:
            routes = [route for channel in own.steps for route in routes if route.channel is channel]
        places = {provider: place for place, provider in enumerate(request.order)}
        return sorted(routes, key=lambda route: places.get(route.provider, len(places))) if places else routes

    def routes_left(self, request: Request) -> list[Route]:
        """A channel is used as often as the plan has it. A provider that has refused is not asked again."""
        refused = [send.message.provider for send in request.sends if send.message.state is State.REFUSED]
        used = [send.channel for send in request.sends if send.message.state is not State.REFUSED]
        left: dict[str, Route] = {}
        turns: Counter[str] = Counter()
        for route in self.plan(request):
            turns[route.provider] += 1
            if turns[route.provider] > used.count(route.channel) and route.provider not in refused:
                left[route.provider] = route
        # Within a channel, a provider that has not been used comes first, and then the one used longest ago.
        last_used = {send.message.provider: send.step for send in request.sends}
        waiting = sorted(left.values(), key=lambda route: last_used.get(route.provider, -1))
        by_channel = {route.channel: iter([it for it in waiting if it.channel is route.channel]) for route in waiting}
        return [next(by_channel[route.channel]) for route in left.values()]

    def goes_past_doubt(self, request: Request) -> bool:
        """Whether a message that may still arrive is followed at once. Through its own provider, that is a repeat."""
        doubted = {send.message.provider for send in request.sends if send.in_doubt}
        return any(route.provider not in doubted for route in self.routes_left(request)[:1])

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

    def exclusive_until(self, send: Send) -> float:
        """A user who is still asked to ring after this could confirm a stranger's check."""
        return send.message.sent_at + (self.route_of(send).exclusive_seconds or math.inf)

    def fallback_time(self, push: Send) -> float:
        """When a message that nobody has answered is followed by its fallback."""
        is_followed = self.route_of(push).fallback and self.push_seconds < self.window_seconds
        return push.message.sent_at + self.push_seconds if is_followed else math.inf
