"""Outcomes from the table's stream to `phoneconfirm report`, and routing by them, on a local stack."""

import csv
import io
import re

import pytest

from bench.probes.events import api_event, ok_body
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import App, eventually
from tests.kit.command import phoneconfirm, port_of
from tests.kit.deployed import NAME, as_deployed

PATIENT = {"WindowSeconds": 600, "PushSeconds": 600, "PollSeconds": 600, "ProviderTimeoutSeconds": 20}


@pytest.fixture(scope="module")
def stack():
    """A tapped push on one operator, and on another two calls, of which one is answered."""
    with LocalStack(PATIENT | {"ListPrices": "ucaller=0.80"}) as stack:
        pushed, *called = App(stack, "79160000001"), *(App(stack, f"7903000000{n}", push="refuse") for n in (1, 2))
        for app in (pushed, *called):
            app.start()
        pushed.handset.accept()
        called[0].enters_code()
        eventually(lambda: report(stack, "--json").json["confirmed"] == 2)
        yield stack


def report(stack, *arguments):
    return phoneconfirm("report", "--port", port_of(stack), *arguments)


def test_json_has_the_totals_and_a_row_for_each_route_and_operator(stack):
    figures = report(stack, "--json").json
    assert (figures["requests"], figures["confirmed"], figures["roubles"], figures["unpriced"]) == (3, 2, 1.6, 1)
    assert [
        [row[name] for name in ("route", "operator", "sent", "confirmed", "roubles")] for row in figures["routes"]
    ] == [
        ["smsaero-push", "mts", 1, 1, None],
        ["ucaller", "beeline", 2, 1, 1.6],
    ]


def test_the_world_that_it_prints_can_be_simulated(stack, tmp_path):
    text = report(stack, "--world").out
    assert re.search(r"^price = 0.8 +# LISTED$", text, re.MULTILINE)
    (world := tmp_path / "ours.toml").write_text(re.sub(r"^people = \d+", "people = 20", text, flags=re.MULTILINE))
    day = phoneconfirm("simulate", world, "--day", "ordinary", "--set", "Channels=call", "--json").json["days"][
        "ordinary"
    ]
    assert day["roubles"] == pytest.approx(0.8 * day["messages"]["ucaller"])


def test_csv_leaves_an_unknown_price_empty(stack):
    rows = csv.DictReader(io.StringIO(report(stack, "--csv").out))
    assert [(row["route"], row["sent"], row["roubles"]) for row in rows] == [
        ("smsaero-push", "1", ""),
        ("ucaller", "2", "1.6"),
    ]


def test_excel_gets_a_byte_order_mark_semicolons_and_decimal_commas(stack):
    out = report(stack, "--excel").out
    assert (out[0], [row["roubles"] for row in csv.DictReader(io.StringIO(out), delimiter=";")]) == (
        "\ufeff",
        ["", "1,6"],
    )


def test_the_table_shows_the_funnel_what_is_unknown_and_the_order(stack):
    lines = [" ".join(line.split()) for line in report(stack).out.splitlines()]
    assert {"Confirmed 2 66.7", "all 1. smsaero-push as configured", "At a list price: 2 messages."} <= set(lines)
    assert next(line for line in lines if line.startswith("smsaero-push 1 1 100.0")).endswith("unknown unknown")
    assert next(line for line in lines if line.startswith("all 3 2 66.7")).endswith("1.60+ 0.80+")


@pytest.mark.parametrize(
    ("period", "requests"),
    [
        (["--since", "90d"], 3),
        (["--since", "0001-01-01", "--until", "9999-12-31T23:59"], 3),
        (["--until", "3H"], 0),
        (["--since", "2020-01-01", "--until", "2020-02-01T09:00+03:00"], 0),
    ],
)
def test_a_period_takes_the_requests_that_began_in_it(stack, period, requests):
    assert report(stack, "--json", *period).json["requests"] == requests
    assert ("None began" in report(stack, *period).out) == (not requests)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--since", "yesterday"], "--since takes a time ago, such as 6h"),
        (["--until", "01.12.2026"], "--until takes"),
        (["--since", "1d", "--until", "2d"], "--since must come before --until"),
        (["--since", "2999-01-01", "--until", "2999-01-02"], "starts in the future"),
        (["--json", "--csv"], "only one of"),
        (["--purpose", "sign-in"], "it has none"),
    ],
)
def test_a_wrong_option_is_named(stack, arguments, words):
    assert words in report(stack, *arguments).refusal


def test_a_deployed_stack_needs_the_report_policy_and_this_release(stack):
    with as_deployed(stack) as aws:
        aws.rights = set()
        assert "ReportPolicyArn" in phoneconfirm("report", "--stack", NAME).refusal
        aws.rights = {("BatchGetItem", "")}
        assert phoneconfirm("report", "--stack", NAME, "--json").json["requests"] == 3
        del aws.parameters["OutcomesDays"]
        assert "earlier release" in phoneconfirm("report", "--stack", NAME).refusal


def test_a_silent_route_goes_last_and_the_report_says_why():
    brisk = {"WindowSeconds": 2, "PollSeconds": 1, "SendUnattended": "false", "Routing": "healthy"}
    with LocalStack(brisk) as stack:

        def first_channel(address):
            app = App(stack)
            event = api_event({"phone": app.phone}, app.account)
            event["requestContext"]["identity"]["sourceIp"] = address
            return ok_body(stack.functions["ConfirmFunction"](event))["type"]

        assert [first_channel(f"192.0.2.{serial}") for serial in range(10)] == ["sim-push"] * 10
        eventually(lambda: "3. smsaero-push  moved last at" in report(stack).out)
        assert report(stack, "--json").json["order"]["t2"][-1]["reason"].endswith("confirmed, on all operators")
        eventually(lambda: first_channel("192.0.2.200") == "call")
