"""API Gateway's side of a call: its event, and the policy that it caches for a token."""

import base64
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from phoneconfirm.api.endpoints import FOR_APPS
from phoneconfirm.api.incoming import Grant, bearer_token, grant
from phoneconfirm.ports import Authenticator


@dataclass(frozen=True)
class Call:
    event: Mapping[str, Any]

    @property
    def body(self) -> bytes:
        text: str = self.event.get("body") or ""
        return base64.b64decode(text) if self.event.get("isBase64Encoded") else text.encode(errors="surrogatepass")

    @property
    def granted(self) -> Grant:
        return _from_context(self.event["requestContext"].get("authorizer") or {}).live_at(time.time())

    @property
    def owner(self) -> str:
        return self.granted.owner

    @property
    def bearer_token(self) -> str | None:
        headers = self.event.get("headers") or {}
        return bearer_token(next((value for name, value in headers.items() if name.lower() == "authorization"), ""))

    @property
    def address(self) -> str:
        """As the gateway saw it. A header would be the caller's own word."""
        return str(self.event["requestContext"]["identity"]["sourceIp"])

    @property
    def base_url(self) -> str:
        """Built from the API's id, since the Host header is the caller's to choose."""
        api = self.event["requestContext"]
        return f"https://{api['apiId']}.execute-api.{os.environ['AWS_REGION']}.amazonaws.com/{api['stage']}"

    def path_parameter(self, name: str) -> str:
        return str((self.event.get("pathParameters") or {}).get(name, ""))

    def query_parameter(self, name: str) -> str:
        return str((self.event.get("queryStringParameters") or {}).get(name, ""))


def authorize(authenticator: Authenticator, header: str, method_arn: str) -> dict[str, Any]:
    """It never answers Deny, which the gateway would make a 403."""
    granted = grant(authenticator, header)
    stage_arn = "/".join(method_arn.split("/")[:2])
    # The policy is cached by token, so it must cover the methods that have not been called yet.
    methods = [f"{stage_arn}/POST{path}" for path in FOR_APPS]
    return {
        "principalId": "app-user",  # the gateway can log this, and an account's id may be a phone number
        "policyDocument": {
            "Version": "2012-10-17",
            "Statement": [{"Effect": "Allow", "Action": "execute-api:Invoke", "Resource": methods}],
        },
        "context": _to_context(granted),
    }


def _to_context(granted: Grant) -> dict[str, str]:
    """The gateway hands every value on as text, so what is unset or false is left out."""
    return {name: str(value) for name, value in granted._asdict().items() if value is not None and value is not False}


def _from_context(context: Mapping[str, str]) -> Grant:
    return Grant(
        owner=context.get("owner", ""),
        expires_at=float(context.get("expires_at", "inf")),
        purpose=context.get("purpose"),
        phone=context.get("phone"),
        ip=context.get("ip"),
        trusted="trusted" in context,
    )
