import json
import re
from dataclasses import MISSING, fields
from pathlib import Path

import pytest

from phoneconfirm.aws.home import Settings, require_limits
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.catalog import ENVIRONMENTS, SECTIONS, declared, defaults
from phoneconfirm.config.stack import Events
from phoneconfirm.rules.policy import Policy
from phoneconfirm_tools.generate_settings import fresh
from phoneconfirm_tools.local.template import document
from tests.kit.monitoring import template

ROOT = Path(__file__).parents[3]
RELEASED_ENVIRONMENT = json.loads((ROOT / "tests/unit/stored/environment_1.json").read_text(encoding="utf-8"))


def test_what_is_generated_is_not_stale():
    stale = [path.name for path, text in fresh(ROOT).items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run `make settings`"


def test_the_template_has_just_the_declared_parameters():
    assert document()["Parameters"].keys() == declared().keys()


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_a_function_gets_the_parameters_of_its_groups(name):
    functions = dict(template(DeskIssuer="https://id.example.com").resources("AWS::Serverless::Function")) | {
        "every function": {}
    }
    needed = {each for group in ENVIRONMENTS[name] for each in group.names() if each not in group.sections()}
    assert template().environment(functions[name]).keys() >= needed


def test_each_default_is_within_its_own_bounds_and_reads_back_as_itself():
    required = {"AuthMode": "account", "AuthUrl": "https://auth.example.com"}
    for group in (group for groups in SECTIONS.values() for group in groups):
        assert group.read(defaults() | required) == group.read(required)


def test_the_policys_own_defaults_are_the_declared_ones():
    policy = CascadeParameters.read({}).policy
    shared = [field for field in fields(Policy) if field.name in CascadeParameters.model_fields]
    assert [field.name for field in shared if field.default not in (MISSING, getattr(policy, field.name))] == []


def test_an_environment_from_the_first_release_is_read():
    require_limits(RELEASED_ENVIRONMENT)
    for group in (CascadeParameters, AuthParameters, Events):
        group.read(RELEASED_ENVIRONMENT)
    assert Settings.read(RELEASED_ENVIRONMENT).table_name == "stack-Table"


@pytest.mark.parametrize(
    ("value", "allowed"), [("call", True), (" sms , call", True), ("", False), ("callsms", False), ("call sms", False)]
)
def test_cloudformation_is_told_what_a_list_may_hold(value, allowed):
    assert bool(re.fullmatch(document()["Parameters"]["Channels"]["AllowedPattern"], value)) is allowed
