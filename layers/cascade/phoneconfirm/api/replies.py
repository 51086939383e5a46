"""The one place where outcomes become HTTP."""

import json
from typing import TypedDict

from phoneconfirm import trace
from phoneconfirm.api.faults import Fault, ServiceUnavailable, Unauthorized
from phoneconfirm.rules.answers import Answer, CeilingReached, DeliveryFailed, Error, ManyRequests, Proof

HEADERS = {"Content-Type": "application/json; charset=UTF-8", "Cache-Control": "no-store"}
CHALLENGE = {"WWW-Authenticate": "Bearer"}


class Reply(TypedDict):
    statusCode: int
    headers: dict[str, str]
    body: str


def to_answer(answer: Answer) -> Reply:
    match answer:
        case CeilingReached():
            return to_fault(ServiceUnavailable("The service has sent all the messages that it may send this hour"))
        case Error():
            return _error(200, answer.value)
        case ManyRequests():
            return _error(200, "many_requests", timeout=answer.timeout)
        case DeliveryFailed():
            return _error(200, "delivery_failed", request_id=answer.request_id)
        case Proof(test=False):
            return _ok({name: value for name, value in vars(answer).items() if name != "test"})
        case _:
            return _ok(vars(answer))


def to_fault(fault: Fault) -> Reply:
    if isinstance(fault, ServiceUnavailable):
        trace.note(cause=str(fault))
    reply = _error(fault.status, fault.error, message=str(fault))
    reply["headers"] |= fault.headers
    if isinstance(fault, Unauthorized):
        reply["headers"] |= CHALLENGE
    return reply


def _ok(fields: dict[str, object]) -> Reply:
    trace.note(status=200, outcome=fields.get("status") or fields.get("type") or "ok")
    return _reply(200, {"result": "ok", **fields})


def _error(status: int, error: str, **fields: object) -> Reply:
    trace.note(status=status, outcome=error)
    return _reply(status, {"result": "error", "error": error, **fields})


def _reply(status: int, body: dict[str, object]) -> Reply:
    return {"statusCode": status, "headers": dict(HEADERS), "body": json.dumps(body)}
