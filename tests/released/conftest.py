import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAST_RELEASE = "2c709ae"
PACKAGES = ("layers/cascade", "desk", "server", "tools")


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The last release's files."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(
        f"git archive {LAST_RELEASE} | tar -x -C {folder}", shell=True, cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"This needs git, and a clone whose history has {LAST_RELEASE}")
    return folder


@pytest.fixture(scope="session")
def run_in():
    """Runs a script on a tree's packages, in a process of its own. `given` is its input, and `result` its output."""

    def run(tree, script, given=None):
        framed = f"import json, sys\ngiven = json.load(sys.stdin)\n{script}\nprint('\\n' + json.dumps(result))"
        path = os.pathsep.join(str(tree / package) for package in ("", *PACKAGES))
        done = subprocess.run(
            [sys.executable, "-c", framed],
            input=json.dumps(given),
            cwd=tree,
            env=os.environ | {"PYTHONPATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return run
