"""Follows "A built-in provider" in docs/providers.md, in a copy of the project, and meets the result as a user."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import urllib3
import yaml
from playwright.sync_api import expect

from tests.kit.app import PATIENCE_SECONDS, post
from tests.kit.browser import chromium, problems_of
from tests.kit.serving import COMMAND, serving

ROOT = Path(__file__).parents[2]
PHONE = "79990001122"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    copy = tmp_path_factory.mktemp("project")
    for folder in ("layers", "tools", "functions", "docs"):
        shutil.copytree(ROOT / folder, copy / folder)
    for template in ROOT.glob("*.yaml"):
        shutil.copy(template, copy)

    steps = (ROOT / "docs" / "providers.md").read_text(encoding="utf-8").partition("## A built-in provider")[2]
    for example, path in re.findall(r"Copy \[.+?\]\(\.\./(\S+)\) to\s+`(\S+)`", steps):
        shutil.copy(ROOT / example, copy / path)
    path, row, name = re.search(r"Import `toy` in `(\S+)`, and add `(\S+)` to `(\w+)`", steps).groups()
    edit(copy / path, rf"({name} = Registry\([^)]*?),?\s*\)", rf"\1, {row})")
    path, group, field = re.search(r"Import it in `(\S+)` too, and give `(\w+)` the field\s+`(.+?)`", steps).groups()
    edit(copy / path, rf"(class {group}\(.*\n)", rf"\1    {field}\n")
    run_in(copy, sys.executable, "-m", "phoneconfirm_tools.generate_settings")
    return copy


def edit(path, pattern, replacement):
    text = re.sub(pattern, replacement, path.read_text(encoding="utf-8"))
    path.write_text(text.replace("providers import smsaero,", "providers import toy, smsaero,"), encoding="utf-8")


def environment_of(project):
    return os.environ | {"PYTHONPATH": os.pathsep.join(str(project / folder) for folder in ("layers/cascade", "tools"))}


def run_in(project, *command):
    run = subprocess.run(command, cwd=project, env=environment_of(project), capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def served(project):
    with serving(project, "--set", "SmsProviders=toy", "--set", "Channels=sms", env=environment_of(project)) as served:
        yield served


@pytest.fixture(scope="module")
def url(served):
    return served.api_url.removesuffix("/phoneconfirm")


def test_the_template_gains_its_address_and_no_secret_changes(project):
    before, after = (yaml.load((root / "template.yaml").read_bytes(), yaml.BaseLoader) for root in (ROOT, project))

    assert after["Parameters"].keys() - before["Parameters"].keys() == {"ToyUrl"}
    assert after["Resources"] == before["Resources"]


def test_its_sms_confirms_a_number(served, url):
    token = re.search(r"Token +(\S+)", served.output)[1]

    def call(method, **body):
        return post(f"{served.api_url}/2/{method}", body, token)[1]

    request_id = call("confirm", phone=PHONE)["request_id"]
    (sms,) = urllib3.request("GET", f"{url}/_local/phones/{PHONE}", timeout=PATIENCE_SECONDS).json()["messages"]
    call("checkCode", request_id=request_id, code=sms["code"])

    assert (sms["kind"], call("verify", request_id=request_id)["status"]) == ("toy", "confirmed")


def test_the_doctor_checks_it(project, url):
    findings = json.loads(run_in(project, COMMAND, "doctor", "--json", "--port", url.rpartition(":")[2]))["findings"]

    assert {each["check"]: each["detail"] for each in findings}["Toy SMS"].endswith("has 1,000.00 RUB")


def test_the_playground_has_a_switch_for_it_and_shows_its_sms(url):
    with chromium() as browser:
        page = browser.new_page()
        problems = problems_of(page, url)
        page.goto(url)
        expect(page.get_by_role("group", name="Toy SMS").get_by_label("SMS")).to_be_visible()
        page.get_by_role("button", name="Confirm number").click()

        expect(page.get_by_role("log")).to_contain_text("SMS · Toy SMS")
        expect(page.get_by_text("SMS by Toy SMS")).to_be_visible()
        assert problems == []
