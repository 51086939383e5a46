"""The Grafana dashboard against CloudWatch's. `make test-prometheus` runs its queries."""

import json
import shutil
import subprocess

import pytest
import yaml

from phoneconfirm.trace import Metric
from phoneconfirm_server.dashboard import IN_PLACE_OF_AWS
from phoneconfirm_server.metrics import PREFIX, series_name
from phoneconfirm_server.samples import SAMPLES
from tests.kit.monitoring import widgets

PANELS = json.loads(SAMPLES["grafana.json"]())["panels"]


def test_each_widget_has_its_panel_with_the_same_metrics():
    for widget, panel in zip(widgets(), PANELS, strict=True):
        rows, queries = json.dumps(widget["properties"]["metrics"]).replace("\\", ""), str(panel["targets"])
        wanted = [PREFIX + series_name(metric) for metric in Metric if f'"{metric}"' in rows]
        assert [name for name in wanted if name not in queries] == []
        assert ('"AWS/' in rows) == (widget["properties"]["title"] in IN_PLACE_OF_AWS)


def test_promtool_takes_every_query(tmp_path):
    if not shutil.which("promtool"):
        pytest.skip("promtool is not installed")
    rules = [{"record": "line", "expr": target["expr"]} for panel in PANELS for target in panel["targets"]]
    (path := tmp_path / "rules.yml").write_text(yaml.dump({"groups": [{"name": "dashboard", "rules": rules}]}))
    subprocess.run(["promtool", "check", "rules", "--lint=none", path], check=True)
