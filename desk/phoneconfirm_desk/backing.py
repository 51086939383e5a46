"""What the pages stand on. Whoever mounts them brings it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import flask

from phoneconfirm.config.desk import DeskParameters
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


def backing() -> Backing:
    found: Backing = flask.current_app.config["BACKING"]
    return found


def now() -> float:
    return backing().clock.time()


def desk() -> Desk:
    given = backing()
    storage = given.storage
    return Desk(
        policy=given.policy,
        requests=storage.requests(),
        ledgers=storage.ledgers(),
        index=storage.index(),
        keyring=given.hash_keyring(),
        clock=given.clock,
        books=Oversight.of(storage, given.trail, given.support_keyring()),
    )
