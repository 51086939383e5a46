"""Runs traffic through the local stack, and holds what it emits against what the dashboard and the alarms read."""

import io
import json
import logging
import time
from contextlib import redirect_stdout

import pytest

from phoneconfirm.rules import transitions
from phoneconfirm.rules.guard import Alert
from phoneconfirm.rules.request import Signature
from phoneconfirm.support import blocking
from phoneconfirm.support.subjects import Account, Number, parse_network
from phoneconfirm.usecases import records
from phoneconfirm_tools import target
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.support.desk import Desk
from tests.kit.app import App, eventually
from tests.kit.command import port_of
from tests.kit.monitoring import ANY, STACK, alarm_metrics, dashboard_metrics, metric

REVIEW_NUMBER = "79990000420"
LISTED = {"test_numbers": json.dumps([{"phone": REVIEW_NUMBER, "code": "0420", "until": "2999-01-01"}])}


def use_every_channel_and_provider(stack):
    pushed = App(stack)
    pushed.start()
    pushed.start()
    pushed.handset.accept()
    pushed.sees(status="confirmed")
    for faults in ({"push": "no-funds"}, {"push": "no-funds", "call": "no-funds"}):
        app = App(stack, **faults)
        app.start()
        app.check(app.handset.wrong_code)
        app.enters_code()

    stranded = App(stack, **dict.fromkeys(("fallback_sms", "call", "sms", "smsc"), "no-funds"))
    stranded.start()
    stranded.handset.decline()
    eventually(lambda: stranded.next_channel().get("error") == "delivery_failed")
    context = stack.functions["ConfirmFunction"].module.core.context
    signature = Signature("operator", "called back", context.clock.time())
    request = context.requests.get(stranded.request_id)
    records.decide(context.requests, request, lambda r: transitions.confirm_by_support(r, signature, context.policy))

    reviewer = App(stack, REVIEW_NUMBER)
    reviewer.start()
    reviewer.check("0420")


def buy_one_push(stack):
    App(stack).start()


def use_up_a_number(stack):
    app = App(stack)
    app.start()
    app.handset.faults["push"] = "refuse"
    eventually(lambda: app.start()["result"] == "ok")
    app.handset.break_push()  # the older request's, which may not advance now
    eventually(lambda: app.start().get("error") == "delivery_failed")


def use_up_a_share(stack):
    app = App(stack)
    app.start()
    eventually(lambda: app.start().get("error") == "delivery_failed")


def use_up_a_quota_with_no_workflow(stack):
    stack.client("stepfunctions").delete_state_machine(stateMachineArn=stack.template.outputs()["WorkflowArn"])
    app = App(stack)
    eventually(lambda: app.http("confirm", {"phone": App(stack).phone})[1]["result"] == "error")


def be_blocked(stack):
    apps, desk = (App(stack), App(stack)), Desk.of(target.local(port_of(stack)))
    for subject in (Number(apps[0].phone), Account(apps[1].account)):
        blocking.block(desk, subject, None, "operator", "Abuse")
    assert [app.start()["error"] for app in apps] == ["delivery_failed", "many_requests"]
    blocking.block(desk, parse_network(desk.request(apps[0].request_id).address), None, "operator", "Abuse")
    eventually(lambda: apps[0].start()["error"] == "many_requests")


def meet_the_alert(stack):
    ahead = time.time() + 3600  # counts that are dated ahead do not fade
    stack.storage().alerts().save(Alert(version=1, begun=1000, at=ahead, until=ahead, kept_until=ahead))
    challenged, unproven = App(stack), App(stack)
    assert challenged.start(accepts=["captcha"])["error"] == "captcha_required"
    assert unproven.start(accepts=["captcha"], captcha="that the checker is not there to judge")["result"] == "ok"
    eventually(lambda: App(stack).start().get("error") == "many_requests")


def use_up_dial_in(stack):
    first = App(stack)
    first.start(accepts=["dial-in"])
    eventually(lambda: App(stack, first.phone).start(accepts=["dial-in"]).get("error") == "delivery_failed")
    eventually(lambda: App(stack).start(accepts=["dial-in"])["result"] == "error")
    first.handset.dial()
    first.sees(status="confirmed")


def confirm_at_a_price(stack):
    app = App(stack)
    app.start()
    app.enters_code()


def call_with_the_auth_api_down(stack):
    assert App(stack).http("verify", {"request_id": "any"})[0] == 503


NO_CHECKER = {"CaptchaSiteKey": "made-up", "CaptchaHosts": "shop.example", "CaptchaUrl": "http://127.0.0.1:1"}
TRAFFIC = [
    (call_with_the_auth_api_down, {"AuthUrl": "http://127.0.0.1:1"}, "AuthFailures"),
    (use_every_channel_and_provider, {"SmsProviders": "smsru,smsc"}, "TestConfirmations"),
    (buy_one_push, {"Routing": "healthy", "ListPrices": "smsaero-push=4.5"}, "RoutesMoved"),
    (confirm_at_a_price, {"Channels": "sms"}, "RoublesConfirmed"),
    (meet_the_alert, {"Guard": "on", "UnprovenPerHour": 1} | NO_CHECKER, "GuardAlert"),
    (use_up_dial_in, {"Channels": "dial-in", "DialInsPerHour": 1, "ResendSeconds": 1}, "SecondsToConfirm"),
    (be_blocked, {"PollSeconds": 1}, "blocked-network"),
    (use_up_a_number, {"ResendSeconds": 1, "SendsPerNumberPerDay": 2}, "newer-request"),
    (use_up_a_share, {"ResendSeconds": 1, "SendsPerCallerPerNumber": 1}, '"caller"'),
    (use_up_a_quota_with_no_workflow, {"RequestsPerAccountPerDay": 1}, '"account"'),
    (use_up_a_quota_with_no_workflow, {"RequestsPerIpPerHour": 1}, '"address"'),
    (use_up_a_quota_with_no_workflow, {"SendsPerHour": 1}, '"ceiling"'),
]


@pytest.fixture(scope="module")
def lines():
    """Every metric line, with each stack's name replaced by the one that the template is read with."""
    found = []
    for traffic, parameters, last_word in TRAFFIC:
        with redirect_stdout(io.StringIO()) as output, LocalStack(parameters, LISTED) as stack:
            traffic(stack)
            eventually(lambda: last_word in output.getvalue())  # noqa: B023
        own = (
            line for line in output.getvalue().splitlines() if '"_aws"' in line and stack.template.stack_name in line
        )
        found += [json.loads(line.replace(stack.template.stack_name, STACK)) for line in own]
    return found


def emitted(lines):
    return {
        metric(
            directive["Namespace"], entry["Name"], ((name, ANY if name == "Provider" else line[name]) for name in names)
        )
        for line in lines
        for directive in line["_aws"]["CloudWatchMetrics"]
        for names in directive["Dimensions"]
        for entry in directive["Metrics"]
    }


def custom(metrics):
    return {each for each in metrics if not each[0].startswith("AWS/")}


def test_every_custom_metric_that_is_read_is_emitted_with_those_dimensions(lines):
    assert custom(dashboard_metrics() | alarm_metrics()) - emitted(lines) == set()


def test_no_metric_is_paid_for_and_never_shown(lines):
    assert emitted(lines) - dashboard_metrics() == set()


def test_each_line_is_well_formed(lines):
    for line in lines:
        assert line["_aws"]["Timestamp"] > 1e12  # milliseconds
        (directive,) = line["_aws"]["CloudWatchMetrics"]
        for entry in directive["Metrics"]:
            values = line[entry["Name"]]
            assert all(isinstance(value, int | float) for value in (values if isinstance(values, list) else [values]))


def test_a_call_writes_one_log_line():
    log = logging.getLogger("phoneconfirm")
    with LocalStack() as stack:
        handler = logging.StreamHandler(output := io.StringIO())
        handler.setFormatter(log.handlers[0].formatter)
        log.addHandler(handler)
        app = App(stack, push="no-funds")
        app.start()
        app.verify()
        log.removeHandler(handler)
    entries = [json.loads(line) for line in output.getvalue().splitlines() if app.request_id in line]
    confirm, verify = (entry for entry in entries if entry["message"] != "escalate")
    assert (confirm["message"], confirm["status"], confirm["outcome"]) == ("confirm", 200, "call")
    assert confirm["events"][1:] == ["send 0 by smsaero-push: refused", "send 1 by ucaller: pending"]
    assert (verify["message"], verify["outcome"]) == ("verify", "unconfirmed")
