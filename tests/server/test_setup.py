"""A server's folder: what `init` makes, what is named as missing, and where secrets and addresses come from."""

import json
import stat
import subprocess
import sys

import pytest

from bench.server.running import COMMAND, set_up
from phoneconfirm.config import catalog, file
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import Unavailable, UserError
from phoneconfirm_server import oddities
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.preflight import whats_missing
from phoneconfirm_server.scaffold import scaffold
from phoneconfirm_server.secret_files import SECRETS, SecretFiles, variable
from phoneconfirm_server.setup import Setup, variable_of
from phoneconfirm_server.web.forwarding import caller_address
from phoneconfirm_tools.commands.options import find_target
from tests.deploy.commands import ROOT
from tests.kit.command import phoneconfirm
from tests.kit.gateways import ACME, section

SERVER = {"Database": "postgresql:///phoneconfirm", "PublicUrl": "https://confirm.example.com"}
PARAMETERS = {"AuthMode": "account", "AuthUrl": "https://auth.example.com/me", "Channels": "sms"}
ENVIRONMENT = {"PHONECONFIRM_SMSRU_API_ID": "from-the-environment"}


@pytest.fixture
def folder(tmp_path):
    set_up(tmp_path, SERVER, PARAMETERS)
    return tmp_path


def run(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True)


def test_a_new_folder_does_not_start_and_all_that_it_lacks_is_named(tmp_path):
    assert run("init", tmp_path / "new").returncode == 0
    refused = run("run", tmp_path / "new")
    assert refused.returncode == 78
    for name in ("PublicUrl", "AuthMode", "AuthUrl"):
        assert name in refused.stderr


def test_a_folder_that_cannot_be_looked_at_is_told_in_a_line(tmp_path):
    refused = run("check", tmp_path / ("x" * 300))
    assert (refused.returncode, "can't be read: File name too long" in refused.stderr) == (78, True)


def test_a_folder_named_as_a_stack_would_be_gets_a_hint(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    for name in ("AWS_REGION", "AWS_DEFAULT_REGION"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(UserError, match=f"No AWS region.*write --stack ./{folder.name}"):
        find_target(folder.name, None, None, None)


def test_a_first_secret_makes_its_folder(tmp_path):
    secrets = SecretFiles(tmp_path / "secrets", {})
    secrets.write("ProvidersSecretId", '{"smsru_sender": "Shop"}')
    assert json.loads(secrets.read("ProvidersSecretId")) == {"smsru_sender": "Shop"}


def test_a_database_out_of_reach_is_named_but_its_password_is_not(tmp_path, monkeypatch):
    set_up(tmp_path, SERVER | {"Database": f"postgresql://me:hunter2@/db?host={tmp_path}"}, PARAMETERS)
    monkeypatch.setenv(*next(iter(ENVIRONMENT.items())))
    refused = run("run", tmp_path)
    assert (refused.returncode, refused.stdout) == (69, "")
    (line,) = refused.stderr.splitlines()
    assert ("its socket is not there" in line, "hunter2" in line) == (True, False)


def test_the_production_command_loads_nothing_of_aws_and_no_simulator():
    script = "import sys, phoneconfirm_server.cli; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert set(loaded) & {"boto3", "botocore", "moto", "phoneconfirm_tools", "psycopg"} == {"psycopg"}


def test_init_makes_keys_that_others_cannot_read_and_never_replaces_one(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    made = scaffold(first) + scaffold(second)
    assert not any(path.stat().st_mode & stat.S_IRWXO for path in made)
    key = (first / "secrets/hash.json").read_text()
    (first / "secrets/desk.json").unlink()
    assert scaffold(first) == [first / "secrets/desk.json"]
    assert key == (first / "secrets/hash.json").read_text() != (second / "secrets/hash.json").read_text()


def test_only_the_providers_in_use_need_credentials(folder):
    (missing,) = whats_missing(folder, {})
    assert "smsru_api_id is empty, and PHONECONFIRM_SMSRU_API_ID is not set" in missing
    assert whats_missing(folder, ENVIRONMENT) == []


@pytest.mark.parametrize(
    ("file", "text", "named"),
    [
        ("secrets/hash.json", None, "hash_key is required"),
        ("secrets/support.json", '{"support_key": "hunter2"}', "support_key must have at least 32"),
        ("secrets/backend.json", "hunter2", "Invalid JSON"),
        ("secrets/webhook.json", json.dumps({"webhook_key": "hunter2" * 9}), "must be whsec_"),
        ("parameters.yaml", "AuthMode: jwt\nAuthUrl: https://auth.example.com", "AuthIssuer"),
        ("parameters.yaml", "WindowSecond: 5", "Is WindowSeconds meant?"),
        ("parameters.yaml", "WebhookUrl: https://example.com", "WebhookUrl"),
        ("server.yaml", "Worker: 5", "Is Workers meant?"),
        ("server.yaml", None, "can't be read"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_no_value(folder, file, text, named):
    (folder / file).unlink() if text is None else (folder / file).write_text(text)
    problem = whats_missing(folder, ENVIRONMENT)[0]
    assert (file in problem, named in problem, "hunter2" in problem) == (True, True, False)


def test_a_webhook_needs_its_key(folder):
    (folder / "secrets/webhook.json").unlink()
    assert whats_missing(folder, ENVIRONMENT) == []
    with (folder / "server.yaml").open("a") as file:
        file.write("WebhookUrl: https://example.com/hooks\n")
    assert "webhook_key is required" in whats_missing(folder, ENVIRONMENT)[0]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Database", "mysql://me:hunter2@db/x"),
        ("PublicUrl", "http://confirm.example.com"),
        ("WebhookUrl", "http://backend.example.com"),
        ("Listen", "8080"),
        ("OperationsListen", "127.0.0.1:8080"),
        ("OperationsListen", "10.0.0.1:8080"),
        ("Proxies", "nginx"),
        ("Proxies", "0.0.0.0/0"),
        ("Workers", "0"),
    ],
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(SettingsError, match=name) as refusal:
        ServerParameters.read(SERVER | {name: value})
    assert "hunter2" not in str(refusal.value)


def test_the_environment_wins_over_the_files_and_stays_out_of_them(folder):
    (folder / "secrets/providers.json").write_bytes('{"smsru_api_id": "filed", "smsru_sender": "Я"}'.encode("utf-16"))
    setup = Setup.read(folder, ENVIRONMENT | {"PHONECONFIRM_DATABASE": "postgresql:///other"})
    fields = json.loads(setup.secrets.read("ProvidersSecretId"))
    assert (setup.server.database, fields["smsru_api_id"]) == ("postgresql:///other", "from-the-environment")
    setup.secrets.write("ProvidersSecretId", json.dumps(fields | {"smsru_sender": "Ты"}))
    filed = json.loads(SecretFiles(folder / "secrets", {}).read("ProvidersSecretId"))
    assert filed == {"smsru_api_id": "filed", "smsru_sender": "Ты"}
    with pytest.raises(Unavailable, match="PHONECONFIRM_SMSRU_API_ID is set"):
        setup.secrets.write("ProvidersSecretId", '{"smsru_api_id": "new"}')


@pytest.mark.parametrize(
    ("peer", "header", "caller"),
    [
        ("203.0.113.9", "198.51.100.1", "203.0.113.9"),
        ("10.0.0.1", "198.51.100.1", "198.51.100.1"),
        ("10.0.0.1", "192.0.2.66, 198.51.100.1", "198.51.100.1"),
        ("10.0.0.1", "192.0.2.66,198.51.100.1, 10.0.0.2", "198.51.100.1"),
        ("::ffff:10.0.0.1", "198.51.100.1:4711", "198.51.100.1"),
        ("::1", "[2001:DB8::1]:443", "2001:db8::1"),
        ("10.0.0.1", "192.0.2.66, unknown", "10.0.0.1"),
        ("10.0.0.1", "", "10.0.0.1"),
    ],
)
def test_a_forwarding_header_is_believed_only_as_far_as_listed_proxies_wrote_it(peer, header, caller):
    proxies = ServerParameters.read(SERVER | {"Proxies": "10.0.0.0/24, ::1"}).trusted_proxies
    assert caller_address(peer, header, proxies) == caller


@pytest.mark.parametrize("around", ["{}\n", "{}\r\n", " {} ", "\ufeff{}"])
def test_a_variable_is_trimmed(folder, around):
    given = {"DATABASE": "postgresql:///other", "LISTEN": "0.0.0.0:80", "WINDOW_SECONDS": "70"}
    setup = Setup.read(folder, {f"PHONECONFIRM_{name}": around.format(value) for name, value in given.items()})
    assert [setup.server.database, setup.server.listen, setup.parameters["WindowSeconds"]] == list(given.values())


@pytest.mark.parametrize(("name", "value"), [("DATABASE", "hunter2"), ("WORKERS", "hunter2"), ("WINDOW_SECONDS", "0")])
def test_a_bad_variable_is_named(folder, name, value):
    (problem,) = whats_missing(folder, ENVIRONMENT | {f"PHONECONFIRM_{name}": value})
    assert (f"PHONECONFIRM_{name}" in problem, "hunter2" in problem) == (True, False)


def test_no_variable_means_two_things():
    fields = [variable(field) for model in SECRETS.values() for field in model.field_names()]
    variables = [*fields, *map(variable_of, [*catalog.declared(), *ServerParameters.names()])]
    assert len(set(variables)) == len(variables)


def test_check_warns_of_what_has_no_effect_and_shows_no_key(folder, monkeypatch):
    assert oddities.warnings(folder, ENVIRONMENT | {"PHONECONFIRM_PORT": "tcp://10.0.0.1:80"}) == []
    set_up(folder, SERVER, PARAMETERS | {"Waf": True, "CallsPerSecond": 5, "MinConversionPercent": 40})
    names = ["smsru_api_id", "smsru_sendr", "hash_key", "hunter2", "smsc_password=hunter2", "smsaero_api_keyHunter"]
    (folder / "secrets/providers.json").write_text(json.dumps(dict.fromkeys(names, "hunter2")))
    monkeypatch.setenv("PHONECONFIRM_DATABSE", "hunter2")
    checked = run("check", folder)
    named = ["Waf", "CallsPerSecond", "smsru_sendr", "hash.json", "number 4", "number 5", "number 6", "_DATABSE"]
    assert [name in line for name, line in zip(named, checked.stderr.splitlines(), strict=True)] == [True] * len(named)
    assert (checked.returncode, "hunter" in checked.stderr.lower()) == (0, False)


def test_init_writes_the_production_values_and_leaves_little_to_fill_in(tmp_path):
    scaffold(tmp_path)
    production = file.read(ROOT / "parameters/prod.yaml")
    wanted = {name: value for name, value in production.items() if name not in oddities.ONLY_ON_AWS}
    assert {"Routing": "healthy"}.items() <= wanted.items() <= file.read(tmp_path / "parameters.yaml").items()
    filled_in = {variable_of(name): value for name, value in (SERVER | PARAMETERS).items()} | ENVIRONMENT
    assert whats_missing(tmp_path, filled_in) + oddities.warnings(tmp_path, filled_in) == []


def test_both_commands_have_the_npm_packages_version():
    declared = json.loads((ROOT / "clients/js/package.json").read_text())["version"]
    assert [run("--version").stdout.split()[1], phoneconfirm("--version").out.split()[1]] == [declared, declared]


def test_backend_mode_needs_the_key_that_init_makes_and_no_auth_url(tmp_path):
    scaffold(tmp_path)
    parameters = tmp_path / "parameters.yaml"
    parameters.write_text(parameters.read_text().replace("AuthMode:", "AuthMode: backend"))
    assert [problem for problem in whats_missing(tmp_path, {}) if "Auth" in problem or "token_key" in problem] == []

    (tmp_path / "secrets/auth.json").write_text(released := '{"auth_client_id": "", "auth_client_secret": ""}')
    scaffold(tmp_path)
    assert (tmp_path / "secrets/auth.json").read_text() == released
    assert any("token_key is empty" in problem for problem in whats_missing(tmp_path, {}))


def test_a_gateways_secret_is_needed_once_it_is_used_and_can_come_from_a_variable(tmp_path):
    gateway = section(ACME.replace("acme:", "my-sms:"), "http://sms.internal")
    inside = {"SmsProviders": "my-sms", "PlainHttpHosts": "sms.internal,backend"}
    set_up(tmp_path, SERVER | {"WebhookUrl": "http://backend/events"}, PARAMETERS | gateway | inside)
    (missing,) = whats_missing(tmp_path, {})
    assert "my-sms_key is empty, and PHONECONFIRM_MY_SMS_KEY is not set" in missing

    environment = {"PHONECONFIRM_MY_SMS_KEY": "key"}
    assert whats_missing(tmp_path, environment) + oddities.warnings(tmp_path, environment) == []
    assert json.loads(Setup.read(tmp_path, environment).secrets.read("ProvidersSecretId"))["my-sms_key"] == "key"
    assert phoneconfirm("secret", "set", "my-sms_key", "--stack", tmp_path).code == 0
    assert whats_missing(tmp_path, {}) + oddities.warnings(tmp_path, {}) == []
    (missing,) = whats_missing(tmp_path, {"PHONECONFIRM_PLAIN_HTTP_HOSTS": "sms.internal"})
    assert "WebhookUrl must use https" in missing
