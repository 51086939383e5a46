"""An Auth API that answers what a test tells it to, and the authenticator that talks to it."""

import json
from dataclasses import dataclass

import jwt
from cryptography.hazmat.primitives.asymmetric import ec

from phoneconfirm import trace
from phoneconfirm.auth.modes import authenticator
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.web import Reply

NOW = 1_800_000_000
URL = "http://127.0.0.1/auth"
ISSUER = "https://auth.example"
AUDIENCE = "phoneconfirm"
PINNED = {"AuthIssuer": ISSUER, "AuthAudience": AUDIENCE}
CLAIMS = {"sub": "ann", "iss": ISSUER, "aud": AUDIENCE, "exp": NOW + 86400}


def auth_settings(mode, **overrides):
    environment = {
        "StackName": "test",
        "TableName": "test",
        "Maintenance": "false",
        "AuthMode": mode,
        "AuthUrl": URL,
        "AuthAccountField": "sub",
        "AuthIssuer": "",
        "AuthAudience": "",
        "AuthAlgorithms": "RS256,ES256",
        "AuthSecretId": "test",
    }
    return AuthParameters.read(environment | (PINNED if mode == "jwt" else {}) | overrides)


def reply(body, status=200):
    return Reply(status, body if isinstance(body, bytes) else json.dumps(body).encode())


def verdict(auth, token):
    """The token's account, or what the log line says of its rejection."""
    with trace.recording() as call:
        identity = auth.identify(token)
    assert bool(identity) != bool(call.fields)
    return identity.account if identity else "401 " + " ".join(call.fields.values())


@dataclass
class Call:
    url: str
    headers: dict
    fields: dict | None = None


class FakeAuthApi:
    """Stands in for Web and the clock. `answer` is a Reply, an error to raise, or a function from a Call to either."""

    def __init__(self, answer=None):
        self.answer = answer
        self.calls = []
        self.now = NOW

    def authenticator(self, mode, secret=AuthSecret, **settings):
        return authenticator(auth_settings(mode, **settings), self, secret, lambda: self.now)

    def publish(self, *signers):
        self.answer = reply({"keys": [signer.jwk for signer in signers]})

    def get(self, url, timeout, headers=None):
        return self._take(Call(url, headers or {}))

    def post_form(self, url, fields, timeout, headers=None):
        return self._take(Call(url, headers or {}, fields))

    def _take(self, call):
        self.calls.append(call)
        answer = self.answer(call) if callable(self.answer) else self.answer
        if isinstance(answer, Exception):
            raise answer
        return answer


class Signer:
    def __init__(self, key_id, algorithm="ES256", key=None):
        self.key = key or ec.generate_private_key(ec.SECP256R1())
        self.algorithm = algorithm
        self.header = {"kid": key_id} if key_id else {}
        self.jwk = jwt.get_algorithm_by_name(algorithm).to_jwk(self.key.public_key(), as_dict=True) | self.header

    def sign(self, payload):
        return jwt.PyJWS().encode(json.dumps(payload).encode(), self.key, self.algorithm, self.header)

    def token(self, **claims):
        """A good token, but for `claims`. One given as None is left out."""
        return self.sign({name: value for name, value in (CLAIMS | claims).items() if value is not None})
