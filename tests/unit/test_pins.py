"""The pins in requirements/ agree with pyproject.toml and with each other."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


def text(name):
    return (ROOT / "requirements" / name).read_text(encoding="utf-8")


def pins(name):
    return dict(re.findall(r"^([\w.-]+)==(\S+)", text(name), re.MULTILINE))


def by_name(lines):
    return {canonicalize_name(requirement.name): requirement for requirement in map(Requirement, lines)}


DECLARED = by_name(tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"])
LAYER = by_name(line for line in text("layer.in").splitlines() if not line.startswith("#"))


@pytest.mark.parametrize("name", LAYER)
def test_the_layer_has_what_pyproject_asks_for(name):
    assert LAYER[name].extras == DECLARED[name].extras
    assert pins("layer.txt")[name] in DECLARED[name].specifier


@pytest.mark.parametrize("name", DECLARED)
def test_make_run_has_what_pyproject_asks_for(name):
    assert pins("run.txt")[name] in DECLARED[name].specifier


@pytest.mark.parametrize("name", ["layer.txt", "desk.txt", "image.txt", "run.txt"])
def test_the_tests_run_on_the_versions_that_are_shipped(name):
    assert pins(name).items() <= pins("dev.txt").items()


@pytest.mark.parametrize("name", ["layer.txt", "desk.txt", "image.txt", "sam.txt"])
def test_what_a_deployment_installs_is_hashed(name):
    assert set(re.findall(r"^([\w.-]+)==.*\n +--hash=sha256:", text(name), re.MULTILINE)) == pins(name).keys() != set()


def test_the_image_lacks_only_what_serves_aws_or_simulates():
    left_out = {"apig-wsgi", "aws-lambda-powertools", "flask-cors", "moto"}
    assert DECLARED.keys() - pins("image.txt").keys() == left_out


def test_the_desk_repeats_nothing_of_the_layer():
    assert not pins("desk.txt").keys() & pins("layer.txt").keys()


def test_no_pin_names_a_registry():
    assert [path.name for path in (ROOT / "requirements").iterdir() if "://" in text(path.name)] == []
