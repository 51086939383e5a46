"""What an adapter's module says of its provider. Settings, secrets and every tool are made from this."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from phoneconfirm.ports import Provider
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Pace
from phoneconfirm.rules.request import Channel

_LABELS = {Channel.SIM_PUSH: "Push", Channel.CALL: "Call", Channel.SMS: "SMS"}


class SecretField(NamedTuple):
    """A field of the providers secret. While a required one is empty, the provider is not called."""

    name: str
    required: bool = True
    example: str = ""  # for the local stack, where a random key would not do


class Service(NamedTuple):
    """One kind of message that a provider sends."""

    route: str  # its name in stored requests, in metrics and in SmsProviders, so it never changes
    channel: Channel
    adapter: Callable[..., Provider]  # takes the web, the base address, the secret, and then the `options`
    options: tuple[str, ...] = ()  # names of settings
    is_fallback: bool = False  # it follows a push, and starts no channel

    @property
    def label(self) -> str:
        return "Fallback SMS" if self.is_fallback else _LABELS[self.channel]


class Description(NamedTuple):
    key: str  # the name of its module, and of its simulator's
    name: str  # as people know it
    url_parameter: str
    default_url: str
    secret_fields: tuple[SecretField, ...]
    services: tuple[Service, ...]
    pace: Pace = Pace()
    remedies: Mapping[Cause, str] = MappingProxyType({})  # what is particular to it, as whole sentences

    @property
    def required_fields(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.secret_fields if each.required)
