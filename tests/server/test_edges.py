"""The production command, when what is around it misbehaves."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, closing
from functools import partial

import pytest

from bench.server.cluster import Cluster
from bench.server.running import COMMAND, free_port
from tests.kit.app import PATIENCE_SECONDS, App
from tests.kit.certificates import self_signed
from tests.kit.nginx import before
from tests.kit.servers import ProductionServer, Site, samples


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), CorsOrigin="*") as site:
        yield site


@pytest.fixture(scope="module")
def unread(site, postgres):
    """A server whose standard output is a pipe, which only a test reads."""
    server = ProductionServer(site, postgres.new_database(), {"Workers": 1})
    server.running.process = subprocess.Popen(
        [COMMAND, "run", server.folder],
        env=os.environ | {"TMPDIR": str(server.folder)},
        stdout=subprocess.PIPE,
        process_group=0,
    )
    site.callback(server.running.kill)
    server.running.wait()
    with server.running.process.stdout as pipe:
        os.set_blocking(pipe.fileno(), False)
        yield server


def connected(server):
    return socket.create_connection(("127.0.0.1", server.running.port), PATIENCE_SECONDS)


def test_lines_that_nobody_reads_are_dropped_and_counted(unread):
    pipe = unread.running.process.stdout
    with connected(unread) as connection:
        for _ in range(1000):
            connection.sendall(b"GET / HTTP/1.1\r\nHost: here\r\n\r\n")
            assert connection.recv(4096)
    assert App(unread).start()["result"] == "ok"
    dropped = samples(unread)["phoneconfirm_log_lines_dropped_total",]
    assert dropped > 0

    assert all(json.loads(line) for line in pipe.read().splitlines())
    App(unread).start()
    assert json.loads(pipe.read().splitlines()[0])["lines"] >= dropped


def test_calls_are_answered_and_counted_after_the_metrics_folder_is_removed(unread):
    (folder,) = unread.folder.glob("phoneconfirm-metrics-*")
    shutil.rmtree(folder)
    folder.touch()  # so that it can't be made again yet
    assert App(unread).start()["result"] == "ok"
    folder.unlink()
    assert App(unread).start()["result"] == "ok"
    assert samples(unread)["phoneconfirm_requests_total",] == 1


@pytest.mark.parametrize(("method", "status"), [("POST", 400), ("OPTIONS", 200)])
def test_a_long_body_in_tiny_chunks_is_refused_without_waiting_for_its_end(unread, method, status):
    with connected(unread) as connection:
        head = f"{method} /phoneconfirm/2/verify HTTP/1.1\r\nHost: here\r\nTransfer-Encoding: chunked\r\n\r\n"
        connection.sendall(head.encode() + b"1\r\nx\r\n" * 6_000_000)
        said = connection.makefile("rb").read().decode()
    assert (int(said[9:12]), "Connection: close" in said) == (status, True)


def test_a_short_body_in_chunks_keeps_its_connection(unread):
    head = b"POST /phoneconfirm/2/verify HTTP/1.1\r\nHost: here\r\nTransfer-Encoding: chunked\r\n"
    with connected(unread) as connection:
        connection.sendall(
            b"".join(head + end + b"\r\n2\r\n{}\r\n0\r\n\r\n" for end in (b"", b"Connection: close\r\n"))
        )
        assert connection.makefile("rb").read().count(b"HTTP/1.1 401") == 2


@pytest.mark.parametrize(
    ("length", "query", "error"), [(8192, 0, None), (17_000, 0, "bad_request"), (100, 17_000, "bad_request")]
)
def test_nginx_passes_the_longest_token_and_refuses_in_json(unread, tmp_path, length, query, error):
    with before(unread, tmp_path) as nginx:
        headers = {"Authorization": "Bearer " + "x" * length}
        path = "/phoneconfirm/2/verify?" + "x" * query
        reply = nginx.request("POST", path, headers=headers)
    assert (reply.status, reply.json()["error"]) == ((400, error) if error else (401, "unauthorized"))


def test_postgresql_is_reached_over_tls_from_a_home_that_cannot_be_read(site, postgres, tmp_path):
    """That is what the unit's ProtectHome leaves. libpq would then fall back to no encryption."""
    (home := tmp_path / "home").mkdir(0)
    port, server = free_port(), ProductionServer(site, "", {"Workers": 1})
    with ExitStack() as cleanup:
        certificate = self_signed(postgres.folder)
        os.chown(certificate, postgres.folder.stat().st_uid, -1)
        tls = {"ssl": "on", "ssl_cert_file": str(certificate), "ssl_key_file": str(certificate)}
        cluster = cleanup.enter_context(closing(Cluster(fsync="off", listen_addresses="127.0.0.1", **tls, port=port)))
        server.move_to(f"postgresql://owner@127.0.0.1:{port}/postgres")
        as_a_user = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
        server.running.process = subprocess.Popen(
            [*as_a_user, COMMAND, "run", server.folder],
            env=os.environ | {"HOME": str(home), "TMPDIR": str(server.folder)},
            process_group=0,
        )
        cleanup.callback(server.running.kill)
        server.running.wait()
        assert server.operations("/ready")[0] == 200
        query = "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE client_addr IS NOT NULL"
        assert cluster.run("psql", "-Atc", query, cluster.url("postgres")).split() == ["t"]


def test_nginx_limits_a_visitor_and_not_a_backend_that_is_listed(site, postgres, tmp_path):
    """With a limit of a few calls, so that no speed is needed to pass it."""
    edits = {"# 203.0.113.10": "127.0.0.2", "rate=50r/s": "rate=1r/m", "burst=200": "burst=2"}

    def statuses(source):
        with before(server, tmp_path, edits, source) as nginx:
            headers = {"Authorization": "Bearer user-ann", "X-Forwarded-For": "127.0.0.2"}
            call = partial(nginx.request, "POST", "/phoneconfirm/2/verify", json={"request_id": "1"}, headers=headers)
            return [call().status for _ in range(5)]

    server = site.server(postgres.new_database(), Workers=1)
    server.running.wait()
    assert statuses("127.0.0.1") == [200, 200, 200, 503, 503]
    assert statuses("127.0.0.2") == [200] * 5
