import json
from datetime import UTC, datetime

import pytest
from botocore.exceptions import EndpointConnectionError

from phoneconfirm.config.secret_cache import SecretsVault
from phoneconfirm.config.secrets import BackendSecret, HashSecret, ProvidersSecret
from phoneconfirm.ports import Unavailable
from phoneconfirm_tools.memory import Clock
from tests.kit.fakes import cached_secret

OLD, NEW = "o" * 32, "n" * 32


class SecretsManager:
    def __init__(self, **fields):
        self.text, self.readings = json.dumps(fields), 0

    def get_secret_value(self, SecretId):
        self.readings += 1
        if self.text is None:
            raise EndpointConnectionError(endpoint_url="http://127.0.0.1")
        return {"SecretString": self.text}


@pytest.fixture
def clock():
    return Clock()


def test_a_secret_is_read_when_first_needed_and_again_after_five_minutes(clock):
    source = SecretsManager(hash_key=OLD)
    secret = cached_secret(source, "id", HashSecret, clock)
    assert source.readings == 0
    assert secret().keyring.keys == (OLD,)
    source.text = json.dumps({"hash_key": NEW, "previous_hash_key": OLD})
    clock.sleep(299)
    assert secret().keyring.keys == (OLD,)
    clock.sleep(1)
    assert secret().keyring.keys == (NEW, OLD)


def test_a_flood_of_forced_readings_is_bounded(clock):
    source = SecretsManager(hash_key=OLD)
    secret = cached_secret(source, "id", HashSecret, clock)
    secret()
    for _ in range(50):
        secret(fresh=True)
    assert source.readings == 2


@pytest.mark.parametrize("text", [None, '{"hash_key": '], ids=["outage", "typing mistake"])
def test_the_last_good_value_outlasts_trouble(clock, text):
    source = SecretsManager(hash_key=OLD)
    secret = cached_secret(source, "id", HashSecret, clock)
    secret()
    source.text = text
    clock.sleep(301)
    assert secret().hash_key == OLD
    with pytest.raises(Unavailable):
        cached_secret(source, "id", HashSecret, clock)()


def test_a_wrong_secret_names_its_field_and_quotes_no_value():
    with pytest.raises(Unavailable, match="hash_key") as refusal:
        cached_secret(SecretsManager(hash_key="too-short"), "id", HashSecret)()
    assert "too-short" not in str(refusal.value)


def test_a_secret_is_taken_as_it_is_pasted_and_never_shows_itself():
    source = SecretsManager(ucaller_key=" pasted\r\n", ucaller_service_id=42)
    source.text = "\ufeff" + source.text
    secret = cached_secret(source, "id", ProvidersSecret)()
    assert (secret.ucaller_key, secret.ucaller_service_id) == ("pasted", "42")
    assert "pasted" not in f"{secret} {secret!r}"


@pytest.mark.parametrize("stored", [list, json.dumps], ids=["as a list", "as text"])
def test_a_listed_number_has_its_code_through_its_last_day(stored):
    numbers = stored([{"phone": "+7 999 000-11-22", "code": "0420", "until": "2027-01-31"}])
    vault = SecretsVault(None, cached_secret(SecretsManager(test_numbers=numbers), "id", ProvidersSecret))
    midnight = datetime(2027, 2, 1, tzinfo=UTC).timestamp()
    assert vault.test_code("79990001122", midnight - 1) == "0420"
    assert vault.test_code("79990001122", midnight) is None
    assert vault.test_code("79990001123", midnight - 1) is None


def test_the_backend_key_and_the_one_before_it_are_admitted_and_an_empty_one_never():
    assert [BackendSecret(backend_key=NEW, previous_backend_key=OLD).admits(key) for key in (NEW, OLD, "x")] == [
        True,
        True,
        False,
    ]
    assert not BackendSecret(backend_key=NEW).admits("")
