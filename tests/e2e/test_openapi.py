"""docs/openapi.json is current, and true of the running service."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import requests
import schemathesis
from hypothesis import example, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.specs.openapi import checks

from phoneconfirm.rules.answers import Error
from phoneconfirm.rules.typed_input import parse_long_code, parse_phone
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.openapi.document import document
from phoneconfirm_tools.openapi.spellings import CODE_PATTERN, LAST_PORTABLE, PHONE_PATTERN
from tests.kit.app import PATIENCE_SECONDS, App, eventually

FILE = Path(__file__).parents[2] / "docs" / "openapi.json"
DOCUMENT = document()
SCHEMA = schemathesis.openapi.from_dict(DOCUMENT)
SCHEMA.config.generation.update(with_security_parameters=False)  # so that what is generated is always the body
PATHS = list(DOCUMENT["paths"])

CONFORMANCE = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
REVIEW_NUMBER, REVIEW_CODE = "79990000001", "4821"


@pytest.fixture(scope="module")
def stack():
    limits = {"SendsPerNumberPerDay": 1000, "RequestsPerAccountPerDay": 10_000, "RequestsPerIpPerHour": 10_000}
    # Long timers keep the workflows that generated calls leave behind asleep.
    timers = {"WindowSeconds": 800, "PushSeconds": 800, "PollSeconds": 800, "ResendSeconds": 800}
    test_numbers = json.dumps([{"phone": REVIEW_NUMBER, "code": REVIEW_CODE, "until": "2999-01-01"}])
    # The description allows the longer codes, which a service takes only if it sends some.
    long_codes = {"Purposes": json.dumps({"payment": {"Channels": "sms", "CodeDigits": 8}})}
    with LocalStack(
        limits | timers | long_codes | {"ProviderTimeoutSeconds": 10}, {"test_numbers": test_numbers}
    ) as stack:
        yield stack


def checked_call(stack, case, token=None):
    if token is None:
        token = stack.secret_fields["backend_key"] if "/backend/" in case.path else stack.token_for("fuzzer")
    headers = {"Authorization": f"Bearer {token}"}
    with requests.Session() as session:
        session.trust_env = False  # no proxy, and no .netrc
        response = case.call(base_url=stack.api_url, session=session, headers=headers, timeout=PATIENCE_SECONDS)
    case.validate_response(response, checks=CONFORMANCE)
    return response


def answer(stack, path, token=None, **body):
    """The answer to one call, once it has been validated against the description."""
    return checked_call(stack, SCHEMA[path]["POST"].Case(body=body), token).json()


def test_the_file_is_current(tmp_path):
    fresh = tmp_path / "openapi.json"
    subprocess.run([sys.executable, "-m", "phoneconfirm_tools.openapi", fresh], check=True)
    assert json.loads(FILE.read_text()) == json.loads(fresh.read_text()), "run `make openapi`"


def test_it_is_valid_openapi_and_names_every_error():
    SCHEMA.validate()
    schemas = DOCUMENT["components"]["schemas"].values()
    named = {name for schema in schemas for name in schema["properties"].get("error", {}).get("enum", [])}
    assert named >= set(Error)


def test_it_has_every_route_that_apps_and_backends_call(stack):
    events = [event["Properties"] for function in stack.functions.values() for event in function.events]
    fixed_paths = {event["Path"] for event in events if event.get("Method") == "post" and "{" not in event["Path"]}
    assert set(PATHS) == fixed_paths


@pytest.mark.parametrize("path", PATHS)
def test_the_service_takes_each_example_request(stack, path):
    examples = DOCUMENT["paths"][path]["post"]["requestBody"]["content"]["application/json"]["examples"]
    for body in (entry["value"] for entry in examples.values()):
        assert checked_call(stack, SCHEMA[path]["POST"].Case(body=body)).status_code == 200


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(
    ("mode", "statuses"), [(GenerationMode.POSITIVE, {200}), (GenerationMode.NEGATIVE, {400, 422})], ids=["ok", "bad"]
)
def test_generated_calls_get_the_described_answers(stack, path, mode, statuses):
    @seed(1)
    @settings(max_examples=30)
    @given(SCHEMA[path]["POST"].as_strategy(generation_mode=mode))
    def check(case):
        assert checked_call(stack, case).status_code in statuses

    check()


def test_the_answers_on_the_way_to_a_proof_are_as_described(stack):
    """Generated ids name no request, so generated calls never get these."""
    app = App(stack, push="refuse")
    started = answer(stack, "/2/confirm", app.token, phone=app.phone)
    assert started["type"] == "call"

    def call(method, **body):
        return answer(stack, f"/2/{method}", app.token, request_id=started["request_id"], **body)

    def redeem():
        return answer(stack, "/backend/redeem", request_id=started["request_id"])

    assert call("confirm", phone=app.phone)["error"] == "many_requests"
    assert call("checkCode", code=app.handset.wrong_code) == {"result": "ok"}
    assert call("verify")["error_attempts"] == 1
    assert redeem()["error"] == "not_confirmed"
    assert call("checkCode", code=app.handset.code) == {"result": "ok"}
    assert call("verify")["status"] == "confirmed"
    assert redeem()["account"] == app.account
    assert redeem()["error"] == "already_redeemed"


def test_a_test_numbers_proof_without_an_account_is_as_described(stack):
    token = "anonymous-reviewer"
    request_id = answer(stack, "/2/confirm", token, phone=REVIEW_NUMBER)["request_id"]
    answer(stack, "/2/checkCode", token, request_id=request_id, code=REVIEW_CODE)
    proof = answer(stack, "/backend/redeem", request_id=request_id)
    assert (proof["test"], proof["account"]) == (True, None)


def test_the_answers_on_the_way_to_support_are_as_described(stack):
    app = App(stack, call="refuse", sms="refuse")
    request_id = app.start()["request_id"]

    def error(method, **body):
        return answer(stack, f"/2/{method}", app.token, request_id=request_id, **body).get("error")

    assert error("checkCode", code="1234") == "check_code_failed"
    app.handset.provider_sends_sms()
    eventually(lambda: error("checkCode", code=app.handset.wrong_code) == "max_attempts_check_code")
    assert error("confirm", phone=app.phone) == "delivery_failed"
    app.handset.break_push()
    eventually(lambda: error("verify") == "verify_expired")


@pytest.mark.parametrize("path", PATHS)
def test_a_rejected_token_is_answered_as_described(stack, path):
    assert answer(stack, path, "rejected", request_id="1")["error"] == "unauthorized"


MARKS = st.text(" \n-()[]\N{EN DASH}\N{NO-BREAK SPACE}\N{LEFT-TO-RIGHT MARK}", max_size=2)
INTRUDERS = st.sampled_from("+0789.x\N{ARABIC-INDIC DIGIT ONE}") | st.characters(max_codepoint=LAST_PORTABLE)


@st.composite
def near_spellings(draw):
    """A number or a code with marks in it, and sometimes with a character added, changed or lost."""
    characters = list(draw(st.from_regex(r"\+?[78]9[0-9]{9}|[0-9]{4,8}", fullmatch=True)))
    place = draw(st.integers(0, len(characters)))
    characters[place : place + draw(st.integers(0, 1))] = draw(st.lists(INTRUDERS, max_size=1))
    return "".join(draw(MARKS) + character for character in characters) + draw(MARKS)


def is_taken(parse, text):
    try:
        return bool(parse(text))
    except ValueError:
        return False


@settings(max_examples=300)
@given(near_spellings())
@example("+7 (999) 000-11-22")
@example("+8 999 000 11 22")
@example("04-27")
@example("042 715")
def test_the_patterns_match_just_what_the_service_takes(text):
    assert bool(re.search(PHONE_PATTERN, text)) == is_taken(parse_phone, text)
    assert bool(re.search(CODE_PATTERN, text)) == is_taken(parse_long_code, text)
