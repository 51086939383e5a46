"""Request bodies, taken as apps really send them."""

import json
from typing import Annotated, Any, NoReturn, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    StrictStr,
    ValidationError,
)

from phoneconfirm.api.faults import BadRequest, Invalid
from phoneconfirm.config.problems import describe
from phoneconfirm.rules.typed_input import parse_code, parse_long_code, parse_phone

MAX_BYTES = 16 * 1024
MAX_DEPTH = 32
_TOO_DEEP = f"The body is nested more than {MAX_DEPTH} levels deep"


def _id_as_text(value: object) -> str:
    # The specification calls the id a string in one place and an integer in another.
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("must be a string")
    return str(value)


def _id_unless_blank(value: object) -> str | None:
    return None if value is None else _id_as_text(value).strip() or None


def _account_as_text(value: object) -> str | None:
    # An empty one is not absent: a backend that has lost its user's id must not be given anyone's proof.
    return None if value is None else _id_as_text(value)


def _text_or_nothing(value: object) -> str | None:
    """Releases ignored this field, whatever it held."""
    return value if isinstance(value, str) else None


def _words(value: object) -> frozenset[str] | None:
    """Other words and other types are ignored, so that an app can be newer than the service."""
    return frozenset(word for word in value if isinstance(word, str)) if isinstance(value, list) else None


Words = Annotated[frozenset[str] | None, PlainValidator(_words, json_schema_input_type=Any)]
Captcha = Annotated[str | None, PlainValidator(_text_or_nothing, json_schema_input_type=Any)]
Phone = Annotated[StrictStr, AfterValidator(parse_phone)]
Code = Annotated[StrictStr, AfterValidator(parse_code)]
RequestId = Annotated[str, PlainValidator(_id_as_text, json_schema_input_type=str | int)]
OptionalRequestId = Annotated[str | None, PlainValidator(_id_unless_blank, json_schema_input_type=str | int | None)]
Account = Annotated[str | None, PlainValidator(_account_as_text, json_schema_input_type=str | int | None)]


class Body(BaseModel):
    model_config = ConfigDict(frozen=True)

    @classmethod
    def parse(cls, data: bytes) -> Self:
        fields, known = _json_object(data), cls.model_fields
        required = (name for name, field in known.items() if field.is_required())
        if missing := [name for name in required if fields.get(name) is None]:
            raise BadRequest("; ".join(f"{name} is required" for name in missing))
        try:
            return cls.model_validate({name: fields[name] for name in known if name in fields})
        except ValidationError as error:
            raise Invalid(describe(error)) from None


class ConfirmBody(Body):
    phone: Phone
    request_id: OptionalRequestId = None
    resume: StrictBool | None = None
    accepts: Words = None
    captcha: Captcha = None


class VerifyBody(Body):
    request_id: RequestId


class CheckCodeBody(Body):
    request_id: RequestId
    code: Code


class CheckLongCodeBody(CheckCodeBody):
    code: Annotated[StrictStr, AfterValidator(parse_long_code)]


class RedeemBody(Body):
    request_id: RequestId
    idempotency_key: Annotated[StrictStr, Field(max_length=256)] | None = None
    account: Account = None
    purpose: Any = None  # ignored while there are no purposes, so its type is judged later


def _json_object(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_BYTES:
        raise BadRequest("The body is over 16 KB")
    if not data.strip():
        raise BadRequest("The body is empty: it must be a JSON object")
    try:
        value = json.loads(data, parse_constant=_refuse_constant)  # reads UTF-8, -16 and -32, with or without a mark
    except UnicodeDecodeError:
        raise BadRequest("The body is not UTF-8 text") from None
    except json.JSONDecodeError as error:
        raise BadRequest(f"The body is not JSON: {error.msg} (line {error.lineno}, column {error.colno})") from None
    except RecursionError:
        raise BadRequest(_TOO_DEEP) from None
    except ValueError:
        raise BadRequest("The body holds a number too long to read") from None
    if not isinstance(value, dict):
        raise BadRequest("The body must be a JSON object")
    if _is_too_deep(value):
        raise BadRequest(_TOO_DEEP)
    return value


def _refuse_constant(name: str) -> NoReturn:
    raise BadRequest(f"The body is not JSON: {name} is no JSON value")


def _is_too_deep(value: object, depth: int = 1) -> bool:
    if not isinstance(value, dict | list):
        return False
    children = value.values() if isinstance(value, dict) else value
    return depth > MAX_DEPTH or any(_is_too_deep(child, depth + 1) for child in children)
