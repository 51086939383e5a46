"""Puts the OpenAPI 3.1 document together. Its examples are rendered by the code that renders real answers."""

import json
from importlib.metadata import version

from phoneconfirm.api import responses
from phoneconfirm.api.faults import Fault
from phoneconfirm.rules.answers import Answer, Error
from phoneconfirm_tools.openapi import schemas
from phoneconfirm_tools.openapi.fields import Json
from phoneconfirm_tools.openapi.operations import FAULTS, OPERATIONS, Operation

DESCRIPTION = """\
Proves that a user holds a Russian mobile number: by SIM-Push, then a call, then SMS, then support.

An app calls `confirm`, polls `verify`, and hands typed codes to `checkCode`. Outcomes that an app is expected to \
handle come as HTTP 200 with `"result": "error"`, so always read `result`. Unknown fields in a request are ignored."""

SERVERS = [
    {"url": "http://127.0.0.1:8080/phoneconfirm", "description": "`phoneconfirm serve`"},
    {
        "url": "https://{host}/phoneconfirm",
        "description": "The output `ApiUrl` of a stack on AWS, or the host in your own server's `PublicUrl`.",
        "variables": {"host": {"default": "api.example.com"}},
    },
]
BEARERS = {
    "appToken": "The user's token, from your Auth API or signed by your backend.",
    "backendKey": "`backend_key` from the stack's backend secret. It must never reach an app.",
}
TOO_LARGE = {"description": "On AWS, the body is over 10 MB. This is API Gateway's own answer, in its own shape."}


def document() -> Json:
    return {
        "openapi": "3.1.0",
        "info": {"title": "phoneconfirm", "version": version("phoneconfirm"), "description": DESCRIPTION},
        "servers": SERVERS,
        "paths": {operation.path: {"post": _operation(operation)} for operation in OPERATIONS},
        "components": {
            "securitySchemes": {
                name: {"type": "http", "scheme": "bearer", "description": text} for name, text in BEARERS.items()
            },
            "headers": {
                "Cache-Control": {"required": True, "schema": {"const": responses.HEADERS["Cache-Control"]}},
                # Not required: API Gateway renames it in a 401 that comes from a function.
                **{name: {"schema": {"const": value}} for name, value in responses.CHALLENGE.items()},
            },
            "responses": {type(fault).__name__: _fault_response(fault, text) for fault, text in FAULTS.items()},
            "schemas": _all_schemas(),
        },
    }


def _operation(operation: Operation) -> Json:
    body = {
        "schema": _ref("schemas", operation.body.__name__),
        "examples": {name: {"value": value} for name, value in operation.requests.items()},
    }
    faults = {str(fault.status): _ref("responses", type(fault).__name__) for fault in FAULTS}
    return {
        "operationId": operation.name,
        "summary": operation.summary,
        "description": operation.description,
        "security": [{operation.security: []}],
        "requestBody": {"required": True, "content": {"application/json": body}},
        "responses": dict(sorted({"200": _outcomes(operation), "413": TOO_LARGE, **faults}.items())),
    }


def _outcomes(operation: Operation) -> Json:
    errors = {_rendered(answer)["error"]: (answer, advice) for answer, advice in operation.errors.items()}
    table = [f"| `{name}` | {advice} |" for name, (_, advice) in errors.items()]
    examples = {
        name: {"description": text, "value": _rendered(answer)}
        for name, (answer, text) in {**operation.successes, **errors}.items()
    }
    return _response(
        "\n".join(["Success, or one of these errors.", "", "| `error` | Meaning |", "|---|---|", *table]),
        {"schema": {"oneOf": [_ref("schemas", name) for name in _outcome_schemas(operation)]}, "examples": examples},
    )


def _outcome_schemas(operation: Operation) -> Json:
    answers = [*(answer for answer, _ in operation.successes.values()), *operation.errors]
    with_fields = {
        type(answer).__name__: schemas.of_answer(type(answer), _rendered(answer).get("error"))
        for answer in answers
        if not isinstance(answer, Error)
    }
    bare_errors = schemas.of_bare_errors(answer.value for answer in answers if isinstance(answer, Error))
    return with_fields | {operation.body.__name__.replace("Body", "Error"): bare_errors}


def _all_schemas() -> Json:
    found: Json = {}
    for operation in OPERATIONS:
        found |= {operation.body.__name__: schemas.of_body(operation.body)} | _outcome_schemas(operation)
    return found | {type(fault).__name__: schemas.of_fault(fault) for fault in FAULTS}


def _fault_response(fault: Fault, description: str) -> Json:
    reply = responses.to_fault(fault)
    example = {fault.error: {"value": json.loads(reply.body)}}
    response = _response(description, {"schema": _ref("schemas", type(fault).__name__), "examples": example})
    response["headers"] |= {name: _ref("headers", name) for name in responses.CHALLENGE if name in reply.headers}
    return response


def _response(description: str, content: Json) -> Json:
    headers = {"Cache-Control": _ref("headers", "Cache-Control")}
    return {"description": description, "headers": headers, "content": {"application/json": content}}


def _rendered(answer: Answer) -> Json:
    return dict(json.loads(responses.to_answer(answer).body))


def _ref(kind: str, name: str) -> Json:
    return {"$ref": f"#/components/{kind}/{name}"}
