"""A declared gateway, and a server on loopback that answers as a test tells it to."""

import json
from contextlib import closing, contextmanager

from werkzeug import Request, Response

from phoneconfirm.config import file
from phoneconfirm_tools.commands import gateway
from phoneconfirm_tools.local.server import Server
from tests.kit.command import phoneconfirm

KEY = 'k3y/of "acme"&+'
ACME = """
acme:
  send:
    url: URL/sms
    headers: {Authorization: "Key {secret.key}"}
    json: {messages: [{to: "{phone}", text: "{text}", validity: 300}]}
    accepted: body.result[0].code == 'OK'
    refused: body.result[0].code == 'REJECTED'
    id: body.result[0].messageId
    price: body.result[0].price
  status:
    method: GET
    url: URL/sms/{id}
    headers: {Authorization: "Key {secret.key}"}
    delivered: body.state == 'delivered'
    failed: contains(['expired', 'rejected'], body.state)
"""
TAKEN = {"result": [{"code": "OK", "messageId": "m-1", "price": 3.5}]}
READY = sorted(path.stem for path in gateway.READY.iterdir())


def section(text=ACME, url="https://acme.example"):
    """As the file's reader gives it."""
    return file.read(None, {"Gateways": text.replace("URL", url)})


def ready(folder, *names):
    """The parameters of a file to which the command has added these."""
    text = "Channels: sms" + phoneconfirm("gateway", *names).out
    (path := folder / "ready.yaml").write_text(text, encoding="utf-8")
    return file.read(path)


class Mock:
    """An answer is a body, a body with its status, or a function of the call that gives either."""

    def __init__(self, url):
        self.url = url
        self.reset()

    def reset(self):
        self.calls, self.to_send, self.to_status = [], TAKEN, {"state": "delivered"}

    @property
    def text(self):
        """Of the last message that acme was given."""
        return next(call for call in reversed(self.calls) if call.method == "POST").json["messages"][0]["text"]

    def __call__(self, environ, start_response):
        self.calls.append(call := Request(environ))
        call.get_data()
        answer = self.to_status if call.method == "GET" else self.to_send
        answer = answer(call) if callable(answer) else answer
        body, status = answer if isinstance(answer, tuple) else (answer, 200)
        content = body if isinstance(body, str | bytes) else json.dumps(body)
        return Response(content, status, content_type="text/plain")(environ, start_response)


@contextmanager
def mocked():
    with closing(Server()) as server:
        server.serve(mock := Mock(server.url))
        yield mock
