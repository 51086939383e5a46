"""The HTTP client against a loopback server with a certificate of its own."""

import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from phoneconfirm import web
from phoneconfirm.config.desk import DeskParameters
from phoneconfirm.ports import Unavailable
from phoneconfirm.web import Web, WebError
from phoneconfirm_desk import oidc
from phoneconfirm_desk.oidc import Issuer
from tests.kit.certificates import self_signed

PATIENCE = 20


class NoContent(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(204)
        self.end_headers()


@pytest.fixture
def certificate(tmp_path):
    return self_signed(tmp_path)


@pytest.fixture
def port(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    web._tls_context.cache_clear()
    with ThreadingHTTPServer(("127.0.0.1", 0), NoContent) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.server_port
        server.shutdown()
    web._tls_context.cache_clear()
    oidc._tls_context.cache_clear()


def test_the_trusted_certificates_are_read_once(port, certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert Web().get(f"https://127.0.0.1:{port}/", PATIENCE).status == 204
    certificate.unlink()
    assert Web().get(f"https://127.0.0.1:{port}/", PATIENCE).status == 204


@pytest.mark.parametrize(
    ("host", "trusted"), [("127.0.0.1", False), ("localhost", True)], ids=["unknown", "another name"]
)
def test_nothing_is_sent_past_a_wrong_certificate(port, certificate, monkeypatch, host, trusted):
    if trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with pytest.raises(WebError, match="the certificate is not trusted") as refusal:
        Web().get(f"https://{host}:{port}/", PATIENCE)
    assert refusal.value.sent is False


def test_the_desk_trusts_the_same_authorities(port, certificate, monkeypatch):
    parameters = DeskParameters.read({"DeskIssuer": f"https://127.0.0.1:{port}", "DeskClientId": "a", "DeskGroup": "b"})
    with pytest.raises(Unavailable, match="certificate is not trusted"):
        Issuer(parameters, "")
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    oidc._tls_context.cache_clear()
    with pytest.raises(Unavailable, match="HTTP 204"):
        Issuer(parameters, "")
