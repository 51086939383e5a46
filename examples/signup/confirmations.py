"""All that the shop says to phoneconfirm."""

import os
import sys
import time
from typing import Any

import jwt
import urllib3

API = os.environ.get("API", "http://127.0.0.1:8080/phoneconfirm")
BACKEND_KEY = os.environ.get("BACKEND_KEY") or sys.exit("Set BACKEND_KEY to the key that `phoneconfirm serve` printed")
TOKEN_KEY = os.environ.get("TOKEN_KEY") or sys.exit("Set TOKEN_KEY to the key that `phoneconfirm serve` printed")
PURPOSE = "sign-in"

Answer = dict[str, Any]


class NoAnswer(Exception):
    """The service is down, out of reach, or has refused our keys. The call can be made again."""


def token_for(guest: str, **claims: object) -> str:
    return jwt.encode({"sub": guest, "exp": int(time.time()) + 900, "purpose": PURPOSE, **claims}, TOKEN_KEY, "HS256")


def call_for(guest: str, address: str | None, method: str, **body: object) -> Answer:
    """Without `ip`, all the shop's visitors would share the limits of its one address."""
    return _post(f"2/{method}", token_for(guest, ip=address), body)


def redeem(guest: str, request_id: str) -> Answer:
    """`account` and `purpose` refuse any other request. The key lets a retry get an answer that was lost."""
    body = {"request_id": request_id, "account": guest, "purpose": PURPOSE, "idempotency_key": guest}
    return _post("backend/redeem", BACKEND_KEY, body)


def _post(path: str, bearer: str, body: Answer) -> Answer:
    headers = {"Authorization": f"Bearer {bearer}"}
    try:
        reply = urllib3.request("POST", f"{API}/{path}", json=body, headers=headers, timeout=30, retries=False)
        # A 400 or 422 is about what the visitor typed.
        if reply.status in (200, 400, 422):
            return dict(reply.json())
    except (urllib3.exceptions.HTTPError, ValueError) as error:
        raise NoAnswer(f"{path}: {type(error).__name__}") from None
    raise NoAnswer(f"{path}: HTTP {reply.status}")
