"""The providers that a service knows. docs/providers.md says how to add one."""

from pydantic.alias_generators import to_snake

from phoneconfirm.ports import Sender
from phoneconfirm.providers import smsaero, smsc, smsru, ucaller
from phoneconfirm.providers.common import SecretSource
from phoneconfirm.providers.description import Provider
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Channel
from phoneconfirm.web import Web


class Registry:
    def __init__(self, *providers: Provider) -> None:
        self.providers = providers
        self.routes = {route.provider: route for provider in providers for route in provider.adapters}
        self.provider_of = {route.provider: provider for provider in providers for route in provider.adapters}
        self.secret_fields = {field.name: field for provider in providers for field in provider.secret_fields}

    def starting(self, channel: Channel) -> tuple[str, ...]:
        return tuple(name for name, route in self.routes.items() if route.channel is channel and not route.is_fallback)

    def name(self, route: str) -> str:
        """Its provider's. A stored request can name a route that none has, such as a test number's."""
        return self.provider_of[route].name if route in self.provider_of else route

    def remedy(self, route: str, cause: Cause | None) -> str | None:
        return self.provider_of[route].remedies.get(cause) if cause and route in self.provider_of else None

    def connect(self, web: Web, settings: object, secret: SecretSource) -> dict[str, Sender]:
        """All of them, whatever `Channels` says: a request in flight may still be using one that was taken out."""
        return {
            route.provider: adapter(
                web,
                getattr(settings, to_snake(provider.url_parameter), provider.default_url),
                secret,
                *(getattr(settings, name) for name in provider.options),
            )
            for provider in self.providers
            for route, adapter in provider.adapters.items()
        }


BUILT_IN = Registry(smsaero.PROVIDER, ucaller.PROVIDER, smsru.PROVIDER, smsc.PROVIDER)
