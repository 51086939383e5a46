"""A stand-in for the web that gives one prepared reply, and each adapter built on it."""

import json
from dataclasses import dataclass
from functools import partial

import pytest

from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.ports import Order, ProviderError
from phoneconfirm.providers.smsaero import SmsAeroPush, SmsAeroSms
from phoneconfirm.providers.smsc import Smsc
from phoneconfirm.providers.smsru import SmsRu
from phoneconfirm.providers.ucaller import Ucaller
from phoneconfirm.rules.request import Blame
from phoneconfirm.web import Reply

BASE_URL = "https://provider.invalid"
PHONE = "79990001122"
CODE = "4821"
REF = "5012"
TIMEOUT = 4
ORDER = Order(
    key="0b9f1c5e-6d0a-4c3b-9a57-2f4e8d7c1a60",
    phone=PHONE,
    address="95.24.0.1",
    code=CODE,
    text=f"Код: {CODE}",
    callback_url="https://service.invalid/callback",
)
SECRET = ProvidersSecret(
    smsaero_email="ops@example.invalid",
    smsaero_api_key="aero-key",
    smsaero_push_sign="PushSign",
    smsaero_sms_sign="SmsSign",
    ucaller_service_id="77",
    ucaller_key="ucaller-key",
    smsru_api_id="smsru-key",
    smsru_sender="RuSender",
    smsc_api_key="smsc-key",
    smsc_sender="CSender",
)
ADAPTERS = {
    "push": SmsAeroPush,
    "fallback-sms": SmsAeroSms,
    "ucaller": partial(Ucaller, mode="flash"),
    "smsru": SmsRu,
    "smsc": Smsc,
}

# A failure's blame, and whether the provider may have acted.
NUMBER = (Blame.NUMBER, False)
ACCOUNT = (Blame.ACCOUNT, False)
TEMPORARY = (Blame.TEMPORARY, False)
IN_DOUBT = (Blame.TEMPORARY, True)


@dataclass
class Post:
    encoding: str
    url: str
    fields: dict
    timeout: float
    headers: dict | None = None


class StubWeb:
    def __init__(self, body=None, http_status=200):
        self.posts = []
        self._body = body
        self._http_status = http_status

    def adapter(self, name, **secret_changes):
        return ADAPTERS[name](self, BASE_URL, lambda: SECRET.model_copy(update=secret_changes))

    def post_json(self, *arguments):
        return self._answer(Post("json", *arguments))

    def post_form(self, *arguments):
        return self._answer(Post("form", *arguments))

    def _answer(self, post):
        self.posts.append(post)
        if isinstance(self._body, Exception):
            raise self._body
        return Reply(
            self._http_status, self._body if isinstance(self._body, bytes) else json.dumps(self._body).encode()
        )


def send(name, body, http_status=200):
    return StubWeb(body, http_status).adapter(name).send(ORDER, TIMEOUT)


def status(name, body, http_status=200):
    return StubWeb(body, http_status).adapter(name).status(REF, PHONE, TIMEOUT)


def check(name, body, http_status=200):
    return StubWeb(body, http_status).adapter(name).check(REF, PHONE, CODE, TIMEOUT)


def balance(name, body, http_status=200):
    return StubWeb(body, http_status).adapter(name).balance(TIMEOUT)


def failure(call, *arguments):
    with pytest.raises(ProviderError) as caught:
        call(*arguments)
    return caught.value.failure.blame, caught.value.may_have_acted


def cases(codes_by_outcome):
    """A table of codes as parameters: one (code, outcome) pair for each code."""
    return [(code, outcome) for outcome, codes in codes_by_outcome.items() for code in codes]
