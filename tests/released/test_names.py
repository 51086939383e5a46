"""A program that was written against the last release keeps working."""

from pathlib import Path

ROOT = Path(__file__).parents[2]

LISTING = """
import ast, pathlib
result = []
for root in given:
    for path in pathlib.Path(root).glob("phoneconfirm*/**/*.py"):
        parts = [part for part in path.relative_to(root).with_suffix("").parts if part != "__init__"]
        names = [getattr(node, "name", "_") for node in ast.parse(path.read_text("utf-8")).body]
        result += [[".".join(parts), name] for name in names if not name.startswith("_") and parts[-1] != "__main__"]
"""


def test_every_function_and_class_is_still_found(release, run_in):
    names = run_in(release, LISTING, ["layers/cascade", "desk", "server", "tools"])
    script = (
        "import importlib\nresult = [each for each in given if not hasattr(importlib.import_module(each[0]), each[1])]"
    )
    assert (len(names) > 500, run_in(ROOT, script, names)) == (True, [])


def test_its_own_cascade_of_fakes_runs_on_this_core(release, run_in):
    script = """
sys.path[:0] = [given]
from phoneconfirm import app
from phoneconfirm.rules.model import State
from tests.kit import cascade as kit

cascade = kit.Cascade()
cascade.fault("fail", kit.CALL)
user = cascade.user()
user.start()
user.push_becomes(State.FAILED)
user.next_channel()
user.check(user.code)
result = [kit.__file__.startswith(given), cascade.sent, user.redeem().channel, cascade.context.policy.fallback_provider]
"""
    kit = release / "kit-alone"
    (kit / "tests").mkdir(parents=True)
    (kit / "tests/kit").symlink_to(release / "tests/kit")
    assert run_in(ROOT, script, str(kit)) == [True, ["smsaero-push", "ucaller", "smsru"], "sms", "smsaero-sms"]


def test_a_patch_of_an_old_module_reaches_the_code_that_runs_and_is_undone(run_in):
    script = """
from unittest.mock import patch
from phoneconfirm.adapters import reserves as old
from phoneconfirm.aws import reserves as new

result = [new.BLOCKS]
with patch.object(old, "BLOCKS", 1):
    with patch.object(old, "BLOCKS", 2):
        result.append(new.BLOCKS)
    result.append(new.BLOCKS)
result.append(new.BLOCKS)
"""
    before, *later = run_in(ROOT, script)
    assert later == [2, 1, before]


def test_the_table_of_old_names_is_not_loaded_until_one_is_used(run_in):
    script = """
import phoneconfirm_server.cli, phoneconfirm_tools.cli
from tests.kit.support import Supported

cascade = Supported()
cascade.user().start()
cascade.wait(1000)
result = [name for name in sys.modules if name.endswith("._released")]
"""
    assert run_in(ROOT, script) == []
