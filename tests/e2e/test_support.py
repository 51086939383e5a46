"""The support desk's commands, against a local stack and against one that looks deployed."""

import json
import os
import pty
import re
import subprocess
import sys
from contextlib import closing

import pytest
from werkzeug import Response

from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import PATIENCE_SECONDS, App, eventually
from tests.kit.command import phoneconfirm, port_of
from tests.kit.deployed import NAME, OPERATOR, as_deployed

REASON = "Заявка 17: called back"
NO_SUCH_ID = "00000000-0000-4000-8000-000000000000"


@pytest.fixture(scope="module")
def stack():
    patient = {"WindowSeconds": 600, "PushSeconds": 600, "PollSeconds": 600, "ProviderTimeoutSeconds": 20}
    with LocalStack(patient | {"SendsPerNumberPerDay": 2, "ResendSeconds": 1}) as stack:
        yield stack


@pytest.fixture
def support(stack):
    return lambda *arguments, **options: phoneconfirm("support", *arguments, "--port", port_of(stack), **options)


@pytest.fixture
def aws(stack):
    with as_deployed(stack) as aws:
        yield aws


def stranded(stack, phone=None, account=None):
    app = App(stack, phone, push="refuse", call="no-funds", sms="refuse")
    if account:
        app.token = stack.token_for(account)
    eventually(lambda: app.start()["error"] == "delivery_failed")
    return app


def blocked(stack):
    app = App(stack)
    eventually(lambda: app.start().get("error") == "delivery_failed")
    return app


def test_list_has_the_stranded_requests_alone_newest_first(stack, support):
    older, newer, live = stranded(stack), stranded(stack), App(stack)
    live.start()
    listed = [case["request_id"] for case in support("list", "--json").json["requests"]]
    assert listed[:2] == [newer.request_id, older.request_id]
    assert live.request_id not in listed

    table = support("list", "--limit", 1).out
    assert re.search(rf"\+{newer.phone} +{newer.account} +{newer.request_id} +every provider refused +\d{{4}}-", table)
    assert older.request_id not in table
    assert "A higher --limit shows older ones" in table


def test_show_says_why_each_channel_failed(stack, support):
    app = stranded(stack)
    out = support("show", app.request_id).out
    assert "stranded: every provider refused" in out
    assert re.search(r"\d\d:\d\d:\d\d +SIM-Push, SMS Aero +not sent: the number was rejected", out)
    assert re.search(r"call, uCaller +not sent: we have no funds .* \(error 1002\); this is ours to mend", out)
    assert re.search(r"SMS, SMS.RU +not sent: the provider can't send to this number", out)


def test_show_takes_a_number_in_any_spelling(stack, support):
    app = stranded(stack, "79260007788")
    for spelling in (["+7 (926) 000-77-88"], ["8", "926", "000", "77", "88"], [f" {app.request_id.upper()}\u200b"]):
        assert [case["request_id"] for case in support("show", *spelling, "--json").json["requests"]] == [
            app.request_id
        ]


def test_a_number_with_no_requests_is_an_answer_and_not_an_error(support):
    run = support("show", "79990000000")
    assert run.code == 0
    assert "No request for this number is kept" in run.out


@pytest.mark.parametrize(
    "command", [["show"], ["confirm", "--yes", "--reason", REASON], ["unblock", "--reason", REASON]]
)
def test_what_names_nothing_is_refused_and_not_quoted(support, command):
    refusal = support(*command, "+7 495 123-45-67", "--json").refusal
    assert "Give a Russian mobile number" in refusal
    assert "123" not in refusal
    assert "There is no request with this id" in support(*command, NO_SUCH_ID).refusal


def test_confirm_lets_the_app_and_the_backend_through(stack, support):
    app = stranded(stack)
    run = support("confirm", app.phone, "--reason", REASON, "--yes")
    assert f"Confirmed +{app.phone} for account {app.account}." in run.out
    assert app.verify()["status"] == "confirmed"
    assert app.redeem()["channel"] == "support"
    assert f'by support, local: "{REASON}"; the backend has redeemed it' in support("show", app.phone).out
    assert app.request_id not in support("list").out


def test_a_second_confirm_leaves_the_first_on_record(stack, support):
    app = stranded(stack)
    support("confirm", app.request_id, "--reason", REASON, "--yes")
    assert "already confirmed by support" in support("confirm", app.request_id, "--reason", "Again", "--yes").refusal
    assert support("show", app.phone, "--json").json["requests"][0]["confirmation"]["support"]["reason"] == REASON


@pytest.mark.parametrize("typed", ["n\n", "\n", "", "yesterday\n"])
def test_only_a_yes_confirms(stack, support, typed):
    app = stranded(stack)
    refusal = support("confirm", app.request_id, "--reason", REASON, typed=typed).refusal
    assert f"this confirms +{app.phone} for account {app.account}" in refusal
    assert "Nothing was changed" in refusal
    assert app.verify()["error"] == "verify_expired"


def test_a_piped_yes_is_not_a_person_s(stack, support):
    app = stranded(stack)
    assert "add --yes" in support("confirm", app.request_id, "--reason", REASON).refusal
    assert app.verify()["error"] == "verify_expired"


def test_confirm_asks_at_a_real_terminal_and_keeps_its_json_clean(stack):
    app = stranded(stack)
    arguments = ["support", "confirm", app.phone, "--reason", "Called back", "--json", "--port", str(port_of(stack))]
    keyboard, terminal = pty.openpty()
    try:
        os.write(keyboard, b"y\n")
        run = subprocess.run(
            [sys.executable, "-c", "from phoneconfirm_tools.cli import main; main()", *arguments],
            stdin=terminal,
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE_SECONDS,
            check=True,
        )
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert run.stderr.endswith("Confirm? [y/N] ")
    assert json.loads(run.stdout)["status"] == "confirmed"


def test_a_number_that_two_accounts_claim_is_confirmed_only_by_id(stack, support):
    owner = stranded(stack)
    stranger = stranded(stack, owner.phone)
    assert "More than one account" in support("confirm", owner.phone, "--reason", REASON, "--yes").refusal
    assert support("confirm", owner.request_id, "--reason", REASON, "--yes", "--json").json["account"] == owner.account
    assert stranger.verify()["error"] == "verify_expired"


def test_unblock_lets_the_number_be_sent_to_again(stack, support):
    app = blocked(stack)
    before = support("show", app.phone).out
    assert "2 of 2 sends used" in before
    assert "blocked until" in before
    assert "the number's allowance ran out" in before

    assert support("unblock", app.phone, "--reason", REASON, "--json").json["sends_cleared"] == 2
    assert "nothing to unblock" in support("unblock", app.request_id, "--reason", REASON).refusal
    assert app.next_channel()["type"] == "sim-push"
    assert re.search(rf'Unblocked +[-\d :]+ UTC by local: "{REASON}"', support("show", app.phone).out)


@pytest.mark.parametrize("command", [["confirm", "--yes"], ["unblock"]])
@pytest.mark.parametrize(
    ("reason", "message"),
    [("", "must say why"), (" \t\u200b", "must say why"), ("я" * 201, "has 201 characters"), ("a\udcff", "UTF-8")],
    ids=["empty", "blank", "long", "broken"],
)
def test_a_reason_must_be_real_and_short(support, command, reason, message):
    assert message in support(*command, NO_SUCH_ID, "--reason", reason).refusal


def test_accounts_and_reasons_stay_text(stack, support):
    app = stranded(stack, account="[/red]:smile:")
    assert "[/red]:smile:" in support("list").out
    support("confirm", app.phone, "--reason", "[bold]a\x1b[2J\u202eb\nc", "--yes")
    assert r'"[bold]a\x1b[2J\u202eb c"' in support("show", app.phone).out
    assert support("show", app.phone, "--json").out.replace("\n", "").isprintable()


def test_the_local_stack_is_reached_without_the_user_s_aws_settings(support, monkeypatch):
    monkeypatch.setenv("AWS_PROFILE", "no-such-profile")
    monkeypatch.setenv("AWS_ENDPOINT_URL_DYNAMODB", "http://127.0.0.1:1")
    assert support("list").code == 0


def test_a_port_with_no_local_stack_is_explained():
    with closing(Server()) as other:
        other.serve(Response('{"name": "something else"}'))
        assert "is not a local stack" in phoneconfirm("support", "list", "--port", port_of(other)).refusal
    assert "phoneconfirm serve" in phoneconfirm("support", "list", "--port", port_of(other)).refusal


def test_a_deployed_stack_needs_only_the_support_policy_and_records_the_caller(stack, aws):
    def support(*arguments):
        return phoneconfirm("support", *arguments, "--stack", NAME, "--json").json

    app = blocked(stack)
    assert support("list")["requests"][0]["request_id"] == app.request_id
    assert support("unblock", app.phone, "--reason", REASON)["allowance"]["unblocks"][0]["operator"] == OPERATOR
    signed = support("confirm", app.phone, "--reason", REASON, "--yes")["confirmation"]["support"]
    assert (signed["operator"], signed["reason"]) == (OPERATOR, REASON)
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", signed["at"])
    assert support("show", app.phone)["requests"][0]["status"] == "confirmed"
    assert app.verify()["status"] == "confirmed"


@pytest.mark.parametrize(
    ("unset", "options", "message"),
    [
        (["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"], ["--stack", NAME], "No AWS credentials were found"),
        (["AWS_REGION", "AWS_DEFAULT_REGION"], ["--stack", NAME], "No AWS region is set"),
        (["AWS_DEFAULT_REGION"], ["--stack", "other"], "There is no stack other in eu-central-1"),
        ([], ["--stack", "other", "--region", "eu-north-1"], "There is no stack other in eu-north-1"),
        ([], ["--stack", NAME, "--region", "not a region"], "not an AWS region's name"),
        ([], ["--stack", NAME, "--profile", "absent"], "(absent) could not be found"),
        ([], ["--stack", ""], "--stack is empty"),
        ([], ["--region", "eu-central-1"], "name it with --stack"),
        ([], ["--stack", NAME, "--port", 1], "give one of them"),
    ],
)
@pytest.mark.usefixtures("aws")
def test_a_stack_that_can_t_be_found_is_explained(unset, options, message):
    for name in unset:
        del os.environ[name]
    assert message in phoneconfirm("support", "list", *options).refusal


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda aws: setattr(aws, "describe_error", "AccessDenied"), "SupportPolicyArn"),
        (lambda aws: setattr(aws, "describe_error", "ExpiredToken"), "sign in again"),
        (lambda aws: aws.rights.clear(), "AccessDeniedException. Your AWS credentials need the policy"),
        (lambda aws: aws.outputs.clear(), "not a phoneconfirm stack"),
        (lambda aws: aws.parameters.update(SmsText="no code"), "phoneconfirm doctor"),
    ],
)
def test_a_stack_that_can_t_be_used_is_explained(aws, spoil, message):
    spoil(aws)
    assert message in phoneconfirm("support", "list", "--stack", NAME).refusal
