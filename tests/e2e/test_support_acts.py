"""`support block`, `unblock`, `erase` and `audit`, run with SupportPolicy's rights alone."""

import csv
import io
import re

import pytest

from phoneconfirm.outcomes.report import build_report
from phoneconfirm_tools import target
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.support.desk import Desk
from tests.kit.app import App, eventually
from tests.kit.command import phoneconfirm, port_of
from tests.kit.deployed import NAME, OPERATOR, as_deployed

WHY = ("--reason", "Заявка 17")


@pytest.fixture(scope="module")
def stack():
    patient = {"WindowSeconds": 600, "PushSeconds": 600, "ProviderTimeoutSeconds": 20, "RequestsPerAccountPerDay": 900}
    with LocalStack(patient | {"PollSeconds": 1, "ResendSeconds": 1, "SendsPerNumberPerDay": 900}) as stack:
        yield stack


@pytest.fixture
def aws(stack):
    with as_deployed(stack) as aws:
        yield aws


@pytest.fixture
def support(aws):
    return lambda *arguments, **options: phoneconfirm("support", *arguments, "--stack", NAME, **options)


def gets(app, **fields):
    return eventually(lambda: fields.items() <= app.start().items())


def test_a_number_is_blocked_and_unblocked(stack, support):
    app = App(stack, push="refuse")
    blocked = support("block", "8", app.phone[1:], *WHY, "--json").json
    assert blocked == {"phone": f"+{app.phone}", "account": None, "until": None, "network": None}
    gets(app, error="delivery_failed")
    assert re.search(
        "blocked by support until lifted.*support had blocked the number", support("show", app.phone).out, re.S
    )
    assert "the block is lifted" in support("unblock", app.phone, *WHY).out
    gets(app, result="ok")


def test_an_account_is_blocked_for_a_time_and_unblocked(stack, support):
    app = App(stack, push="refuse")
    out = support("block", "--account", app.account, "--for", "30m", *WHY).out
    assert re.match(rf"Blocked account {app.account} until \d{{4}}-.* UTC\.\nSends stop within 1 second\.", out)
    assert eventually(lambda: (wait := app.start().get("timeout", 0)) > 1 and wait) <= 1801
    assert support("unblock", "--account", app.account, *WHY, "--json").json["block_lifted"]
    gets(app, result="ok")


def test_erasing_leaves_no_copy_in_the_table_or_the_trail_and_leaves_the_figures(stack, aws, support):
    local = target.local(port_of(stack))

    def counted():
        desk = Desk.of(local)
        return build_report(local.storage(), desk.policy, 0, now := desk.clock.time(), now).by_support

    def stored():
        items = stack.client("dynamodb").scan(TableName=aws.outputs["TableName"])["Items"]
        return repr([items, stack.client("logs").filter_log_events(logGroupName=aws.outputs["AuditLogGroupName"])])

    refusing = {"push": "refuse", "call": "refuse", "sms": "refuse"}
    app, namesake, later = (App(stack, **refusing) for _ in range(3))
    app.token = namesake.token = stack.token_for(app.phone)
    for each in (app, namesake, later):
        each.start()
    support("confirm", app.phone, "--reason", f"Rang +{app.phone}", "--yes")
    assert stored().count(app.phone) == 3

    assert "add --yes" in support("erase", app.phone, *WHY).refusal
    assert f"this erases +{app.phone} and its 1 request" in support("erase", app.phone, *WHY, typed="n\n").refusal
    assert support("erase", app.request_id, "--reason", f"{app.phone} asked", "--yes", "--json").json == {
        "requests_erased": 2
    }
    assert app.phone[1:] not in stored()
    assert app.verify()["error"] == namesake.verify()["error"] == app.redeem()["error"] == "request_id_not_found"
    assert support("show", app.phone, "--json").json["requests"] == []

    support("confirm", later.request_id, *WHY, "--yes")  # once this is counted, the stream has passed the erasure
    eventually(lambda: counted() == 2)


def test_audit_tells_who_did_what(stack, support):
    app = App(stack)
    support("block", app.phone, "--for", "1h", "--reason", "=1+1 [bold]\x1b[2J")
    support("show", app.phone)
    support("list")
    entries = support("audit", "--limit", 3, "--json").json["entries"]
    assert [(entry["act"], entry["operator"]) for entry in entries] == [
        (act, OPERATOR) for act in ("list", "look-up", "block")
    ]
    assert re.search(
        r'block +number #\S{6}, until .* by arn:.*: "=1\+1 \[bold]\\x1b\[2J"', support("audit", app.phone).out
    )
    *_, row = csv.DictReader(io.StringIO(support("audit", app.phone, "--csv").out))
    assert (row["act"], row["reason"]) == ("block", "'=1+1 [bold] [2J")


def test_audit_is_narrowed_and_written_for_excel_and_says_what_it_left_out(stack, support):
    for _ in range(2):
        support("block", App(stack).phone, *WHY)
    support("list")
    assert support("audit", "--operator", "nobody", "--json").json["entries"] == []
    assert support("audit", "--until", "1h", "--json").json["entries"] == []
    run = support("audit", "--act", "block", "--since", "1h", "--limit", 1, "--excel")
    (row,) = csv.DictReader(io.StringIO(run.out), delimiter=";")
    assert (run.out[0], row["act"], row["reason"]) == ("\ufeff", "block", WHY[1])
    older = support("audit", "--act", "block", "--until", re.search(r"--until ([^,]+)", run.err)[1], "--json").json
    assert older["entries"][0]["number_tag"] not in (None, row["number_tag"].lstrip("'"))


def test_what_may_be_a_mistake_is_warned_of_and_can_be_found_and_lifted(stack, support):
    (app := App(stack, push="refuse")).start()
    assert support("block", "--account", app.account, *WHY).err == ""
    warned = support("block", "--account", "nobody", "--reason", "Ticket 9001234567").err
    assert ("mistyped" in warned, "Ticket [number]" in warned) == (True, True)
    newest = support("blocks", "--json").json["blocks"][0]
    assert (newest["made"]["account"], newest["until"]) == ("nobody", None)
    support("unblock", "--tag", f"#{newest['tag']}", *WHY)
    listed = support("blocks").out
    assert (app.account in listed, "nobody" in listed) == (True, False)
    assert "Nothing was erased" in support("erase", App(stack).phone, "--yes", *WHY).out


def test_the_network_of_a_requests_address_is_blocked_and_unblocked(stack, support):
    (app := App(stack, push="refuse")).start()
    network = support("show", app.phone, "--json").json["requests"][0]["address"] + "/24"
    name = support("block", "--network", network, "--for", "30m", *WHY, "--json").json["network"]
    try:
        eventually(lambda: app.start().get("timeout", 0) > 60)
        assert name in support("show", app.phone).out
    finally:
        support("unblock", "--network", network, *WHY)
    assert len(support("audit", "--network", network, "--json").json["entries"]) == 2
    gets(app, result="ok")


def test_a_request_is_confirmed_by_its_reference(stack, support):
    (app := App(stack, push="refuse", call="refuse", sms="refuse")).start()
    (case,) = support("show", app.phone, "--limit", 1, "--json").json["requests"]
    assert support("confirm", *case["reference"].split("-"), "--yes", *WHY, "--json").json["status"] == "confirmed"
    assert app.verify()["status"] == "confirmed"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["block", *WHY], "or else --account"),
        (["unblock", "79990001122", "--account", "7", *WHY], "or else --account"),
        (["block", "--account", " ", *WHY], "Give the account's id"),
        (["block", "79990001122", "--for", "7", *WHY], "such as 30m"),
        (["erase", "495", "--yes", *WHY], "Give a Russian mobile number"),
        (["audit", "--json", "--csv"], "not both"),
    ],
)
def test_bad_input_is_explained(support, arguments, message):
    assert message in support(*arguments).refusal


def test_without_the_right_to_record_nothing_is_shown(aws, support):
    aws.rights.remove(("PutLogEvents", aws.outputs["AuditLogGroupName"]))
    assert "SupportPolicyArn" in support("show", "79990001122").refusal


def test_on_a_stack_of_release_1_0_its_own_commands_work_with_its_own_policy(stack, aws, support):
    new = [aws.outputs.pop(name) for name in ("SupportSecretId", "AuditLogGroupName")]
    aws.rights = {right for right in aws.rights if right[1] not in new and "by-account" not in right[1]}
    (app := App(stack, push="refuse")).start()
    for arguments in (["list"], ["show", app.phone], ["unblock", app.phone, *WHY], ["confirm", app.phone, "-y", *WHY]):
        assert support(*arguments).code == 0
    for arguments in (["block", app.phone, *WHY], ["erase", app.phone, "-y", *WHY], ["audit"]):
        assert "runs an earlier release" in support(*arguments).refusal
