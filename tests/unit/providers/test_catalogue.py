"""What holds for every provider in the catalogue, with no list of them here."""

import shutil
import subprocess
from pathlib import Path

import pytest

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.ports import ProviderError
from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.rules.causes import Cause
from tests.unit.providers.stub import ORDER, PHONE, REF, TIMEOUT, StubWeb

ROOT = Path(__file__).parents[3]
SECRET = ProvidersSecret(**{field.name: "key" for provider in BUILT_IN.providers for field in provider.secret_fields})

# Each of these, under HTTP 200, would leave some provider's send taken or in doubt.
BODIES = {
    "page": b"<html>Slow down</html>",
    "success": {
        "success": True,
        "data": {"id": REF},
        "id": REF,
        "ucaller_id": REF,
        "status": "OK",
        "sms": {PHONE: {"status": "OK", "sms_id": REF}},
    },
    "call": {"status": True, "ucaller_id": REF},
    "unknown error": {"status": "ERROR", "status_code": 77, "error": "text", "code": 77, "error_code": 77},
    "own fault": {"status": "ERROR", "status_code": 500, "error": "text", "code": 500},
}

every_route = pytest.mark.parametrize("route", BUILT_IN.routes)


def error_of_send(route, body, http_status, secret=SECRET):
    with pytest.raises(ProviderError) as caught:
        BUILT_IN.connect(StubWeb(body, http_status), CascadeParameters.read({}), lambda: secret)[route].send(
            ORDER, TIMEOUT
        )
    return caught.value


@every_route
@pytest.mark.parametrize("body", BODIES.values(), ids=BODIES)
def test_a_permanent_redirect_or_a_client_error_is_a_refusal_whatever_its_body(route, body):
    refusing = {301, 308, *range(400, 500)} - {408, 409}
    errors = {status: error_of_send(route, body, status) for status in range(300, 600)}

    assert {status for status, error in errors.items() if not error.may_have_acted} == refusing
    assert all(error.failure.cause for error in errors.values())


@every_route
def test_a_secret_that_lacks_a_provider_s_fields_costs_only_that_provider(route):
    own = {field.name for field in BUILT_IN.provider_of[route].secret_fields}
    secret = ProvidersSecret(**SECRET.model_dump(exclude=own))

    assert error_of_send(route, {}, 200, secret).failure.cause is Cause.NO_CREDENTIALS


def test_no_two_providers_share_a_name():
    for names in (
        [provider.key for provider in BUILT_IN.providers],
        [provider.url_parameter for provider in BUILT_IN.providers],
        [route.provider for provider in BUILT_IN.providers for route in provider.adapters],
        [field.name for provider in BUILT_IN.providers for field in provider.secret_fields],
    ):
        assert len(set(names)) == len(names)


def test_a_provider_is_named_in_six_source_files_at_most():
    listing = (
        "git",
        "grep",
        "--no-index",
        "--exclude-standard",
        "-il",
        "smsc",
        "--",
        ".",
        ":!tests",
        ":!docs",
        ":!*.md",
        ":!*/_released.py",
    )
    if not shutil.which("git"):
        pytest.skip("Only git can tell source files from built ones")
    files = subprocess.run(listing, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split()

    assert "template.yaml" in files
    assert len(files) <= 6, files
