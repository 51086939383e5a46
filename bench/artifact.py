"""The application as it is deployed, built for this machine, and processes that run it as Lambda would."""

import json
import platform
import runpy
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import boto3
import botocore

from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm_tools.local.clients import aws_variables
from phoneconfirm_tools.local.template import Template

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
PROD = ROOT / "parameters" / "prod.yaml"

# Nothing listens here, and nothing connects: the replies are canned.
NOWHERE = "http://127.0.0.1:9"
ADDRESSES = {provider.url_parameter: f"{NOWHERE}/{provider.key}" for provider in BUILT_IN.providers} | {
    "AuthUrl": f"{NOWHERE}/auth"
}
TEMPLATE = Template("phoneconfirm", {"AuthMode": "introspection", **ADDRESSES})


@dataclass(frozen=True)
class Artifact:
    python: str
    paths: tuple[Path, ...]
    is_built: bool

    @classmethod
    def build(cls) -> Self:
        """The real layer where Lambda's Python can run it. Elsewhere, this Python's packages stand in."""
        python = runtime_python()
        if python is None:
            return cls.from_source()
        folder = BUILD / "bench"
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "functions").mkdir(parents=True)
        for source in ROOT.glob("functions/*/*.py"):  # with no bytecode, as SAM packs them
            shutil.copy(source, folder / "functions")
        architecture = "x86_64" if platform.machine() == "x86_64" else "arm64"
        target = ["build-CascadeLayer", f"ARTIFACTS_DIR={folder}", f"ARCHITECTURE={architecture}"]
        subprocess.run(["make", "--silent", "-C", ROOT / "layers" / "cascade", *target], check=True)
        return cls(python, (folder / "functions", folder / "python"), is_built=True)

    def with_stock_aws_data(self) -> Self:
        """The same, but with boto3 and botocore as they are installed: the build cuts their data down."""
        if not self.is_built:
            return self
        functions, layer = self.paths
        shutil.copytree(layer, stock := layer.with_name("stock"), ignore=shutil.ignore_patterns("data"))
        for package in (boto3, botocore):  # these have the layer's pins
            shutil.copytree(Path(package.__path__[0], "data"), stock / package.__name__ / "data")
        return replace(self, paths=(functions, stock))

    @classmethod
    def from_source(cls) -> Self:
        paths = (*ROOT.glob("functions/*"), *map(Path, filter(None, sys.path)))
        return cls(sys.executable, paths, is_built=False)

    def start(self, *arguments: str, **variables: str) -> subprocess.Popen[str]:
        """The process gets none of the user's variables or packages, and writes no bytecode."""
        environment = {"PYTHONPATH": ":".join(map(str, (*self.paths, ROOT))), **lambda_variables(), **variables}
        return subprocess.Popen(
            [self.python, "-SBP", *arguments], env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def run(self, *arguments: str, given: object = None, **variables: str) -> Any:
        """JSON in, JSON out."""
        process = self.start(*arguments, **variables)
        output, _ = process.communicate(json.dumps(given))
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        return json.loads(output)


def runtime_python() -> str | None:
    """The Python that the layer's build compiles with. The layer's wheels run on Linux alone."""
    find = runpy.run_path(str(ROOT / "layers" / "cascade" / "find_python.py"))["runtime_python"]
    if sys.platform != "linux" or not (python := find()):
        return None
    # A pyenv shim is a shell script, whose CPU would be counted with each start.
    return subprocess.check_output([python, "-c", "import sys; print(sys.executable)"], text=True).strip()


def lambda_variables() -> dict[str, str]:
    variables = aws_variables(NOWHERE) | {"AWS_LAMBDA_INITIALIZATION_TYPE": "on-demand", "LANG": "C.UTF-8"}
    for _, function in TEMPLATE.resources("AWS::Serverless::Function"):
        variables |= TEMPLATE.environment(function)
    return variables | {"AuthCacheSeconds": TEMPLATE.parameters["AuthCacheSeconds"]}
