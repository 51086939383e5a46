"""Builds the image with buildah and confirms a number through it. `make test-image` runs this, as root.

buildah runs it in a chroot on this machine's network, so no container engine and no registry is needed.
"""

import os
import shutil
import ssl
import subprocess
from contextlib import closing
from functools import partial

import pytest

from bench.server.cluster import Cluster
from bench.server.running import Running, free_port
from phoneconfirm.config import catalog, file
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.secret_files import variable
from phoneconfirm_server.setup import variable_of
from tests.deploy.commands import ROOT, run
from tests.kit.app import App, eventually
from tests.kit.servers import ProductionServer, Site

BASE = ROOT / ".venv-image-base"
USER = 10001


@pytest.fixture(scope="module")
def inside(tmp_path_factory):
    """The start of a command line that runs a program in the image."""
    store = tmp_path_factory.mktemp("images")
    command = ["buildah", "--storage-driver", "vfs", "--root", store / "root", "--runroot", store / "run"]
    buildah = partial(run, *command)
    base = buildah("from", "scratch").strip()
    buildah("copy", base, BASE, "/")
    # A package mirror may have a private certificate.
    buildah("copy", base, ssl.get_default_verify_paths().cafile, "/etc/mirror.crt")
    buildah("config", "--env", "PIP_CERT=/etc/mirror.crt", "--env", "PATH=/usr/sbin:/usr/bin", base)
    buildah("commit", "--rm", "--format", "docker", base, "base")
    options = ["--isolation", "chroot", "--format", "docker", "--pull-never", "--build-arg", "BASE=localhost/base"]
    buildah("build", *options, "--tag", "phoneconfirm", ROOT)
    print(buildah("images"))
    container = buildah("from", "--pull-never", "phoneconfirm").strip()
    yield lambda *options: [*command, "run", "--isolation", "chroot", *options, container, "--"]
    shutil.rmtree(store)


@pytest.fixture(scope="module")
def database():
    with closing(Cluster(listen_addresses="127.0.0.1", port=(port := free_port()))):
        yield f"postgresql://owner@127.0.0.1:{port}/postgres"


def test_it_is_not_root_and_has_no_keys_and_no_stand_in_for_aws(inside):
    assert run(*inside(), "id", "-u").strip() == str(USER)
    assert run(*inside(), "ls", "/etc/phoneconfirm").split() == ["parameters.yaml", "server.yaml"]
    print(run(*inside(), "du", "-sh", "/opt/phoneconfirm"))
    refused = subprocess.run([*inside(), "phoneconfirm", "demo"], capture_output=True, text=True)
    assert "is not installed" in refused.stderr.splitlines()[0]


@pytest.mark.parametrize("configured_by", ["folder", "environment"])
def test_a_number_is_confirmed_and_the_commands_work(inside, database, tmp_path, configured_by):
    with Site(tmp_path) as site:
        server = ProductionServer(site, database, {})
        own = file.read(server.folder / "server.yaml", known=catalog.described(ServerParameters))
        if configured_by == "folder":
            for path in (server.folder, *server.folder.rglob("*")):
                os.chown(path, USER, USER)
            options = ["--volume", f"{server.folder}:/etc/phoneconfirm:ro"]
            variables = {variable_of(name): own[name] for name in ("Listen", "OperationsListen")}  # on loopback
        else:
            options, given = [], own | file.read(server.folder / "parameters.yaml")
            variables = {variable_of(name): value for name, value in given.items()}
            variables |= {variable(name): value for name, value in site.secret_fields.items()}
        start = inside(*options, *(f"--env={name}={value}" for name, value in variables.items()))
        running = Running(
            [*start, "phoneconfirm-server", "run", "/etc/phoneconfirm"], server.running.port, tmp_path / "log"
        )
        running.start()
        site.callback(running.kill)
        running.wait()

        app = App(server, push="refuse")
        app.start()
        app.enters_code()
        assert app.redeem()["phone"] == f"+{app.phone}"
        eventually(lambda: site.receiver.events(app.request_id))
        commands = partial(run, *start, "phoneconfirm")
        assert app.request_id[:8] in commands("support", "show", app.phone, "--stack", "/etc/phoneconfirm")
        for words in (["doctor"], ["report"], ["secret", "clear", "--help"]):
            commands(*words, "--stack", "/etc/phoneconfirm")
        assert '"panels"' in run(*start, "phoneconfirm-server", "sample", "grafana.json")
