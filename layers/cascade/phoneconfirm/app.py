"""Builds the service from its parameters and a home's adapters, for Lambda, the server, the tools and the tests.

Each part is made, and its modules imported, when it is first asked for. So a function starts with only what it uses.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

from phoneconfirm.config.kinds import Group
from phoneconfirm.ports import AuditTrail, Authenticator, CaptchaChecker, Clock, Sender, Storage, Timer, Vault

if TYPE_CHECKING:
    from phoneconfirm.config.cascade import CascadeParameters
    from phoneconfirm.config.secret_cache import SecretCache
    from phoneconfirm.config.secret_parsing import Content
    from phoneconfirm.config.secrets import Secret
    from phoneconfirm.outcomes.counting import Counting
    from phoneconfirm.support.desk import Desk
    from phoneconfirm.usecases.context import Context
    from phoneconfirm.usecases.guard import Guard
    from phoneconfirm.web import Web

Parameters = TypeVar("Parameters", bound=Group)


class Home:
    """Where the service runs. A home need not have what nothing asks of it: a command starts no timer."""

    clock: Clock = time
    connections_per_host = 4
    writes_at_once = 1  # while outcomes are counted
    # Only a home in memory brings these. Any other's are made from its secrets.
    vault: Vault | None = None
    providers: Mapping[str, Sender] | None = None
    captcha: CaptchaChecker | None = None

    def storage(self) -> Storage:
        raise NotImplementedError

    def timer(self) -> Timer:
        raise NotImplementedError

    def trail(self) -> AuditTrail | None:
        """None for a stack of release 1.0."""
        raise NotImplementedError

    def reader_of(self, secret: type["Secret"]) -> Callable[[], str]:
        raise NotImplementedError

    def sections(self) -> Mapping[str, str]:
        """The nested sections, for a home that keeps them apart from the other parameters."""
        return {}

    def fit(self, context: "Context") -> "Context":
        """A chance to put the home's own economies in."""
        return context


class Core:
    def __init__(self, parameters: Mapping[str, str] | Group, home: Home) -> None:
        self.home = home
        self._given = {} if isinstance(parameters, Group) else dict(parameters)
        self._groups = [parameters] if isinstance(parameters, Group) else []
        self._secrets: dict[type, SecretCache[Any]] = {}

    def read(self, group: type[Parameters]) -> Parameters:
        found = next((each for each in self._groups if isinstance(each, group)), None)
        if found is None:
            given = {**self.home.sections(), **self._given} if group.sections() else self._given
            self._groups.append(found := group.read(given))
        return found

    def warnings(self) -> list[str]:
        """About the parameters that have been read."""
        return list(dict.fromkeys(warning for group in self._groups for warning in group.warnings()))

    def secret(self, model: type["Content"]) -> "SecretCache[Content]":
        from phoneconfirm.config.secret_cache import SecretCache
        from phoneconfirm.config.secrets import ProvidersSecret

        if model not in self._secrets:
            registry = self.settings.registry if issubclass(model, ProvidersSecret) else None
            self._secrets[model] = SecretCache(self.home.reader_of(model), model, self.home.clock, registry)
        return self._secrets[model]

    @cached_property
    def settings(self) -> "CascadeParameters":
        from phoneconfirm.config.cascade import CascadeParameters

        return self.read(CascadeParameters)

    @cached_property
    def storage(self) -> Storage:
        return self.home.storage()

    @cached_property
    def web(self) -> "Web":
        from phoneconfirm.web import Web

        return Web(self.home.connections_per_host)

    @cached_property
    def vault(self) -> Vault:
        from phoneconfirm.config.secret_cache import SecretsVault
        from phoneconfirm.config.secrets import HashSecret, ProvidersSecret

        return self.home.vault or SecretsVault(self.secret(HashSecret), self.secret(ProvidersSecret))

    @cached_property
    def authenticator(self) -> Authenticator:
        from phoneconfirm.auth.modes import authenticator
        from phoneconfirm.config.auth import AuthParameters
        from phoneconfirm.config.secrets import AuthSecret

        return authenticator(self.read(AuthParameters), self.web, self.secret(AuthSecret), self.home.clock.time)

    @cached_property
    def context(self) -> "Context":
        """For the cascade's use cases."""
        from phoneconfirm.config.secrets import ProvidersSecret, SupportSecret
        from phoneconfirm.usecases.blocks import CachedBlocks
        from phoneconfirm.usecases.context import Context

        settings, storage, home, support = self.settings, self.storage, self.home, self.secret(SupportSecret)
        policy, router = settings.policy, None
        if policy.routing != "fixed":
            from phoneconfirm.usecases.routing import Router

            router = Router(storage.standings(), policy, home.clock)
        if (providers := home.providers) is None:
            providers = settings.registry.connect(self.web, settings, self.secret(ProvidersSecret))
        context = Context(
            policy=policy,
            sms=settings.sms,
            provider_timeout_seconds=settings.provider_timeout_seconds,
            requests=storage.requests(),
            ledgers=storage.ledgers(),
            counters=storage.counters(),
            timer=home.timer(),
            vault=self.vault,
            providers=providers,
            clock=home.clock,
            router=router,
            guard=self._guard() if policy.guard != "off" else None,
            blocks=CachedBlocks(storage.blocks(), lambda: support().keyring, policy.poll_seconds),
        )
        return home.fit(context)

    def _guard(self) -> "Guard":
        from phoneconfirm.config.secrets import ProvidersSecret
        from phoneconfirm.providers.smartcaptcha import SmartCaptcha
        from phoneconfirm.usecases.guard import Guard

        settings, secret, checker = self.settings, self.secret(ProvidersSecret), None
        if settings.captcha_site_key:
            url, hosts, timeout = settings.captcha_url, settings.hosts_of_captcha, settings.provider_timeout_seconds
            checker = self.home.captcha or SmartCaptcha(self.web, url, lambda: secret().captcha_key, hosts, timeout)
        return Guard(self.storage, settings.policy, checker)

    def counting(self, storage: Storage | None = None) -> "Counting":
        """`storage` is for a home that counts within a transaction."""
        from phoneconfirm.outcomes.counting import Counting
        from phoneconfirm.outcomes.guarding import Guarding
        from phoneconfirm.usecases.context import in_threads

        storage, policy = storage or self.storage, self.settings.policy
        keyring, clock, guarding = self.vault.keyring, self.home.clock, None
        if policy.guard != "off":
            runner = partial(in_threads, most=self.home.writes_at_once)
            guarding = Guarding(policy, storage.alerts(), storage.scores(), storage.counters(), keyring, clock, runner)
        return replace(Counting.of(storage, policy, keyring, clock), guarding=guarding)

    def desk(self) -> "Desk":
        """With the keys as they are now."""
        from phoneconfirm.config.secrets import SupportSecret
        from phoneconfirm.support.context import Oversight
        from phoneconfirm.support.desk import Desk

        storage, trail = self.storage, self.home.trail()
        oversight = Oversight.of(storage, trail, self.secret(SupportSecret)().keyring) if trail else None
        return Desk.over(storage, self.settings.policy, self.vault.keyring(), oversight, self.home.clock)


def build(parameters: Mapping[str, str] | Group, home: Home) -> Core:
    """`parameters` are spelled as in a parameters file, or have been read already."""
    return Core(parameters, home)
