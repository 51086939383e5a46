"""The cascade's timers, limits, channels, routing and providers."""

import re
from dataclasses import fields, replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from phoneconfirm.config.common import Common, Purposes
from phoneconfirm.config.gateways import Gateways
from phoneconfirm.config.guard import GuardParameters
from phoneconfirm.config.kinds import (
    BaseUrl,
    Group,
    Listed,
    OptionalBaseUrl,
    Positive,
    Seconds,
    SettingsError,
    matching,
)
from phoneconfirm.providers import smsaero, smsc, smsru, ucaller
from phoneconfirm.providers.description import Provider
from phoneconfirm.rules.policy import Policy, Routing
from phoneconfirm.rules.request import MOST_DIGITS, USUAL_DIGITS, Channel
from phoneconfirm.rules.sms_text import DEFAULT_TEMPLATE, PLACEHOLDER, SmsText

_PRICE = r" *([a-z0-9-]+) *= *([0-9]{1,4}(?:\.[0-9]{1,2})?) *"
_LIST = f"^({_PRICE}(,{_PRICE})*)?$"
_RULE = "must be like route=4.50,route=7, with a dot before the kopecks"


def _well_formed(text: str) -> str:
    if not re.fullmatch(_LIST, text):
        raise ValueError(_RULE)
    return text


class Outcomes(Group):
    routing: Routing = Field(
        Routing.FIXED,
        description="`healthy` puts a route that lately confirms almost nobody after the others. "
        "`cheapest` also sorts the healthy ones by roubles a confirmation.",
    )
    list_prices: Annotated[str, matching(_LIST, _RULE, is_list=True), BeforeValidator(_well_formed)] = Field(
        "", description="Roubles for a message whose provider gives no price, as `route=4.50,route=7`."
    )
    outcomes_days: int = Field(90, ge=1, le=1830, description="How long the report's figures are kept.")

    @property
    def prices(self) -> dict[str, float]:
        return {route: float(price) for route, price in re.findall(_PRICE, self.list_prices)}


class Timers(Group):
    request_ttl_seconds: Seconds = Field(900, description="How long a request lives.")
    window_seconds: Seconds = Field(90, description="How long a channel has to succeed.")
    resend_seconds: Seconds = Field(60, description="The wait between two calls of `confirm`.")
    poll_seconds: Seconds = Field(10, description="How often a provider is asked while its answer can change.")
    push_seconds: Seconds = Field(
        75, description="When an unanswered push is followed by an SMS. No effect unless below `WindowSeconds`."
    )
    retention_days: int = Field(3, ge=1, le=365, description="How long support can find a request after its end.")
    escalate_on_timeout: bool = Field(
        True, description="Whether the service starts the next channel by itself when a window ends."
    )
    send_unattended: bool = Field(
        True,
        description="With `false`, the service by itself sends only the SMS after a declined or undelivered push. "
        "Any other message waits for the app's `confirm`, so nothing is bought for someone who has left.",
    )
    call_seconds: int = Field(
        0, ge=0, le=86400, description="A call's window while another channel is left. 0 gives `WindowSeconds`."
    )
    code_life_seconds: int = Field(
        0,
        ge=0,
        le=600,
        description="Gives a request one code, which works for this long after the last message that carried it. "
        "With 0, each channel has its own code, which works only until its window ends.",
    )


class Limits(Group):
    # A number's sends are listed in one item, which must stay small.
    sends_per_number_per_day: int = Field(
        10, ge=1, le=1000, description="Sends to one number in any 24 hours. Each allows three guesses."
    )
    sends_per_caller_per_number: int = Field(
        0,
        ge=0,
        le=1000,
        description="How many of a number's daily sends one account, or one address, may use. The rest are left for "
        "the number's holder. 0 sets no such limit.",
    )
    requests_per_account_per_day: Positive = Field(20, description="New requests from one account in a UTC day.")
    requests_per_ip_per_hour: Positive = Field(
        200, description="New requests from one address in a clock hour. Mobile users share addresses."
    )
    sends_per_hour: Positive = Field(
        5000, description="All paid messages in a clock hour. This is the ceiling on the bill."
    )
    confirmed_sends_per_day: int = Field(
        0,
        ge=0,
        le=1000,
        description="For people who confirm often. Up to this many of a number's sends in any 24 hours stop counting "
        "against its limits once their request is confirmed. The next request then need not wait `ResendSeconds`.",
    )
    dial_ins_per_hour: Positive = Field(5000, description="Dial-ins that the whole service may start in a clock hour.")


MOST_SMS = 3


def _channels(value: object) -> object:
    names = [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value
    if isinstance(names, list) and not (
        names and all(names.count(n) <= (MOST_SMS if n == "sms" else 1) for n in names)
    ):
        raise ValueError(f"must list one name or more, with commas between: each once, or sms up to {MOST_SMS} times")
    return names


class Channels(Group):
    """A purpose can override any of these but CallMode."""

    channels: Annotated[tuple[Channel, ...], BeforeValidator(_channels)] = Field(
        (Channel.SIM_PUSH, Channel.CALL, Channel.SMS),
        description="The channels that run, in order. `sms` may stand up to three times.",
    )
    sms_providers: Annotated[tuple[str, ...], Listed] = Field(
        ("smsru",), description="The providers of the `sms` channel, in order. The next is tried when one refuses."
    )
    call_providers: Annotated[tuple[str, ...], Listed] = Field(
        ("ucaller",), description="The providers of the `call` channel, in order."
    )
    call_mode: Literal["flash", "voice", "mix"] = Field(
        "flash", description="`flash` puts the code in the caller's number, `voice` reads it out, and `mix` does both."
    )
    sms_text: str = Field(
        "",
        description="The SMS, with `{code}` where the code goes and `\\n` for a line break. It must fit one part. "
        "Empty gives the built-in Russian text.",
    )
    sms_app_hash: Annotated[
        str, matching(r"^([A-Za-z0-9+/]{11})?$", "must be the 11 characters of an SMS Retriever hash")
    ] = Field("", description="The app's 11-character hash for Android's SMS Retriever, added as a line of the SMS.")
    sms_web_otp_domain: Annotated[
        str, matching(r"^([a-z0-9-]+(\.[a-z0-9-]+)*)?$", "must be a bare domain in lower case")
    ] = Field("", description="The site's domain for WebOTP, added as the last line of the SMS.")

    code_digits: int = Field(
        USUAL_DIGITS,
        ge=USUAL_DIGITS,
        le=MOST_DIGITS,
        description="The length of our codes. Apps must be ready for it, and the push and uCaller carry only 4.",
    )
    support_confirms: bool = Field(
        True, description="With `false`, support can look at a request and can't confirm it."
    )

    @property
    def sms(self) -> SmsText:
        return SmsText(self.sms_text or DEFAULT_TEMPLATE, self.sms_app_hash, self.sms_web_otp_domain, self.code_digits)

    def warnings(self) -> list[str]:
        unfilled = ", ".join(self.sms.unfilled)
        own = [f"SmsText holds {unfilled}, which users would get in braces: only {PLACEHOLDER} is filled in"]
        return [*super().warnings(), *(own if unfilled else ())]

    @model_validator(mode="after")
    def _sms_fits_one_part(self) -> Self:
        try:
            _ = self.sms
        except ValueError as error:
            raise ValueError(f"SmsText {error}") from None
        return self


def _address_of(provider: Provider) -> Any:
    return Field(provider.default_url, description=f"{provider.name}'s base address.")


class Providers(Group):
    sms_aero_url: BaseUrl = _address_of(smsaero.PROVIDER)
    ucaller_url: BaseUrl = _address_of(ucaller.PROVIDER)
    sms_ru_url: BaseUrl = _address_of(smsru.PROVIDER)
    smsc_url: BaseUrl = _address_of(smsc.PROVIDER)
    provider_timeout_seconds: int = Field(4, ge=1, le=20, description="The longest wait for a provider's answer.")
    callback_base_url: OptionalBaseUrl = Field(
        "",
        description="The API's address as providers should call it, up to `/phoneconfirm`. "
        "Empty gives API Gateway's own, or a server's `PublicUrl`.",
    )


class CascadeParameters(Gateways, Providers, Outcomes, Purposes, Channels, GuardParameters, Limits, Timers, Common):
    @property
    def policy(self) -> Policy:
        """A field of the policy takes the parameter of its name."""
        registry, shared = self.registry, {field.name for field in fields(Policy)} & type(self).model_fields.keys()
        policy = Policy(
            known_routes=registry.routes,
            paces={route: provider.pace for route, provider in registry.provider_of.items()},
            prices=self.prices,
            **self.model_dump(include=shared) | self._terms_of(self),
        )
        purposes = {name: self._channels_for(name) for name in self.purposes}
        return replace(
            policy,
            by_purpose={name: replace(policy, sms=own.sms, **self._terms_of(own)) for name, own in purposes.items()},
        )

    @property
    def routes_in_use(self) -> list[str]:
        """Those that can start a channel, under any purpose."""
        policies = (policy := self.policy, *policy.by_purpose.values())
        return list(dict.fromkeys(route.provider for each in policies for route in each.routes))

    def warnings(self) -> list[str]:
        own = super().warnings()
        by_purpose = ((name, each) for name in self.purposes for each in self._channels_for(name).warnings())
        return [*own, *(f"Purposes: {name}: {warning}" for name, warning in by_purpose if warning not in own)]

    def _terms_of(self, chosen: Channels) -> dict[str, Any]:
        """The policy's fields that a purpose can change."""
        registry, channels = self.registry, tuple(dict.fromkeys(chosen.channels))
        names = {channel: registry.starting(channel) for channel in Channel}
        for channel, parameter, listed in (
            (Channel.SMS, "SmsProviders", chosen.sms_providers),
            (Channel.CALL, "CallProviders", chosen.call_providers),
        ):
            if not set(listed) <= set(names[channel]):
                raise ValueError(f"{parameter} must list only these: {', '.join(names[channel])}")
            names[channel] = listed
        routes = tuple(registry.routes[name] for channel in channels for name in names[channel])
        for route in (route for route in routes if route.most_digits < chosen.code_digits):
            raise ValueError(
                f"CodeDigits must be {route.most_digits} beside {route.provider}: take {route.channel} out of Channels"
            )
        return {
            "routes": routes,
            "steps": () if channels == chosen.channels else chosen.channels,
            **chosen.model_dump(include={"code_digits", "support_confirms"}),
        }

    def _channels_for(self, purpose: str) -> Channels:
        overrides, allowed = self.purposes[purpose], [name for name in Channels.names() if name != "CallMode"]
        for name in overrides.keys() - allowed:
            raise ValueError(f"{name} is not one of {', '.join(allowed)}")
        given = self.model_dump(include=set(Channels.model_fields), by_alias=True, mode="json") | overrides
        return Channels.read({name: _spelled(value) for name, value in given.items()})

    @model_validator(mode="after")
    def _routes_exist(self) -> Self:
        self._terms_of(self)
        for name in self.purposes:
            try:
                self._terms_of(self._channels_for(name))
            except (ValueError, SettingsError) as error:
                raise ValueError(f"Purposes: {name}: {error}") from None
        routes = self.registry.routes
        if len(self.prices.keys() & routes) < self.list_prices.count("="):
            raise ValueError(f"ListPrices must name routes, each once: {', '.join(routes)}")
        return self


def _spelled(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else "" if value is None else str(value)
