"""The HTTP client against loopback servers that misbehave."""

import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from phoneconfirm.web import MAX_REPLY_BYTES, Reply, Web, WebError

PATIENCE = 20
SHORT = 0.5


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.command, self.headers, body))
        with suppress(ConnectionError):
            for piece in self.server.pieces:
                self.wfile.write(piece)

    do_GET = do_POST


@pytest.fixture
def ended():
    ended = threading.Event()
    yield ended
    ended.set()


@pytest.fixture
def server():
    """Answers with the raw bytes in `pieces`, and then hangs up."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/"
        server.requests = []
        server.pieces = [response(b"{}")]
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def response(body, status=200, header="Connection: close"):
    return f"HTTP/1.1 {status} X\r\nContent-Length: {len(body)}\r\n{header}\r\n\r\n".encode() + body


def failure(url, timeout=PATIENCE, headers=None):
    with pytest.raises(WebError) as caught:
        Web().post_json(url, {}, timeout, headers)
    return str(caught.value), caught.value.sent


@pytest.mark.parametrize(
    ("post", "content_type", "body"),
    [
        (Web.post_json, "application/json", rb'{"text": "\u042f +1"}'),
        (Web.post_form, "application/x-www-form-urlencoded", b"text=%D0%AF+%2B1"),
    ],
)
def test_fields_are_encoded_and_headers_passed_on(server, post, content_type, body):
    reply = post(Web(), server.url, {"text": "Я +1"}, PATIENCE, {"Authorization": "Bearer key"})

    [(method, headers, received)] = server.requests
    assert (method, received, reply.json()) == ("POST", body, {})
    assert (headers["Content-Type"], headers["Authorization"]) == (content_type, "Bearer key")


@pytest.mark.parametrize("status", [302, 307, 429, 503])
def test_no_status_causes_a_second_request(server, status):
    server.pieces = [response(b"", status, f"Location: {server.url}elsewhere\r\nRetry-After: 0")]

    assert Web().get(server.url, PATIENCE) == Reply(status, b"")
    assert len(server.requests) == 1


def test_a_reply_with_a_broken_header_puts_no_address_in_the_log(server, caplog):
    """Lambda gives the root logger a handler, as pytest does."""
    server.pieces = [response(b"{}", header="no colon")]

    assert Web().get(f"{server.url}?key=k3y&to=79990001122&code=0420", PATIENCE).json() == {}
    assert caplog.text == ""


def test_a_refused_connection_sent_nothing():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))

        assert failure(f"http://127.0.0.1:{not_listening.getsockname()[1]}/") == ("no connection", False)


def test_a_credential_that_fits_no_header_is_neither_sent_nor_quoted(server):
    reason, sent = failure(server.url, headers={"Authorization": "Bearer two\nlines"})

    assert (sent, server.requests) == (False, [])
    assert "lines" not in reason


def test_silence_times_out(server, ended):
    def silence():
        ended.wait()
        yield b""

    server.pieces = silence()

    assert failure(server.url, SHORT) == ("no answer in time", True)


@pytest.mark.parametrize("body", [b"x" * 2 * MAX_REPLY_BYTES, b""], ids=["long", "stalled"])
def test_a_delivery_is_judged_by_its_status_alone(server, ended, body):
    def unfinished():
        yield b"HTTP/1.1 200 OK\r\n\r\n" + body
        ended.wait()

    server.pieces = unfinished()

    assert Web().deliver_json(server.url, "{}", PATIENCE, {}) == 200


def test_a_trickle_times_out_though_no_single_read_does(server, ended):
    def trickle():
        yield b"HTTP/1.1 200 OK\r\n\r\n"
        while not ended.wait(0.02):
            yield b" "

    server.pieces = trickle()

    assert failure(server.url, SHORT) == ("no answer in time", True)


def test_a_reply_may_be_as_long_as_the_limit_and_no_longer(server):
    server.pieces = [response(b" " * MAX_REPLY_BYTES)]
    assert len(Web().get(server.url, PATIENCE).body) == MAX_REPLY_BYTES

    server.pieces = [response(b" " * (MAX_REPLY_BYTES + 1))]
    assert failure(server.url) == ("the reply is too long", True)


@pytest.mark.parametrize(
    "raw",
    [
        b"",
        b"this is not HTTP\r\n\r\n",
        response(b'{"cut": "short"}')[:-5],
        response(b"not gzip", header="Content-Encoding: gzip"),
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nnonsense\r\n",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n-5\r\n",
    ],
)
def test_a_broken_reply_leaves_the_request_in_doubt_and_unrepeated(server, raw):
    server.pieces = [raw]

    assert failure(server.url) == ("the connection broke", True)
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("body", "value"), [(b'\xef\xbb\xbf{"a": 1}', {"a": 1}), (b"<html>", None), (b"\xff\x00\xfe", None)]
)
def test_a_body_is_read_as_json_or_as_none(body, value):
    assert Reply(200, body).json() == value


@pytest.mark.parametrize(
    "raw", [response(b" " * (MAX_REPLY_BYTES + 1), 429), response(b"<html>", 429)[:-2]], ids=["too long", "cut short"]
)
def test_a_client_error_stands_though_its_body_is_lost(server, raw):
    server.pieces = [raw]
    assert Web().get(server.url, PATIENCE) == Reply(429, b"")
