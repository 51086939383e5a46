"""MiniStack gives SAM's transform no parameters, so it can't show an alias move. The transform itself is asked."""

import json
from pathlib import Path

from tests.deploy.commands import ROOT, run


def versions(*parameters):
    script = Path(__file__).with_name("sam_versions.py")
    return set(json.loads(run(ROOT / ".venv-sam/bin/python", script, "template.yaml", *parameters).splitlines()[-1]))


def test_a_changed_setting_publishes_a_new_version_of_each_method_and_another_parameter_does_not():
    before, after = versions(), versions("Maintenance=true")
    assert (len(before), len(after), before & after) == (3, 3, set())
    assert versions("Gateways=0123456789ab.eNqrrgUAAXUA+Q") & before == set()
    assert versions("MinConversionPercent=40") == before
