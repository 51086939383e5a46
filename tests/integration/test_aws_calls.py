"""Round trips are most of what a warm call costs, so their number is pinned, and so is the reuse of connections."""

import math
import threading
from contextvars import ContextVar
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from botocore.client import BaseClient

from bench.probes.events import api_event, ok_body
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.rules.carriers import ALL, scope
from phoneconfirm.rules.routing import Move, Standing
from phoneconfirm.web import Web
from phoneconfirm_tools.local.clients import local_client
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import App
from tests.kit.cascade import PUSH
from tests.kit.gateways import section

# Set for the test's own call and the threads that it starts, and so not for the workflow or the stream.
_operations = ContextVar("operations", default=None)


@pytest.fixture(scope="module")
def stack():
    """It has a nested section, whose secret a warm function must not read again."""
    with LocalStack({"PollSeconds": 60} | section(), simulate=["acme"]) as stack:
        warming = App(stack, push="refuse")
        warming.start()
        warming.check(warming.handset.code)
        yield stack


@pytest.fixture
def operations_of(monkeypatch):
    make_call = BaseClient._make_api_call

    def noted(client, operation, fields):
        if (operations := _operations.get()) is not None:
            operations.append(operation)
        return make_call(client, operation, fields)

    def call(function, app, **body):
        token = _operations.set(operations := [])
        ok_body(app.stack.functions[function](api_event(body, app.account)))
        _operations.reset(token)
        return operations

    monkeypatch.setattr(BaseClient, "_make_api_call", noted)
    return call


def test_a_first_confirm_makes_eight_calls(stack, operations_of):
    app = App(stack)
    ledger_and_counters = ["GetItem", "UpdateItem", "UpdateItem", "UpdateItem", "UpdateItem"]
    send = ["UpdateItem", "StartExecution", "UpdateItem"]
    assert operations_of("ConfirmFunction", app, phone=app.phone) == ledger_and_counters + send
    assert app.handset.kinds == ["push"]


def test_reading_the_blocks_again_costs_no_ninth_call(stack, operations_of):
    app, context = App(stack), stack.functions["ConfirmFunction"].module.core.context
    context.blocks.keep(None, asked_at=0)
    operations = operations_of("ConfirmFunction", app, phone=app.phone)
    assert (operations[0], len(operations)) == ("BatchGetItem", 8)


def test_reading_the_routes_standing_costs_no_ninth_call(operations_of):
    with LocalStack({"Routing": "healthy"}) as routed:
        App(routed).start()
        app, context = App(routed), routed.functions["ConfirmFunction"].module.core.context
        move = Move(scope=scope(PUSH, ALL), failing=True, at=0, sends=10, confirmed=0)
        table = Table(routed.client("dynamodb"), routed.template.outputs()["TableName"])
        table.standings().save(Standing(version=1, moved={move.scope: move}))
        context.router.keep(None, asked_at=0)
        context.router._probed_at[move.scope] = math.inf
        operations = operations_of("ConfirmFunction", app, phone=app.phone)
    assert (operations[0], len(operations), app.handset.kinds) == ("BatchGetItem", 8, ["call"])


def test_verify_makes_one_call(stack, operations_of):
    app = App(stack)
    app.start()
    assert operations_of("VerifyFunction", app, request_id=app.request_id) == ["GetItem"]


@pytest.mark.parametrize(("code", "status"), [("code", "confirmed"), ("wrong_code", "unconfirmed")])
def test_checking_our_own_code_makes_two_calls(stack, operations_of, code, status):
    app = App(stack, push="refuse")
    app.start()
    operations = operations_of("CheckCodeFunction", app, request_id=app.request_id, code=getattr(app.handset, code))
    assert operations == ["GetItem", "UpdateItem"]
    assert app.verify()["status"] == status


@pytest.fixture
def keep_alive_server():
    """The local stack's servers close each connection, as AWS and the providers do not."""
    client_ports = []

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            client_ports.append(self.client_address[1])
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", client_ports
        server.shutdown()


def test_calls_to_aws_share_a_connection(keep_alive_server):
    url, client_ports = keep_alive_server
    dynamodb = local_client("dynamodb", url)
    for _ in range(3):
        dynamodb.get_item(TableName="table", Key={"pk": {"S": "key"}})
    assert client_ports == [client_ports[0]] * 3


def test_calls_to_a_provider_share_a_connection(keep_alive_server):
    url, client_ports = keep_alive_server
    web = Web()
    for _ in range(3):
        web.post_json(url, {}, timeout=30)
    assert client_ports == [client_ports[0]] * 3


def test_a_connection_left_idle_is_not_reused_however_busy_another_host_is(keep_alive_server, monkeypatch):
    (url, client_ports), web, now = keep_alive_server, Web(), 1000
    monkeypatch.setattr("phoneconfirm.web.time", SimpleNamespace(time=lambda: now, monotonic=lambda: now))
    web.post_json(url, {}, timeout=30)
    for now in range(1030, 1630, 30):  # noqa: B007
        web.post_json(url.replace("127.0.0.1", "localhost"), {}, timeout=30)
    web.post_json(url, {}, timeout=30)
    first, *busy, last = client_ports
    assert (len(set(busy)), last != first) == (1, True)
