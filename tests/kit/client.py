"""Where the npm package and its built element are, and how its tools are run."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from phoneconfirm_tools.playground.routes import STATIC

PACKAGE = Path(__file__).parents[2] / "clients/js"
BUILT_ELEMENT = STATIC / "phone-confirm.js"
PATIENCE_SECONDS = 300  # only a failing test waits this long


def run(*command, cwd=PACKAGE, **variables):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True, timeout=PATIENCE_SECONDS
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def skip_without_node():
    if not (shutil.which("node") and shutil.which("npm") and (PACKAGE / "node_modules").is_dir()):
        pytest.skip("The client's tests need Node 20 or later and npm on PATH, and then `make node-modules`")
