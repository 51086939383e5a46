"""The procedures in docs/security.md, with functions that notice a new secret at different times."""

import json
from dataclasses import replace

import pytest

from phoneconfirm.config.secret_cache import SecretsVault
from phoneconfirm.config.secrets import BackendSecret, HashSecret, ProvidersSecret
from phoneconfirm.rules.answers import DeliveryFailed, Error, Started
from phoneconfirm_tools.memory import Clock
from tests.kit.cascade import PUSH, Cascade
from tests.kit.fakes import cached_secret

OLD, NEW = "old".ljust(48, "o"), "new".ljust(48, "n")
CACHE_SECONDS = 300


class StoredSecret:
    """Stands in for the Secrets Manager client."""

    def __init__(self, **fields):
        self.fields = fields

    def get_secret_value(self, SecretId):
        return {"SecretString": json.dumps(self.fields)}


class Fleet:
    """Instances of the functions: one table between them, and a cache each."""

    def __init__(self, **parameters):
        self.cascade, self.secret = Cascade(EscalateOnTimeout="false", **parameters), StoredSecret(hash_key=OLD)
        self.cascade.fault("refuse", PUSH)  # so that the first message holds a code of ours
        self.user = self.cascade.user()

    def new_instance(self):
        clock = self.cascade.clock
        hashing = cached_secret(self.secret, "hash", HashSecret, clock)
        hashing()
        return SecretsVault(hashing, cached_secret(StoredSecret(), "providers", ProvidersSecret, clock))

    def through(self, instance):
        self.cascade.context = replace(self.cascade.context, vault=instance)
        return self.user

    def rotate(self):
        self.secret.fields = {"hash_key": NEW, "previous_hash_key": OLD}


@pytest.mark.parametrize("sender", ["stale", "fresh"])
@pytest.mark.parametrize("judge", ["stale", "fresh"])
def test_a_code_survives_a_rotation_whichever_function_has_noticed_it(sender, judge):
    fleet = Fleet()
    instances = {"stale": fleet.new_instance()}
    fleet.rotate()
    instances["fresh"] = fleet.new_instance()

    fleet.through(instances[sender]).start()
    fleet.through(instances[judge]).check(fleet.user.code)

    assert fleet.user.verify().status == "confirmed"


def test_a_numbers_used_allowance_survives_a_rotation():
    fleet = Fleet(SendsPerNumberPerDay=2)
    assert isinstance(fleet.through(fleet.new_instance()).start(), Started)
    fleet.rotate()
    fleet.cascade.wait(CACHE_SECONDS)
    assert isinstance(fleet.user.start(), Started)

    fleet.secret.fields = {"hash_key": NEW}
    fleet.cascade.wait(CACHE_SECONDS)
    assert isinstance(fleet.user.start(), DeliveryFailed)


def test_while_caches_disagree_a_number_gets_twice_its_allowance_at_most():
    fleet = Fleet(SendsPerNumberPerDay=2, ResendSeconds=1)
    stale = fleet.new_instance()
    fleet.rotate()
    for instance in (fleet.new_instance(), stale) * 5:
        fleet.through(instance).start()
        fleet.cascade.wait(CACHE_SECONDS / 5)
    assert len(fleet.user.messages) == 4


def test_dropping_a_leaked_key_at_once_costs_a_live_request_a_channel_but_no_attempt():
    fleet = Fleet()
    fleet.through(fleet.new_instance()).start()
    fleet.secret.fields = {"hash_key": NEW}
    user = fleet.through(fleet.new_instance())

    assert user.check(user.code) is Error.CHECK_FAILED
    assert user.verify().error_attempts == 0
    assert user.next_channel().type == "sms"
    user.check(user.code)
    assert user.verify().status == "confirmed"


def test_the_backend_is_never_locked_out_and_its_old_key_ends():
    clock, stored = Clock(), StoredSecret(backend_key=OLD)
    cached = cached_secret(stored, "backend", BackendSecret, clock)

    def admitted():
        return {key for key in (OLD, NEW, "") if cached().admits(key)}

    assert admitted() == {OLD}
    stored.fields = {"backend_key": NEW, "previous_backend_key": OLD}
    assert admitted() == {OLD}  # which is why the backend must wait before it switches
    clock.sleep(CACHE_SECONDS)
    assert admitted() == {OLD, NEW}
    stored.fields = {"backend_key": NEW, "previous_backend_key": ""}
    clock.sleep(CACHE_SECONDS)
    assert admitted() == {NEW}
