"""An app that calls a local stack over HTTP."""

import itertools
import json
import time

import urllib3

from phoneconfirm_tools.signing import sign

QUICK = {"WindowSeconds": 4, "ResendSeconds": 2, "PollSeconds": 1, "ProviderTimeoutSeconds": 2}
PATIENCE_SECONDS = 30  # only a failing test waits this long
_serial = itertools.count(1)


def eventually(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return value


def post(url, body, token=None, *, method="POST", headers=None):
    """The status and the JSON of one call. Bytes are sent as they are."""
    data = body if isinstance(body, bytes) else json.dumps(body).encode()
    headers = ({"Authorization": f"Bearer {token}"} if token else {}) | (headers or {})
    reply = urllib3.request(method, url, body=data, headers=headers, retries=False, timeout=PATIENCE_SECONDS)
    assert reply.headers["Content-Type"] == "application/json; charset=UTF-8"
    assert reply.headers["Cache-Control"] == "no-store"
    assert reply.headers.get("WWW-Authenticate") == ("Bearer" if reply.status == 401 else None)
    return reply.status, reply.json()


class App:
    """A new account and, unless one is given, a new number. Each fault is a simulator's, with _ for -."""

    def __init__(self, stack, phone=None, **faults):
        serial = next(_serial)
        self.stack, self.account, self.phone = stack, f"account{serial}", phone or f"7926{serial:07d}"
        self.token, self.request_id = stack.token_for(self.account), None
        self.handset = stack.world.handset(self.phone)
        self.handset.faults.update({target.replace("_", "-"): fault for target, fault in faults.items()})

    def signed(self, **claims):
        """Gives it a token that the operator's backend has signed."""
        self.token = sign(self.stack.secret_fields["token_key"], **{"sub": self.account} | claims)
        return self

    def http(self, method, body, **options):
        return post(f"{self.stack.api_url}/2/{method}", body, self.token, **options)

    def call(self, method, **body):
        status, reply = self.http(method, body)
        assert status == 200, reply
        return reply

    def start(self, **more):
        reply = self.call("confirm", phone=self.phone, **more)
        self.request_id = reply.get("request_id", self.request_id)
        return reply

    def next_channel(self, **more):
        return self.call("confirm", phone=self.phone, request_id=self.request_id, **more)

    def verify(self):
        return self.call("verify", request_id=self.request_id)

    def check(self, code):
        return self.call("checkCode", request_id=self.request_id, code=code)

    def redeem(self, **extra):
        body = {"request_id": self.request_id, **extra}
        return post(f"{self.stack.api_url}/backend/redeem", body, self.stack.secret_fields["backend_key"])[1]

    def sees(self, **fields):
        """Polls `verify` until its answer has these fields."""
        return eventually(lambda: fields.items() <= (reply := self.verify()).items() and reply)

    def enters_code(self):
        """The code can reach the handset a moment before the service has recorded that it went out."""
        eventually(lambda: self.check(self.handset.code).get("error") != "check_code_failed")
