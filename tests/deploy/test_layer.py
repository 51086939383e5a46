"""What is in the layer."""

import os
import re
import shutil
import struct

import pytest

from tests.deploy.commands import ROOT, RUNTIME_PYTHON, environment, make, run

ELF_MACHINES = {62: "x86_64", 183: "arm64"}
UNCHECKED_HASH = 1


@pytest.fixture(scope="module")
def build_without_bytecode(tmp_path_factory):
    """A plain `make build`, and what it printed, on a machine where no Python 3.13 can be found."""
    folder = tmp_path_factory.mktemp("bare")
    (tools := folder / "bin").mkdir()
    for tool in ("make", "sh"):
        (tools / tool).symlink_to(shutil.which(tool))
    (tools / "python3").symlink_to(os.path.realpath(ROOT / ".venv/bin/python"))
    if run(ROOT / ".venv/bin/python", "--version").startswith("Python 3.13"):
        pytest.skip("the project's own Python is 3.13, so one is always found")
    variables = environment() | {"PATH": str(tools), "UV_PYTHON_INSTALL_DIR": str(folder)}
    variables.pop("ARCHITECTURE", None)
    return folder / "build", make("build", env=variables, BUILD_DIR=folder / "build")


@pytest.fixture(scope="module")
def layer(native_build):
    return native_build / "CascadeLayer/python"


def test_the_default_build_holds_arm64_binaries(build_without_bytecode):
    folder, _ = build_without_bytecode
    binaries = {path.name: path.read_bytes()[18:20] for path in folder.rglob("*.so")}
    assert "_pydantic_core.cpython-313-aarch64-linux-gnu.so" in binaries
    assert {ELF_MACHINES[int.from_bytes(machine, "little")] for machine in binaries.values()} == {"arm64"}


def test_a_build_with_no_python_3_13_says_so_and_is_whole(build_without_bytecode, layer):
    folder, printed = build_without_bytecode
    bare = folder / "CascadeLayer/python"
    assert "WARNING: no Python 3.13 was found" in printed
    assert list(bare.rglob("*.pyc")) == []
    assert {path.relative_to(bare) for path in bare.rglob("*.py")} == {
        path.relative_to(layer) for path in layer.rglob("*.py")
    }


def test_every_module_has_bytecode_that_the_runtime_takes_unchecked(layer):
    magic = run(RUNTIME_PYTHON, "-c", "import importlib.util; print(importlib.util.MAGIC_NUMBER.hex())").strip()
    headers = {
        struct.unpack("<4sI", (source.parent / f"__pycache__/{source.stem}.cpython-313.pyc").read_bytes()[:8])
        for source in layer.rglob("*.py")
    }
    assert headers == {(bytes.fromhex(magic), UNCHECKED_HASH)}


def test_its_trimmed_aws_data_gives_the_same_addresses_and_operations(layer):
    """The clients are only made, and call nothing."""
    describe = """
import boto3
for region in ("eu-central-1", "us-east-1", "me-central-1", "cn-north-1"):
    for service in ("dynamodb", "events", "secretsmanager", "stepfunctions"):
        meta = boto3.client(service, region).meta
        print(meta.endpoint_url, meta.partition, meta.config.signature_version, meta.service_model.operation_names)
"""
    variables = {name: value for name, value in environment().items() if name != "AWS_ENDPOINT_URL"}
    trimmed = run(RUNTIME_PYTHON, "-SB", "-c", describe, env=variables | {"PYTHONPATH": str(layer)})
    assert "https://states.eu-central-1.amazonaws.com" in trimmed
    assert trimmed == run(ROOT / ".venv/bin/python", "-c", describe, env=variables)


def test_no_path_of_this_machine_is_baked_in(layer):
    paths = (os.fsencode(layer.parent), os.fsencode(ROOT / "layers"), os.fsencode(ROOT / ".venv"))
    files = [path for path in layer.rglob("*") if path.is_file()]
    assert [file for file in files if any(path in file.read_bytes() for path in paths)] == []
    assert b"/opt/python/phoneconfirm/app.py" in next(layer.glob("phoneconfirm/__pycache__/app.*")).read_bytes()


def test_it_holds_our_package_and_the_pinned_libraries_and_nothing_else(layer):
    pins = re.findall(r"^([\w-]+)==(\S+)", (ROOT / "requirements/layer.txt").read_text(), re.MULTILINE)
    installed = list(layer.glob("*.dist-info"))
    assert {path.stem.lower() for path in installed} == {
        f"{name.replace('-', '_')}-{version}" for name, version in pins
    }
    theirs = {re.split("[/,]", line)[0] for path in installed for line in (path / "RECORD").read_text().splitlines()}
    assert {path.name for path in layer.iterdir()} - theirs == {"phoneconfirm", "__pycache__"}


def test_nothing_that_is_deployed_uses_the_tools_or_their_simulators(native_build, layer):
    ours = [*native_build.glob("*Function/**/*.py"), *layer.glob("phoneconfirm/**/*.py")]
    assert len(ours) > 20
    assert [path for path in ours if re.search(rb"phoneconfirm_tools|import moto|Simulator", path.read_bytes())] == []
