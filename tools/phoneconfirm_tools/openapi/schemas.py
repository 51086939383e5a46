"""JSON Schemas for the request bodies, the answers and the errors."""

from collections.abc import Iterable
from dataclasses import fields

from pydantic import TypeAdapter

from phoneconfirm.api.bodies import Body
from phoneconfirm.api.faults import Fault
from phoneconfirm_tools.openapi.fields import FIELDS, IN_FULL, OPTIONAL, Json


def of_body(model: type[Body]) -> Json:
    required = [name for name, field in model.model_fields.items() if field.is_required()]
    return {"type": "object", "properties": _properties(model), "required": required}


def of_answer(answer_type: type, error: str | None) -> Json:
    envelope = _error_envelope([error]) if error else {"result": _one_of(["ok"])}
    in_full = IN_FULL.get(answer_type, answer_type)
    optional = [each.name for each in fields(in_full) if each.default is None or (answer_type, each.name) in OPTIONAL]
    return _exactly(envelope | _properties(in_full), optional)


def of_bare_errors(errors: Iterable[str]) -> Json:
    return _exactly(_error_envelope(errors))


def of_fault(fault: Fault) -> Json:
    message = {"type": "string", "description": "Names the field or the cause, in English. Its wording may change."}
    return _exactly(_error_envelope([fault.error]) | {"message": message})


def _properties(model: type) -> Json:
    schema = TypeAdapter(model).json_schema()

    def inlined(generated: Json) -> Json:
        shape = schema["$defs"][generated["$ref"].rpartition("/")[2]] if "$ref" in generated else generated
        choices = {"anyOf": list(map(inlined, shape["anyOf"]))} if "anyOf" in shape else {}
        return {key: value for key, value in shape.items() if key != "title"} | choices

    return {name: inlined(generated) | FIELDS[model][name] for name, generated in schema["properties"].items()}


def _error_envelope(errors: Iterable[str]) -> Json:
    return {"result": _one_of(["error"]), "error": _one_of(errors)}


def _one_of(words: Iterable[str]) -> Json:
    return {"type": "string", "enum": list(words)}


def _exactly(properties: Json, optional: Iterable[str] = ()) -> Json:
    required = [name for name in properties if name not in optional]
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
