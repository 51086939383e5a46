"""The one place where outcomes become HTTP."""

import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

from phoneconfirm import trace
from phoneconfirm.api.faults import Fault, InternalError, Invalid, ServiceUnavailable, Unauthorized
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import (
    Answer,
    CaptchaRequired,
    CeilingReached,
    DeliveryFailed,
    Error,
    ManyRequests,
    Proof,
    Unfit,
    given,
)

HEADERS = {"Content-Type": "application/json; charset=UTF-8", "Cache-Control": "no-store"}
CHALLENGE = {"WWW-Authenticate": "Bearer"}


class Response(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: str

    def with_headers(self, more: Mapping[str, str]) -> "Response":
        return Response(self.status, {**self.headers, **more}, self.body)


def to_outcome(answer: Callable[[], Answer]) -> Response:
    """Whatever a method does, there is a response, and no exception's text is in it."""
    try:
        return to_answer(answer())
    except Fault as fault:
        return to_fault(fault)
    except Unavailable as error:
        response = to_fault(ServiceUnavailable(error.for_apps))
        trace.note(cause=str(error))  # the log may say more than the app is told
        return response
    except Exception as error:
        trace.note_bug(error)
        return to_fault(InternalError())


def to_answer(answer: Answer) -> Response:
    match answer:
        case CeilingReached():
            return to_fault(ServiceUnavailable("The service has sent all the messages that it may send this hour"))
        case Unfit():
            return to_fault(Invalid(answer.message))
        case Error():
            return _error(200, answer.value)
        case ManyRequests():
            return _error(200, "many_requests", timeout=answer.timeout)
        case CaptchaRequired():
            return _error(200, "captcha_required", **vars(answer))
        case DeliveryFailed():
            return _error(200, "delivery_failed", **given(answer))
        case Proof(test=False):
            return _ok({name: value for name, value in given(answer).items() if name != "test"})
        case _:
            return _ok(given(answer))


def to_fault(fault: Fault) -> Response:
    if isinstance(fault, ServiceUnavailable):
        trace.note(cause=str(fault))
    response = _error(fault.status, fault.error, message=str(fault))
    return response.with_headers({**fault.headers, **(CHALLENGE if isinstance(fault, Unauthorized) else {})})


def _ok(fields: dict[str, object]) -> Response:
    trace.note(status=200, outcome=fields.get("type") or fields.get("status") or "ok")
    return Response(200, HEADERS, json.dumps({"result": "ok", **fields}))


def _error(status: int, error: str, **fields: object) -> Response:
    trace.note(status=status, outcome=error)
    return Response(status, HEADERS, json.dumps({"result": "error", "error": error, **fields}))
