"""`phoneconfirm doctor`, with every provider and the Auth API simulated on loopback."""

import json
import shlex
from contextlib import closing

import pytest
from cryptography.hazmat.primitives.asymmetric import rsa
from jwt.algorithms import RSAAlgorithm
from werkzeug import Response

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.ports import ProviderError
from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.web import Web
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.simulators import auth
from phoneconfirm_tools.simulators.simulator import WRONG_CREDENTIAL
from tests.kit.command import phoneconfirm, port_of
from tests.kit.deployed import NAME, as_deployed

NOBODY_LISTENS = "http://127.0.0.1:1"


@pytest.fixture(scope="module")
def sent():
    return []


@pytest.fixture(scope="module")
def stack(sent):
    with LocalStack({"SmsProviders": "smsru,smsc"}, on_message=sent.append) as stack:
        yield stack


@pytest.fixture
def aws(stack):
    with as_deployed(stack) as aws:
        aws.grant_every_secret()
        yield aws


@pytest.fixture
def store(stack):
    """Changes a secret's fields, or its whole text, for one test."""
    client, originals = stack.client("secretsmanager"), {}

    def store(secret, text=None, **fields):
        secret_id = stack.template.outputs()[f"{secret}Id"]
        original = originals.setdefault(secret_id, client.get_secret_value(SecretId=secret_id)["SecretString"])
        client.put_secret_value(SecretId=secret_id, SecretString=text or json.dumps(json.loads(original) | fields))

    yield store
    for secret_id, original in originals.items():
        client.put_secret_value(SecretId=secret_id, SecretString=original)


@pytest.fixture
def answering():
    """The address of a server that gives everyone this answer."""
    with closing(Server()) as server:
        yield lambda body, status=200: server.serve(Response(json.dumps(body), status)) or server.url


def troubles():
    """Each check that is not ok. Whatever goes wrong, the exit code agrees and there is a remedy."""
    run = phoneconfirm("doctor", "--stack", NAME, "--json")
    found = [finding for finding in run.json["findings"] if finding["status"] != "ok"]
    healthy = all(finding["status"] != "failed" for finding in found)
    assert (run.code, run.json["healthy"]) == (0 if healthy else 1, healthy)
    assert all(finding["remedy"]["advice"] for finding in found if finding["status"] != "skipped")
    return [f"{finding['status']} {finding['check']}: {finding['detail']}" for finding in found]


def test_a_sound_local_stack_passes_with_nothing_sent_and_no_key_shown(stack, sent):
    run = phoneconfirm("doctor", "--port", port_of(stack))
    assert run.code == 0
    assert run.out.count("takes the credentials, and has 1,000.00 RUB") == 4
    assert run.out.endswith("No check failed.\n")
    assert not sent
    assert not [name for name, value in stack.secret_fields.items() if len(value) > 16 and value in run.out]


@pytest.mark.usefixtures("aws")
def test_a_deployed_stack_s_checkup_says_where_the_calls_came_from():
    run = phoneconfirm("doctor", "--stack", NAME)
    assert run.code == 0
    assert "called from this machine" in run.out


def test_a_new_stack_is_told_which_fields_to_fill_in_and_how(aws, store):
    store("ProvidersSecret", "{}")
    aws.parameters |= {"Channels": "call,sms", "SmsProviders": "smsru"}
    assert troubles() == [
        "failed Providers secret: empty: ucaller_service_id, ucaller_key, smsru_api_id",
        "skipped uCaller: needs its credentials in the providers secret",
        "skipped SMS.RU: needs its credentials in the providers secret",
    ]
    out = phoneconfirm("doctor", "--stack", NAME).out
    assert f"phoneconfirm secret set ucaller_key --stack {NAME} --region eu-central-1\n" in out


def test_a_secret_that_is_not_json_gets_the_commands_that_edit_it_whole(aws, store):
    store("ProvidersSecret", "{")
    out = phoneconfirm("doctor", "--stack", NAME).out
    (put,) = (shlex.split(line) for line in out.splitlines() if "put-secret-value" in line)
    assert put[3:7] == ["--secret-id", aws.outputs["ProvidersSecretId"], "--region", "eu-central-1"]


@pytest.mark.parametrize(
    ("body", "status", "advice"),
    [
        ({"error_code": 2}, 200, "Five failed logins block an address"),
        ({"error_code": 3}, 200, "Top up the funds at SMSC"),
        ({}, 301, "Check SmscUrl"),
        ({"balance": "40", "currency": "EUR"}, 200, "Its prices will be counted as roubles"),
    ],
)
def test_a_provider_s_remedy_goes_by_the_cause(aws, answering, body, status, advice):
    aws.parameters["SmscUrl"] = answering(body, status)
    findings = phoneconfirm("doctor", "--stack", NAME, "--json").json["findings"]
    (remedy,) = (finding["remedy"] for finding in findings if finding["remedy"])
    assert remedy["advice"].startswith(advice)


@pytest.mark.parametrize("provider", [name for name, route in BUILT_IN.routes.items() if not route.is_fallback])
def test_the_doctor_asks_for_just_the_fields_that_an_adapter_needs(stack, provider):
    settings = CascadeParameters.read(stack.template.environment({}))
    needed = {field: stack.secret_fields[field] for field in BUILT_IN.provider_of[provider].required_fields}

    def balance(fields):
        return settings.registry.connect(Web(), settings, lambda: ProvidersSecret(**fields))[provider].balance(20)

    assert balance(needed) > 0
    for field in needed:
        with pytest.raises(ProviderError, match=field):
            balance(needed | {field: ""})


@pytest.mark.usefixtures("aws")
def test_rejected_credentials_and_missing_funds_name_the_provider(stack, store, monkeypatch):
    store("ProvidersSecret", smsaero_api_key=WRONG_CREDENTIAL)
    monkeypatch.setitem(stack.world.balances, "ucaller", 0)
    monkeypatch.setitem(stack.world.balances, "smsc", 12.5)
    assert troubles() == [
        "failed SMS Aero: our credentials were rejected",
        "failed uCaller: takes the credentials, but has no funds: 0.00 RUB",
        "warning SMSC: takes the credentials, but has only 12.50 RUB",
    ]


def test_a_provider_out_of_reach_fails_only_while_it_is_in_use(aws):
    aws.parameters["UcallerUrl"] = NOBODY_LISTENS
    assert troubles() == ["failed uCaller: no connection"]
    aws.parameters["Channels"] = "sim-push,sms"
    assert troubles() == []


def test_wrong_settings_are_named_and_the_other_checks_go_on(aws):
    aws.parameters |= {"SmsText": "я" * 70 + "{code}", "AuthMode": "jwt", "Maintenance": "true"}
    assert troubles() == [
        "failed Settings: SmsText makes an SMS of 74 characters, added lines included; one part holds 70",
        "failed Auth settings: AuthIssuer and AuthAudience must be set when AuthMode is jwt. "
        "A name=value in AuthRequire can stand in for AuthAudience",
        "failed Maintenance: on: apps get 503",
        "skipped Providers: need valid settings",
        "skipped Auth API: needs valid auth settings",
    ]


@pytest.mark.parametrize("on", ["true", "True"])
def test_maintenance_is_seen_however_sam_spells_it(aws, on):
    aws.parameters |= {"Maintenance": on}
    assert troubles() == ["failed Maintenance: on: apps get 503"]


@pytest.mark.usefixtures("aws")
def test_a_malformed_secret_is_described_and_not_quoted(store):
    store("ProvidersSecret", smsru_apiid="hidden", hidden="")
    store("BackendSecret", '{"backend_key": hidden}')
    store("HashSecret", hash_key="hidden")
    hashing, backend, providers = troubles()
    assert hashing == "failed Hash secret: hash_key must have at least 32 characters"
    assert backend.startswith("failed Backend secret: Invalid JSON")
    assert providers.endswith("has 2 fields that the service does not read; perhaps meant: smsru_api_id")
    assert "hidden" not in phoneconfirm("doctor", "--stack", NAME).out


@pytest.mark.usefixtures("aws")
def test_test_numbers_are_a_warning_that_shows_neither_number_nor_code(store):
    listed = [("79990000011", "2999-01-01"), ("79990000022", "2020-01-01")]
    store("ProvidersSecret", test_numbers=[{"phone": phone, "code": "4821", "until": day} for phone, day in listed])
    assert troubles() == [
        "warning Test numbers: live: ***11 (last day 2999-01-01)",
        "warning Test numbers: expired: ***22 (last day 2020-01-01)",
    ]


def test_a_secret_that_may_not_be_read_names_the_missing_right(aws):
    aws.rights.remove(("GetSecretValue", aws.outputs["BackendSecretId"]))
    assert troubles() == ["failed Backend secret: Secrets Manager is unavailable: AccessDeniedException"]
    assert "need secretsmanager:GetSecretValue" in phoneconfirm("doctor", "--stack", NAME).out


def test_a_deployment_that_rolled_back_is_a_warning(aws):
    aws.status = "UPDATE_ROLLBACK_COMPLETE"
    assert troubles() == ["warning Deployment: the last one did not go through: UPDATE_ROLLBACK_COMPLETE"]


def use_auth_api(aws, mode, url):
    aws.parameters |= {"AuthMode": mode, "AuthUrl": url}
    if mode == "jwt":
        aws.parameters |= {"AuthIssuer": auth.ISSUER, "AuthAudience": auth.AUDIENCE}


@pytest.mark.parametrize("mode", ["account", "jwt"])
def test_each_auth_mode_passes_with_a_sound_auth_api(aws, mode):
    use_auth_api(aws, mode, aws.parameters["AuthUrl"].replace(auth.PATHS["introspection"], auth.PATHS[mode]))
    assert troubles() == []


@pytest.mark.parametrize(
    ("mode", "body", "status", "detail"),
    [
        ("introspection", {}, 401, "it refused this service's auth_client_id and auth_client_secret"),
        ("introspection", {}, 404, "it answered HTTP 404"),
        ("account", {"sub": "anyone"}, 200, "accepts a made-up token"),
        ("account", {"healthy": True}, 200, "it names no account, and accepts a made-up token"),
        ("jwt", {"keys": []}, 200, "it publishes no key that fits AuthAlgorithms"),
    ],
)
def test_an_auth_api_that_would_not_serve_fails(aws, answering, mode, body, status, detail):
    use_auth_api(aws, mode, answering(body, status))
    assert troubles() == [f"failed Auth API: {detail}"]


@pytest.mark.parametrize(
    ("text", "detail"),
    [('{"token_key": k}', "Invalid JSON"), ('{"tokenkey": "k"}', "token_key"), ('{"token_key": "<key>"}', "ignored")],
)
def test_a_token_key_that_is_lost_beside_an_auth_api_is_a_warning(aws, store, answering, text, detail):
    use_auth_api(aws, "account", answering({}, 401))
    store("AuthSecret", text)
    (trouble,) = troubles()
    assert (trouble.startswith("warning Auth secret"), detail in trouble) == (True, True)


def test_a_setting_that_the_mode_ignores_is_a_warning(aws, answering):
    use_auth_api(aws, "account", answering({}, 401))
    aws.parameters["AuthAudience"] = "shop"
    assert troubles() == ["warning Auth settings: AuthAudience has no effect when AuthMode is account"]


def test_required_claims_do_not_hide_an_address_that_answers_to_anyone(aws, answering):
    use_auth_api(aws, "account", answering({"sub": "anyone"}))
    aws.parameters["AuthRequire"] = "client_id=shop"
    assert troubles() == ["failed Auth API: accepts a made-up token"]


def test_keys_that_the_authorizer_would_not_trust_fail(aws, answering):
    key = rsa.generate_private_key(65537, 1024).public_key()
    use_auth_api(aws, "jwt", answering({"keys": [RSAAlgorithm.to_jwk(key, as_dict=True)]}))
    assert troubles() == ["failed Auth API: its keys are too short to be trusted"]


def test_an_api_that_does_not_answer_401_fails(aws, answering):
    aws.outputs["ApiUrl"] = url = answering({}, 503)
    assert troubles() == [f"failed API: {url} answers a made-up token with HTTP 503, not 401"]
    aws.outputs["ApiUrl"] = NOBODY_LISTENS
    assert troubles() == [f"failed API: {NOBODY_LISTENS} is out of reach: no connection"]
