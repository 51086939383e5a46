"""A peer that keeps sending a little never lets a read time out, and so must be hung up on."""

import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from phoneconfirm.web import Web, WebError
from tests.kit.app import eventually

PATIENCE = 20
# How a reply opens, before the rest comes a byte at a time.
OPENINGS = {
    "headers": ("http", b"HTTP/1.1 200 OK\r\nServer: "),
    "body": ("http", b"HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n"),
    "handshake": ("https", b"\x16\x03\x03\x3f\xff"),
}
CLIENT = f"""
import contextlib, sys, threading
from {Web.__module__} import Web, WebError

def call(method, url):
    with contextlib.suppress(WebError):
        Web().get(url, 1) if method == "get" else Web().deliver_json(url, "", 1, {{}})

calls = [threading.Thread(target=call, args=each.split()) for each in sys.argv[1:]]
[each.start() for each in calls]
threading.Event().wait(3600)
"""


def is_hung_up_on(listener, opening):
    listener.settimeout(PATIENCE)
    with listener.accept()[0] as connection:
        connection.recv(65536)
        try:
            connection.sendall(opening)
            for _ in range(PATIENCE * 20):
                time.sleep(0.05)
                connection.sendall(b"x")
        except ConnectionError:
            return True
    return False


@pytest.mark.parametrize("prelude", ["", "import gevent.monkey; gevent.monkey.patch_all()"], ids=["threads", "gevent"])
def test_the_socket_is_closed_at_the_time_out(prelude):
    with ExitStack() as cleanup:
        peers, calls, verdicts = cleanup.enter_context(ThreadPoolExecutor(6)), [], {}
        for method in ("get", "deliver"):
            for part, (scheme, opening) in OPENINGS.items():
                listener = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
                calls.append(f"{method} {scheme}://127.0.0.1:{listener.getsockname()[1]}/")
                verdicts[method, part] = peers.submit(is_hung_up_on, listener, opening)
        client = cleanup.enter_context(subprocess.Popen([sys.executable, "-c", prelude + CLIENT, *calls]))
        cleanup.callback(client.kill)

        assert [case for case, verdict in verdicts.items() if not verdict.result()] == []
        assert client.poll() is None


def test_an_earlier_time_out_spares_the_next_request_on_that_connection():
    ports = []

    class Slower(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_POST(self):
            ports.append(self.client_address[1])
            time.sleep(1.2 if self.path == "/slow" else 0)
            self.wfile.write(b"HTTP/1.1 204 X\r\n\r\n")

    with ThreadingHTTPServer(("127.0.0.1", 0), Slower) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        web, url, before = Web(), f"http://127.0.0.1:{server.server_port}", set(threading.enumerate())
        web.deliver_json(url, "", 1, {})
        eventually(lambda: not any("exchange" in thread.name for thread in set(threading.enumerate()) - before))
        assert web.deliver_json(f"{url}/slow", "", PATIENCE, {}) == 204
        server.shutdown()
    assert ports[0] == ports[1]


class StoppedAsItStarts(threading.Thread):
    """Starting a thread waits for it, and a server stops a call wherever it waits."""

    def start(self):
        super().start()
        raise KeyboardInterrupt


@pytest.mark.parametrize(("thread", "end"), [(threading.Thread, WebError), (StoppedAsItStarts, KeyboardInterrupt)])
def test_nothing_is_sent_once_its_caller_has_given_up(monkeypatch, thread, end):
    given_up, look_up = threading.Event(), socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda *query: given_up.wait(PATIENCE) and look_up(*query))
    monkeypatch.setattr(threading, "Thread", thread)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        with pytest.raises(end):
            Web().post_json(f"http://127.0.0.1:{listener.getsockname()[1]}/", {}, 0.3)
        given_up.set()
        with listener.accept()[0] as connection:
            assert connection.recv(1) == b""
