"""Secrets as people leave them: a bad entry costs only itself, and is named."""

import json

import pytest
from phoneconfirm.api.responding import respond

from phoneconfirm.config.common import Common
from phoneconfirm.config.secret_cache import SecretCache
from phoneconfirm.config.secret_parsing import BadSecret, parse
from phoneconfirm.config.secrets import AuthSecret, BackendSecret, HashSecret, ProvidersSecret

KEY = "k" * 32
GOOD = {"phone": "+79990000420", "code": "0420", "until": "2027-03-31"}


def parsed(model=ProvidersSecret, **fields):
    return parse(json.dumps(fields), model)


def said(result):
    return [problem.text for problem in result.problems]


@pytest.mark.parametrize("field", ["backend_key", "previous_backend_key"])
@pytest.mark.parametrize("placeholder", ["<a-long-random-key>", "your-backend-key-…"])
def test_a_placeholder_long_enough_to_be_a_key_is_named(field, placeholder):
    result = parsed(BackendSecret, **{"backend_key": KEY, field: placeholder})

    assert said(result) == [f"{field} looks like an example's placeholder, and works as a key: set it anew"]


@pytest.mark.parametrize("previous", ["none", "null", "-", "…", "x" * 15])
def test_a_previous_key_too_short_to_have_been_a_key_admits_nobody(previous):
    result = parsed(BackendSecret, backend_key=KEY, previous_backend_key=previous)

    assert (result.content.admits(previous), result.content.admits(KEY)) == (False, True)
    assert said(result) == [
        "previous_backend_key is ignored: it must be empty, or an earlier key of 16 characters or more"
    ]


def test_nor_does_a_short_previous_hash_key_hash_anything():
    result = parsed(HashSecret, hash_key=KEY, previous_hash_key="x" * 31)

    assert result.content.keyring.keys == (KEY,)
    assert [problem.field for problem in result.problems] == ["previous_hash_key"]


@pytest.mark.parametrize("stored", [list, json.dumps], ids=["as a list", "as text"])
@pytest.mark.parametrize(
    ("entry", "form"),
    [
        (GOOD | {"until": "31.03.2027"}, 'until must be a date in the form "2027-03-31"'),
        (GOOD | {"until": None}, "until must be a date"),
        (GOOD | {"code": 420}, 'code must be four digits in quotes, such as "0420"'),
        (GOOD | {"phone": "…"}, "phone must be a Russian mobile number"),
        ({"phone": GOOD["phone"], "until": GOOD["until"]}, "code must be"),
        (None, "it must be an object with phone, code and until"),
    ],
)
def test_a_bad_test_number_costs_only_itself(stored, entry, form):
    result = parsed(smsru_api_id="kept", test_numbers=stored([entry, GOOD]))

    assert (result.content.smsru_api_id, [each.code for each in result.content.test_numbers]) == ("kept", ["0420"])
    (text,) = said(result)
    assert text.startswith(f"entry 1 of test_numbers is ignored: {form}")


@pytest.mark.parametrize(
    ("field", "value", "used", "words"),
    [
        ("smsru_sender", None, "", "is null"),
        ("smsru_sender", ["hidden"], "", "must be text"),
        ("smsru_sender", False, "", "must be text"),
        ("ucaller_key", "…", "", "placeholder"),
        ("ucaller_key", "...", "", "placeholder"),
        ("ucaller_key", "<hidden>", "", "placeholder"),
        ("ucaller_key", "hidden\nline", "", "one line"),
        ("ucaller_key", "hidden\ud800", "", "one line"),
        ("ucaller_key", "hid\u200bden\u200b", "hidden", "invisible character"),
        ("test_numbers", None, (), "is null"),
        ("test_numbers", "[hidden", (), "must be a JSON list"),
        ("test_numbers", GOOD, (), "must be a JSON list"),
    ],
)
def test_a_bad_field_costs_only_itself(field, value, used, words):
    result = parsed(smsru_api_id="kept", **{field: value})

    assert (result.content.smsru_api_id, getattr(result.content, field, "")) == ("kept", used)
    (text,) = said(result)
    assert field in text
    assert words in text
    assert "hidden" not in text


def test_a_repeated_name_is_reported_and_its_last_value_stands():
    result = parse('{"auth_client_id": "first", "auth_client_id": "last"}', AuthSecret)

    assert result.content.auth_client_id == "last"
    assert said(result) == ["auth_client_id is given more than once, and only the last counts: keep one"]


def test_an_invisible_character_in_a_name_is_seen_through():
    result = parse('{"auth_client_id\u200b": "mine"}', AuthSecret)

    assert (result.content.auth_client_id, result.unknown_names, len(result.problems)) == ("mine", set(), 1)


def test_a_hash_key_is_never_mended_since_stored_hashes_rest_on_it():
    result = parsed(HashSecret, hash_key=f"{KEY}\u200b")

    assert result.content.keyring.keys == (f"{KEY}\u200b",)
    assert "invisible character" in said(result)[0]


@pytest.mark.parametrize("text", ["", "[]", '{"hash_key": hidden}', '{"hash_key": null}', "[" * 100_000], ids=len)
def test_a_secret_of_which_nothing_can_be_used_shows_the_app_no_field_name(text):
    with pytest.raises(BadSecret) as refusal:
        parse(text, HashSecret)
    reply = respond("confirm", Common.read({}), SecretCache(lambda: text, HashSecret))

    assert "hidden" not in str(refusal.value)
    assert reply["statusCode"] == 503
    assert json.loads(reply["body"])["message"] == "One of the service's secrets is not filled in correctly"
