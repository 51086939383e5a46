"""What an adapter's module says of its provider. The service and every tool go by this."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from phoneconfirm.ports import Sender
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Pace, Route


class SecretField(NamedTuple):
    """A field of the providers secret. While a required one is empty, the provider is not called."""

    name: str
    required: bool = True
    example: str = ""  # for the local stack, where a random key would not do


class Provider(NamedTuple):
    key: str  # the name of its module, and of its simulator's
    name: str  # as people know it
    adapters: Mapping[Route, Callable[..., Sender]]  # each takes the web, the address, the secret and the `options`
    secret_fields: tuple[SecretField, ...]
    url_parameter: str = ""  # the setting that can put another address in place of `default_url`
    default_url: str = ""
    options: tuple[str, ...] = ()  # names of settings
    pace: Pace = Pace()
    remedies: Mapping[Cause, str] = MappingProxyType({})  # what is particular to it, as whole sentences

    @property
    def required_fields(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.secret_fields if each.required)
