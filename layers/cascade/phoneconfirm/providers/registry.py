"""Every provider there is. docs/providers.md says how to add one."""

from importlib import import_module

from pydantic.alias_generators import to_snake

from phoneconfirm.ports import Provider
from phoneconfirm.providers.common import SecretSource
from phoneconfirm.providers.description import Description
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Channel
from phoneconfirm.web import Web

_MODULES = ("smsaero", "ucaller", "smsru", "smsc")

PROVIDERS: tuple[Description, ...] = tuple(import_module(f"{__package__}.{name}").PROVIDER for name in _MODULES)

# By route.
SERVICES = {service.route: service for provider in PROVIDERS for service in provider.services}
PROVIDER_OF = {service.route: provider for provider in PROVIDERS for service in provider.services}

(FALLBACK_ROUTE,) = (route for route, service in SERVICES.items() if service.is_fallback)


def routes_of(channel: Channel) -> tuple[str, ...]:
    """Those that can start it."""
    return tuple(route for route, service in SERVICES.items() if service.channel is channel and not service.is_fallback)


def provider_name(provider: str) -> str:
    """A stored request can name a route that no adapter has, such as a test number's."""
    return PROVIDER_OF[provider].name if provider in PROVIDER_OF else provider


def remedy(route: str, cause: Cause | None) -> str | None:
    return PROVIDER_OF[route].remedies.get(cause) if cause and route in PROVIDER_OF else None


def connect(web: Web, settings: object, secret: SecretSource) -> dict[str, Provider]:
    """All of them, whatever `Channels` says: a request in flight may still be using one that was taken out."""
    return {
        route: service.adapter(
            web,
            getattr(settings, to_snake(PROVIDER_OF[route].url_parameter)),
            secret,
            *(getattr(settings, name) for name in service.options),
        )
        for route, service in SERVICES.items()
    }
