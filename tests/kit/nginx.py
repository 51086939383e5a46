"""Real nginx, with the configuration that the server ships."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from importlib.resources import files

import pytest
import urllib3

from bench.server.running import free_port
from tests.kit.app import PATIENCE_SECONDS, eventually
from tests.kit.certificates import self_signed

SHIPPED = files("phoneconfirm_server") / "deploy/nginx.conf"


@contextmanager
def before(server, folder, edits=None, source="127.0.0.1"):
    """Gives connections to it from `source`. Only the ports, the paths and `edits` are changed."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip("nginx is not installed")
    port, certificate, text = free_port(), self_signed(folder), SHIPPED.read_text()
    for shipped, here in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "127.0.0.1:8080": f"127.0.0.1:{server.running.port}",
        "/etc/letsencrypt/live/confirm.example.com/fullchain.pem": certificate,
        "/etc/letsencrypt/live/confirm.example.com/privkey.pem": certificate,
        "/var/log/nginx": folder,
        **(edits or {}),
    }.items():
        assert shipped in text
        text = text.replace(shipped, str(here))
    spools = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (whole := folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {spools}\n{text} }}"
    )

    def listens():
        assert process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "-e", "stderr", "-c", whole]) as process:
        try:
            eventually(listens)
            options = {"ca_certs": str(certificate), "retries": False, "timeout": PATIENCE_SECONDS}
            with urllib3.HTTPSConnectionPool("127.0.0.1", port, source_address=(source, 0), **options) as connections:
                yield connections
        finally:
            process.kill()
