"""A service with no Auth API, on the stand-ins for AWS and on the production server."""

import json
import re
import shutil
import sys
import time
from pathlib import Path

import jwt
import pytest

from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import App, eventually
from tests.kit.client import run
from tests.kit.command import phoneconfirm, port_of
from tests.kit.servers import Site

PAGE = Path(__file__).parents[2] / "docs/authentication.md"
PARAMETERS = {"AuthMode": "backend", "Channels": "sms", "AuthCacheSeconds": 3600}
PARAMETERS["Purposes"] = json.dumps({"sign-in": {"CodeDigits": 6}, "payment": {}})


@pytest.fixture(scope="module")
def on_aws():
    with LocalStack(PARAMETERS) as stack:
        stack.naming = ("--port", port_of(stack))
        yield stack


@pytest.fixture(scope="module")
def on_a_server(tmp_path_factory, postgres):
    with Site(tmp_path_factory.mktemp("site"), **PARAMETERS) as site:
        server = site.server(postgres.new_database(), Workers=1)
        server.running.wait()
        server.naming = ("--stack", server.folder)
        yield server


@pytest.fixture(params=["on_aws", "on_a_server"])
def stack(request):
    return request.getfixturevalue(request.param)


def status(app):
    return app.http("verify", {"request_id": "none"})[0]


def test_the_commands_token_confirms_a_number(stack):
    app = App(stack)
    app.token = phoneconfirm("token", "--sub", "session-1", "--purpose", "sign-in", *stack.naming).out.strip()
    app.start()
    app.enters_code()

    assert app.redeem(account="session-1", purpose="sign-in")["phone"] == f"+{app.phone}"
    assert phoneconfirm("doctor", *stack.naming).code == 0


# For each language on the page: how it is run, and what goes round its lines.
SIGNERS = {
    "python": ([sys.executable, "-c"], "session_id, token_key = {}, {}\n{}print(token)"),
    "js": (["node", "--input-type=module", "-e"], "const sessionId = {}, tokenKey = {};\n{}console.log(token);"),
    "php": (["php", "-r"], "$sessionId = {}; $tokenKey = {};\n{}echo $token;"),
}


# Nothing else needs PHP, so its lines are run only where it happens to be installed.
@pytest.mark.parametrize("language", ["python", "js", *(["php"] if shutil.which("php") else [])])
def test_the_documented_lines_sign_a_token_that_confirms_a_number(on_aws, language):
    command, program = SIGNERS[language]
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    (lines,) = re.findall(f"```{language}\n(.+?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    app = App(on_aws)
    program = program.format(repr(account := f"гость/{app.account}"), repr(on_aws.secret_fields["token_key"]), lines)
    app.token = run(*command, program).strip()
    app.start()
    app.enters_code()

    assert app.redeem(account=account, purpose="sign-in")["phone"] == f"+{app.phone}"


def test_the_cache_does_not_outlast_a_token(stack):
    end = time.time() + 1.5
    app = App(stack).signed(exp=end)
    assert status(app) == 200 or time.time() >= end

    eventually(lambda: time.time() >= end)
    assert status(app) == 401


def test_the_cache_keeps_apart_the_tokens_of_one_account(stack):
    app = App(stack)
    payment, sign_in, plain = (app.signed(purpose=purpose).token for purpose in ("payment", "sign-in", None))
    app.token = payment
    app.start()

    for app.token in [sign_in, payment, plain] * 2:
        assert app.verify().get("error") == (None if app.token == payment else "request_id_not_found")
    assert [status(app.signed(purpose=purpose)) for purpose in ("", "other")] == [422, 422]


def test_a_token_for_one_number_confirms_no_other(stack):
    app = App(stack).signed(phone="+7 999 000-11-22")

    assert app.http("confirm", {"phone": app.phone})[0] == 422
    assert app.handset.messages == []


def test_the_address_in_a_token_is_the_requests(on_aws):
    app = App(on_aws).signed(ip="203.0.113.7")
    app.start()

    assert on_aws.requests().get(app.request_id).address == "203.0.113.7"


@pytest.mark.parametrize("sub", ["a\0b", "я" * 900], ids=["nul", "long"])
def test_an_odd_account_is_kept_as_it_was_written(stack, sub):
    app = App(stack).signed(sub=sub)
    app.start()
    app.enters_code()

    assert app.redeem()["account"] == sub


def test_the_command_signs_what_it_is_asked_to(on_aws):
    options = ("--phone", "8 999 000-11-22", "--ip", "203.0.113.7", "--trusted", "--minutes", 2)
    token = phoneconfirm("token", *options, *on_aws.naming).out.strip()

    claims = jwt.decode(token, on_aws.secret_fields["token_key"], ["HS256"])
    assert claims.pop("exp") <= time.time() + 120
    assert claims == {"sub": "demo", "phone": "79990001122", "ip": "203.0.113.7", "trusted": True}
    for option in ("--phone", "--ip", "--sub", "--purpose"):
        assert option in phoneconfirm("token", option, "", *on_aws.naming).refusal


def test_the_key_is_rotated_and_cleared_and_its_lack_is_named(stack):
    def set_key(key):
        return phoneconfirm("secret", "set", "token_key", *stack.naming, piped=key.encode())

    def token_key():
        findings = phoneconfirm("doctor", "--json", *stack.naming).json["findings"]
        return next(finding for finding in findings if finding["check"] == "Token key")

    assert status(App(stack)) == 200  # so that the service has read the key, and other tests go on
    assert "32 characters" in set_key("short").refusal
    assert "previous_token_key" in set_key("k" * 32).out
    assert jwt.decode(phoneconfirm("token", *stack.naming).out.strip(), "k" * 32, ["HS256"])
    assert "previous" in token_key()["detail"]

    phoneconfirm("secret", "clear", "token_key", *stack.naming)
    assert token_key()["status"] == "failed"
    assert "secret set token_key" in phoneconfirm("token", *stack.naming).refusal

    set_key(stack.secret_fields["token_key"])
    assert "previous" not in token_key()["detail"]
