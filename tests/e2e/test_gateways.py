"""A declared gateway in `phoneconfirm serve`, and in the commands."""

import json
import re

import pytest
import urllib3
from playwright.sync_api import expect

from phoneconfirm.ports import UserError
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import QUICK, App, eventually
from tests.kit.browser import chromium, problems_of
from tests.kit.command import phoneconfirm, port_of
from tests.kit.deployed import NAME, as_deployed
from tests.kit.gateways import ACME, KEY, mocked, section

# Its address is never called: a simulator stands in for it.
FAR = ACME.replace("acme:", "far:").replace("URL", "https://far.example")


@pytest.fixture(scope="module")
def mock():
    with mocked() as mock:
        yield mock


@pytest.fixture(scope="module")
def stack(mock):
    parameters = QUICK | section(ACME + FAR, mock.url) | {"Channels": "sms,sms", "SmsProviders": "far,acme"}
    with LocalStack(parameters | {"WindowSeconds": 60}, {"acme_key": KEY}, simulate=["far"]) as stack:
        yield stack


def test_when_one_gateway_refuses_the_next_carries_a_code_that_confirms(stack, mock, caplog):
    app = App(stack, far="refuse")
    app.start()
    assert app.verify()["status"] == "unconfirmed"
    app.check(re.search(r"\d{4}", mock.text)[0])

    assert app.verify()["status"] == "confirmed"
    assert mock.calls[-1].headers["Authorization"] == f"Key {KEY}"
    log = str([vars(record) for record in caplog.records])
    assert "send 1 by acme" in log
    assert [text for text in ("k3y", app.phone, mock.text, "m-1") if text in log] == []


def test_a_simulated_gateways_undelivered_sms_is_followed_by_the_next(stack, mock):
    app = App(stack)
    faults = {"faults": {"far": "undelivered"}}
    assert urllib3.request("PATCH", f"{stack.url}/_local/phones/{app.phone}", json=faults).status == 200
    app.start()
    eventually(lambda: any(app.phone.encode() in call.data for call in mock.calls))
    assert app.handset.kinds == ["far"]


def test_the_playground_shows_a_simulated_gateways_sms_and_makes_up_no_number_for_a_real_one(stack):
    assert urllib3.request("POST", f"{stack.url}/_local/users").json()["phone"] is None
    parameters = section() | {"Channels": "sms", "SmsProviders": "acme"}
    with LocalStack(parameters, simulate=["all"]) as simulated, chromium() as browser:
        page = browser.new_page()
        problems = problems_of(page, simulated.url)
        page.goto(simulated.url)
        expect(page.get_by_role("group", name="acme").get_by_label("SMS")).to_be_visible()
        page.get_by_role("button", name="Confirm number").click()
        expect(page.get_by_role("log")).to_contain_text("SMS · acme")
        assert problems == []


def test_only_a_declared_gateway_can_be_simulated():
    with pytest.raises(UserError, match="--simulate acne is not one of Gateways: acme"):
        LocalStack(section(), simulate=["acne"])


def test_the_commands_learn_a_deployed_stacks_gateways_and_their_secret_fields(stack):
    def about_secret():
        findings = phoneconfirm("doctor", "--json", "--stack", NAME).json["findings"]
        return [each["detail"] for each in findings if each["check"] == "Providers secret"]

    with as_deployed(stack) as aws:
        aws.grant_every_secret()
        assert phoneconfirm("secret", "clear", "acme_key", "--port", port_of(stack)).code == 0
        assert about_secret() == ["empty: acme_key"]
        aws.rights.add(("PutSecretValue", secret_id := aws.outputs["ProvidersSecretId"]))
        assert "Is acme_key meant" in phoneconfirm("secret", "set", "acme_kye", "--stack", NAME).refusal
        assert phoneconfirm("secret", "set", "acme_key", "--stack", NAME, piped=KEY.encode()).code == 0
        assert about_secret() == ["filled in"]
    stored = stack.client("secretsmanager").get_secret_value(SecretId=secret_id)["SecretString"]
    assert json.loads(stored)["acme_key"] == KEY
