"""Puts the server's adapters behind the cascade's ports."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

from phoneconfirm.app import assemble
from phoneconfirm.auth.modes import authenticator
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secret_cache import SecretCache
from phoneconfirm.config.secret_parsing import Content
from phoneconfirm.config.secrets import AuthSecret, BackendSecret, HashSecret, ProvidersSecret, SupportSecret
from phoneconfirm.ports import Announcer, Authenticator
from phoneconfirm.usecases.context import Context
from phoneconfirm.web import Web
from phoneconfirm_server import lifetime
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.storage import PostgresStorage
from phoneconfirm_server.postgres.timer import JobTimer
from phoneconfirm_server.secret_files import SECRETS
from phoneconfirm_server.setup import Setup
from phoneconfirm_server.waiting import wait
from phoneconfirm_server.webhook import WebhookAnnouncer, WebhookSecret

CONNECTIONS_PER_HOST = 50


@dataclass(frozen=True, kw_only=True)
class Service:
    """It is made once, before the workers are forked, and so opens no connection."""

    setup: Setup
    settings: CascadeParameters
    auth: AuthParameters
    database: Database
    context: Context
    authenticator: Authenticator
    backend: Callable[[], BackendSecret]
    announcer: Announcer

    @property
    def server(self) -> ServerParameters:
        return self.setup.server

    @classmethod
    def of(cls, setup: Setup) -> Self:
        server, web = setup.server, Web(CONNECTIONS_PER_HOST)
        settings, auth = CascadeParameters.read(setup.parameters), AuthParameters.read(setup.parameters)
        database = Database(server.database, server.connections_per_worker, lifetime.statement, lifetime.shielded, wait)
        storage = PostgresStorage(database)
        context = assemble(
            settings,
            storage,
            counters=storage.counters(),
            timer=JobTimer(database),
            web=web,
            hashing=cached(setup, HashSecret),
            credentials=cached(setup, ProvidersSecret),
            support=cached(setup, SupportSecret),
        )
        return cls(
            setup=setup,
            settings=settings,
            auth=auth,
            database=database,
            context=context,
            authenticator=authenticator(auth, web, cached(setup, AuthSecret), time.time),
            backend=cached(setup, BackendSecret),
            announcer=WebhookAnnouncer(web, server.webhook_url, cached(setup, WebhookSecret), server.stack_name),
        )


def cached(setup: Setup, model: type[Content]) -> SecretCache[Content]:
    (name,) = (name for name, each in SECRETS.items() if each is model)
    return SecretCache(partial(setup.secrets.read, name), model)
