"""A plain install of the wheel, used far from the clone."""

import sys

import pytest
import urllib3

from phoneconfirm_server.postgres.migrate import MIGRATIONS
from tests.deploy.commands import ROOT, environment, run
from tests.kit.app import post
from tests.kit.serving import serving

UV = ROOT / ".venv/bin/uv"


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """The pins only choose versions. What gets installed is what the wheel itself asks for."""
    folder = tmp_path_factory.mktemp("wheel")
    run(UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder)
    run(UV, "venv", "--python", sys.executable, folder / "venv")
    (wheel,) = folder.glob("*.whl")
    run(UV, "pip", "install", "--python", folder / "venv", "--constraint", ROOT / "requirements/run.txt", wheel)
    return folder / "venv/bin/phoneconfirm"


def test_serve_has_the_api_the_playground_and_the_desk(command, tmp_path):
    with serving(tmp_path, command=command, env=environment()) as served:
        assert post(f"{served.api_url}/2/confirm", {"phone": "79990001122"}, "user-demo")[1]["type"] == "sim-push"
        for path in ("", "desk"):
            page = urllib3.request("GET", served.api_url.removesuffix("phoneconfirm") + path)
            assert (page.status, page.headers["Content-Type"]) == (200, "text/html; charset=utf-8")


def test_the_server_has_its_command_its_samples_and_its_migrations(command, tmp_path):
    assert "ExecStart" in run(command.with_name("phoneconfirm-server"), "sample", "phoneconfirm.service", cwd=tmp_path)
    assert "panels" in run(command.with_name("phoneconfirm-server"), "sample", "grafana.json", cwd=tmp_path)
    assert "gunicorn==" in run(command.with_name("phoneconfirm-server"), "sample", "requirements.txt", cwd=tmp_path)
    run(command.with_name("phoneconfirm-server"), "init", tmp_path / "new", cwd=tmp_path)
    assert "Routing: healthy" in (tmp_path / "new/parameters.yaml").read_text()
    installed = command.parents[1].glob("lib/*/site-packages/phoneconfirm_server/postgres/migrations/*")
    assert sorted(path.name for path in installed) == sorted(path.name for path in MIGRATIONS.iterdir())


def test_the_ready_gateways_come_with_it(command, tmp_path):
    assert "api.devino.online" in run(command, "gateway", "devino", cwd=tmp_path)


def test_demo_walks_the_cascade(command, tmp_path):
    assert "confirmed" in run(command, "demo", cwd=tmp_path)
