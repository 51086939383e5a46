"""CloudFormation changes a function's layer first and its code second, in an update and in a rollback alike."""

import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_last_releases_handlers_confirm_a_number_on_this_layer(release, run_in):
    script = """
from pathlib import Path
from phoneconfirm_tools.local import functions
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import QUICK, App

functions.application_folder = lambda: Path(given)
with LocalStack(QUICK | {"WindowSeconds": 30, "PushSeconds": 1}) as stack:
    app = App(stack)
    app.start()
    app.sees(code_input_required="4_digit_code")  # which the workflow's function has sent
    app.enters_code()
    result = [stack.functions["ConfirmFunction"].module.__file__.startswith(given), app.redeem()["result"]]
"""
    assert run_in(ROOT, script, str(release)) == [True, "ok"]


def test_on_the_last_releases_layer_these_handlers_fail_before_they_do_anything(release, run_in, tmp_path):
    """docs/upgrading.md says so."""
    for handler in ROOT.glob("functions/*/*.py"):
        shutil.copy(handler, tmp_path)
    script = """
import importlib, pathlib
sys.path.insert(0, given)
def failure(name):
    try:
        importlib.import_module(name)
    except ImportError:
        return "at import"
result = sorted({failure(path.stem) for path in pathlib.Path(given).glob("*.py")}, key=str)
"""
    assert run_in(release, script, str(tmp_path)) == ["at import"]
