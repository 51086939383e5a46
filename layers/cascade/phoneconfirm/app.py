"""Makes the cascade's context from its settings, whichever database, timer and keeper of secrets it has."""

import time
from typing import TYPE_CHECKING

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secret_cache import SecretCache, SecretsVault
from phoneconfirm.config.secrets import HashSecret, ProvidersSecret, SupportSecret
from phoneconfirm.ports import Counters, Storage, Timer
from phoneconfirm.providers import registry
from phoneconfirm.rules.policy import Policy, Routing
from phoneconfirm.usecases.blocks import CachedBlocks
from phoneconfirm.usecases.context import Context
from phoneconfirm.web import Web

if TYPE_CHECKING:
    from phoneconfirm.usecases.routing import Router


def assemble(
    settings: CascadeParameters,
    storage: Storage,
    *,
    counters: Counters,
    timer: Timer,
    web: Web,
    hashing: SecretCache[HashSecret],
    credentials: SecretCache[ProvidersSecret],
    support: SecretCache[SupportSecret],
) -> Context:
    policy = settings.policy
    return Context(
        policy=policy,
        sms=settings.sms,
        provider_timeout_seconds=settings.provider_timeout_seconds,
        requests=storage.requests(),
        ledgers=storage.ledgers(),
        counters=counters,
        timer=timer,
        vault=SecretsVault(hashing, credentials),
        providers=registry.connect(web, settings, credentials),
        clock=time,
        router=_router(storage, policy),
        blocks=CachedBlocks(storage.blocks(), lambda: support().keyring, settings.poll_seconds),
    )


def _router(storage: Storage, policy: Policy) -> "Router | None":
    """Imported only when it is on, so that it adds nothing to a start with the defaults."""
    if policy.routing is Routing.FIXED:
        return None
    from phoneconfirm.usecases.routing import Router

    return Router(storage.standings(), policy, time)
