"""The server as a home, and the service that is built on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

from phoneconfirm.app import Core, Home, build
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secrets import BackendSecret, Secret, name_of
from phoneconfirm.ports import Announcer, AuditTrail, Authenticator
from phoneconfirm.usecases.context import Context
from phoneconfirm_server import lifetime
from phoneconfirm_server.door import Door
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.storage import PostgresStorage
from phoneconfirm_server.postgres.timer import JobTimer
from phoneconfirm_server.secret_files import SECRETS
from phoneconfirm_server.setup import Setup
from phoneconfirm_server.waiting import wait
from phoneconfirm_server.webhook import WebhookAnnouncer, WebhookSecret

CONNECTIONS_PER_HOST = 50


@dataclass
class ServerHome(Home):
    setup: Setup
    database: Database
    connections_per_host = CONNECTIONS_PER_HOST

    def storage(self) -> PostgresStorage:
        return PostgresStorage(self.database)

    def timer(self) -> JobTimer:
        return JobTimer(self.database)

    def trail(self) -> AuditTrail:
        return self.setup.trail(self.database)

    def reader_of(self, secret: type[Secret]) -> Callable[[], str]:
        return partial(self.setup.secrets.read, name_of(secret, SECRETS))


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

    @cached_property
    def core(self) -> Core:
        return build(self.setup.parameters, ServerHome(self.setup, self.database))

    @cached_property
    def door(self) -> Door:
        return Door(lambda: self.database.waiting)

    @classmethod
    def of(cls, setup: Setup) -> Self:
        server = setup.server
        database = Database(
            server.database,
            server.connections_per_worker,
            guard=lifetime.statement,
            shield=lifetime.shielded,
            wait=wait,
            primary_only=True,
        )
        core = build(setup.parameters, ServerHome(setup, database))
        service = cls(
            setup=setup,
            settings=core.settings,
            auth=core.read(AuthParameters),
            database=database,
            context=core.context,
            authenticator=core.authenticator,
            backend=core.secret(BackendSecret),
            announcer=WebhookAnnouncer(core.web, server.webhook_url, core.secret(WebhookSecret), server.stack_name),
        )
        vars(service)["core"] = core  # fills the cached property, or it would build a second core
        return service
