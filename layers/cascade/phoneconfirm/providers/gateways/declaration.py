"""What an operator writes under a gateway's name, and the mistakes that stop the start."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from phoneconfirm.providers.gateways.placeholders import PHONE_AS_NUMBER, SECRET, has_misspelled, names_in

_SECRET_NAME = re.compile(r"secret\.[a-z][a-z0-9_]*")
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")
_OF_THE_CONNECTION = ("content-length", "transfer-encoding")


def _expression(text: str) -> str:
    from phoneconfirm.providers.gateways import expressions  # a stack with no gateways starts without it

    if text:
        expressions.check(text)
    return text


def _upper(method: object) -> object:
    return method.upper() if isinstance(method, str) else method


def _two(login: object) -> object:
    if login is not None and not (isinstance(login, list | tuple) and len(login) == 2):
        raise ValueError("must be [user, password]")
    return login


Expression = Annotated[str, AfterValidator(_expression)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, extra="forbid", coerce_numbers_to_str=True)


class HttpCall(_Part):
    placeholders: ClassVar[tuple[str, ...]]

    url: str
    method: Annotated[Literal["GET", "POST", "PUT", "PATCH"], BeforeValidator(_upper)] = "POST"
    headers: dict[str, str] = {}
    query: dict[str, str] = {}
    basic: Annotated[tuple[str, str] | None, BeforeValidator(_two)] = None
    json_body: Any = Field(None, alias="json")
    form: dict[str, str] | None = None
    price: Expression = ""

    @property
    def used(self) -> list[str]:
        """The placeholders that it has."""
        parts = [self.url, self.headers, self.query, self.basic, self.json_body, self.form]
        return list(dict.fromkeys(names_in(parts)))

    @field_validator("url", "headers", "query", "basic", "json_body", "form")
    @classmethod
    def _placeholders_exist(cls, value: object) -> object:
        if has_misspelled(value):
            raise ValueError('must write a placeholder as "{phone}": in one pair of braces, straight quotes and no $')
        for name in names_in(value):
            if name not in (*cls.placeholders, PHONE_AS_NUMBER) and not _SECRET_NAME.fullmatch(name):
                known = ", ".join(f"{{{each}}}" for each in cls.placeholders)
                raise ValueError(f"has {{{name}}}, and can have only {known} and {{secret.name}}, in small letters")
        return value

    @field_validator("url")
    @classmethod
    def _url_can_be_filled(cls, url: str) -> str:
        if "{" in urlsplit(url).netloc or "#" in url:
            raise ValueError("must have no placeholder in its host, and no #")
        if _STRAY_PERCENT.search(url):  # urllib3 would then encode each value a second time
            raise ValueError("must write a % that stands for itself as %25")
        return url.strip()

    @field_validator("headers")
    @classmethod
    def _headers_can_be_sent(cls, headers: dict[str, str]) -> dict[str, str]:
        for name, value in headers.items():
            if not _HEADER_NAME.fullmatch(name) or name.lower() in _OF_THE_CONNECTION:
                raise ValueError(f"can't have a header named {name}")
            if not (value.isascii() and value.isprintable()):
                raise ValueError(f"must give {name} one line of ASCII")
        return headers

    @field_validator("json_body")
    @classmethod
    def _is_a_structure(cls, body: object) -> object:
        if not isinstance(body, dict | list | None):
            raise ValueError("must be a mapping or a list, with no quotes around the whole")
        return body

    @model_validator(mode="after")
    def _has_one_body(self) -> Self:
        if self.json_body is not None and self.form is not None:
            raise ValueError("must have json or form, and not both")
        if self.basic and "authorization" in map(str.lower, self.headers):
            raise ValueError("must have basic or an Authorization header, and not both")
        return self


class SendCall(HttpCall):
    placeholders = ("phone", "text", "code", "key", "ip")

    accepted: Expression = ""
    refused: Expression = ""
    id: Expression = ""

    @model_validator(mode="after")
    def _carries_the_code(self) -> Self:
        if not {"text", "code"} & set(self.used):
            raise ValueError("must have {text} or {code}")
        return self


class StatusCall(HttpCall):
    """It has neither the code nor the text, which are not stored."""

    placeholders = ("phone", "key", "id")

    delivered: Expression = ""
    failed: Expression = ""


class Declaration(_Part):
    channel: Literal["sms", "call"] = "sms"
    send: SendCall
    status: StatusCall | None = None

    @property
    def calls(self) -> dict[str, HttpCall]:
        return {"send": self.send} | ({"status": self.status} if self.status else {})

    def secret_fields(self, gateway: str) -> dict[str, str]:
        """The field of the providers secret that each placeholder stands for."""
        used = (name for call in self.calls.values() for name in call.used if name.startswith(SECRET))
        return {name: f"{gateway}_{name.removeprefix(SECRET)}" for name in used}
