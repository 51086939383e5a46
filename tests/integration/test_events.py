"""Each sample in events/, through its function on a local stack."""

import json
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from phoneconfirm.aws.dynamodb import Table
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.local.template import document
from tests.kit.app import App
from tests.kit.consumer import Consumer

EVENTS = Path(__file__).parents[2] / "events"
SAMPLE_ID = "6f1c2b9e-4d3a-4c57-9b1e-2a7d8e5f0c34"
SAMPLE_HOUR = 1797865200
# By the name of the function's folder, which is the sample's name too.
FUNCTIONS = {
    Path(resource["Properties"]["CodeUri"]).name: logical_id
    for logical_id, resource in document()["Resources"].items()
    if resource["Type"] == "AWS::Serverless::Function"
}


@pytest.fixture(scope="module")
def stack():
    """The workflow sleeps through these tests, so whatever happens is an event's doing."""
    with LocalStack(
        {"RequestTtlSeconds": 7200, "WindowSeconds": 3600, "PushSeconds": 3600, "PollSeconds": 1800}
    ) as stack:
        yield stack


@pytest.fixture
def app(stack):
    """The samples' account, with a provider that makes no callback."""
    app = App(stack)
    app.token, app.handset.callbacks = stack.token_for("demo"), False
    return app


def invoke(stack, name, replacements=None):
    text = (EVENTS / f"{name}.json").read_text(encoding="utf-8")
    for sample, live in (replacements or {}).items():
        assert sample in text
        text = text.replace(sample, live)
    return stack.functions[FUNCTIONS[name]](json.loads(text))


def answer(reply, status=200):
    assert reply["statusCode"] == status
    return json.loads(reply["body"])


def test_every_function_has_a_sample_and_every_sample_a_test():
    assert {path.stem for path in EVENTS.iterdir()} == FUNCTIONS.keys()
    assert [name for name in FUNCTIONS if not any(test.startswith(f"test_{name}_") for test in globals())] == []


def test_confirm_sends_a_push(stack):
    assert answer(invoke(stack, "confirm"))["type"] == "sim-push"
    assert stack.world.handset("79990001122").kinds == ["push"]


def test_verify_reads_the_request(stack, app):
    app.start()
    assert answer(invoke(stack, "verify", {SAMPLE_ID: app.request_id}))["status"] == "unconfirmed"


def test_check_code_confirms_with_the_right_code(stack, app):
    app.handset.faults["push"] = "refuse"
    assert app.start()["type"] == "call"
    reply = invoke(stack, "check_code", {"0427": app.handset.code, SAMPLE_ID: app.request_id})
    assert answer(reply) == {"result": "ok"}
    assert app.verify()["status"] == "confirmed"


def test_provider_callback_has_the_provider_asked(stack, app):
    app.start()
    app.handset.accept()
    (key,) = parse_qs(urlsplit(app.handset.pushes[-1].callback_url).query)["key"]
    reply = invoke(stack, "provider_callback", {SAMPLE_ID: app.request_id, "sample-callback-key": key})
    assert answer(reply) == {"result": "ok"}
    assert app.verify()["status"] == "confirmed"


def test_escalate_follows_a_declined_push_with_an_sms(stack, app):
    app.start()
    app.handset.decline()
    state = invoke(stack, "escalate", {SAMPLE_ID: app.request_id})
    assert app.handset.kinds == ["push", "fallback-sms"]
    assert state["wait_seconds"] > 0


def test_redeem_gives_the_proof(stack, app):
    app.handset.faults["push"] = "refuse"
    app.start()
    app.enters_code()
    reply = invoke(
        stack, "redeem", {SAMPLE_ID: app.request_id, "sample-backend-key": stack.secret_fields["backend_key"]}
    )
    assert answer(reply).items() >= {"phone": f"+{app.phone}", "account": "demo", "channel": "call"}.items()


def test_authorize_names_the_owner_that_the_other_samples_carry(stack):
    grant = invoke(stack, "authorize")
    carried = json.loads((EVENTS / "verify.json").read_text(encoding="utf-8"))["requestContext"]["authorizer"]
    assert (grant["principalId"], grant["context"]["owner"]) == (carried["principalId"], carried["owner"])


def test_not_found_answers_404(stack):
    assert answer(invoke(stack, "not_found"), 404)["error"] == "not_found"


@pytest.mark.parametrize("path", ["/desk/sign-in", "/phoneconfirm/desk/sign-in"], ids=["default", "custom-domain"])
def test_desk_offers_to_sign_in(stack, path):
    reply = invoke(stack, "desk", {'"/desk/sign-in"': f'"{path}"'})
    assert (reply["statusCode"], reply["isBase64Encoded"]) == (200, False)
    assert 'href="/phoneconfirm/desk/sign-in/start"' in reply["body"]


def test_outcomes_counts_the_confirmation_once(stack):
    assert [invoke(stack, "outcomes") for _ in range(2)] == [{"state": {}}] * 2
    tallies = Table(stack.client("dynamodb"), stack.template.outputs()["TableName"]).tallies()
    (tally,) = tallies.between(SAMPLE_HOUR, SAMPLE_HOUR + 1)
    assert [row.confirmed for row in tally.counts.messages.values()] == [1]


def test_announce_puts_the_event_on_the_bus(stack):
    consumer = Consumer(stack, "announced")
    invoke(stack, "announce", {"account:demo": "account:announced"})
    assert consumer.next_confirmation().items() >= {"request_id": SAMPLE_ID, "phone": "+79990001122"}.items()
