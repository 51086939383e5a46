"""The settings, storage and keys that the pages need. Each home supplies them when it mounts the desk."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import flask

from phoneconfirm.app import Core
from phoneconfirm.config.desk import DeskParameters
from phoneconfirm.config.secrets import DeskSecret, SupportSecret
from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import AuditTrail, Clock, Storage
from phoneconfirm.rules.policy import Policy
from phoneconfirm.support.context import Oversight
from phoneconfirm.support.desk import Desk


@dataclass(frozen=True, kw_only=True)
class Backing:
    """The secrets are functions, called for each use, so that a rotation needs no restart."""

    parameters: DeskParameters
    policy: Policy
    storage: Storage
    trail: AuditTrail
    hash_keyring: Callable[[], Keyring]
    support_keyring: Callable[[], Keyring]
    client_secret: Callable[[], str]
    provider_name: Callable[[str], str]  # of a route
    clock: Clock = time

    @classmethod
    def of(cls, core: Core) -> Self:
        support, own, trail = core.secret(SupportSecret), core.secret(DeskSecret), core.home.trail()
        assert trail, "only a command can meet a stack that has none"
        return cls(
            parameters=core.read(DeskParameters),
            policy=core.settings.policy,
            storage=core.storage,
            trail=trail,
            hash_keyring=core.vault.keyring,
            support_keyring=lambda: support().keyring,
            client_secret=lambda: own().desk_client_secret,
            provider_name=core.settings.registry.name,
            clock=core.home.clock,
        )


def backing() -> Backing:
    found: Backing = flask.current_app.config["BACKING"]
    return found


def now() -> float:
    return backing().clock.time()


def desk() -> Desk:
    given = backing()
    oversight = Oversight.of(given.storage, given.trail, given.support_keyring())
    return Desk.over(given.storage, given.policy, given.hash_keyring(), oversight, given.clock)
