"""What a group of parameters is, and the kinds of value that they take."""

import ipaddress
import os
from collections.abc import Mapping
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo
from pydantic.alias_generators import to_pascal

from phoneconfirm.config.problems import describe
from phoneconfirm.config.sections import Section


class SettingsError(Exception):
    """A setting or a secret is wrong. The message names it, and never quotes a value."""


class Group(BaseModel):
    """The field `window_seconds` is the parameter `WindowSeconds`."""

    model_config = ConfigDict(alias_generator=to_pascal, frozen=True, defer_build=True)

    @classmethod
    def names(cls) -> list[str]:
        return [to_pascal(name) for name in cls.model_fields]

    @classmethod
    def sections(cls) -> list[str]:
        """Those of its names that are nested sections of the file."""
        return [to_pascal(name) for name, field in cls.model_fields.items() if Section() in field.metadata]

    @classmethod
    def read(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """Takes its own names and ignores the rest. One that is absent has its default."""
        values = {name: environment[name] for name in cls.names() if name in environment}
        context = {
            "sam_local": environment.get("AWS_SAM_LOCAL") == "true",
            "plain_http_hosts": environment.get("PlainHttpHosts", "").lower().replace(",", " ").split(),
        }
        try:
            return cls.model_validate(values, context=context)
        except ValidationError as error:
            extras = {to_pascal(name): field.json_schema_extra for name, field in cls.model_fields.items()}
            rules = {
                name: str(extra["rule"])
                for name, extra in extras.items()
                if isinstance(extra, dict) and "rule" in extra
            }
            raise SettingsError(describe(error, rules)) from None

    def warnings(self) -> list[str]:
        """What is allowed but can't be meant. Start-up, preflight and the doctor each show these."""
        return []


def matching(pattern: str, rule: str, *, is_list: bool = False) -> Any:
    """`rule` says the pattern in words, starting with "must". A file may give a list as a YAML sequence."""
    return Field(pattern=pattern, json_schema_extra={"rule": rule, "is_list": is_list})


def _names(value: object) -> object:
    if not isinstance(value, str):
        return value
    names = [name.strip() for name in value.split(",") if name.strip()]
    if not names or len(set(names)) < len(names):
        raise ValueError("must list one name or more, each once, with commas between")
    return names


def _url(url: str, info: ValidationInfo, *, may_be_inner: bool = False) -> str:
    parts = urlsplit(url.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("must be an address that starts with https://")
    if parts.username or parts.password:
        raise ValueError("must hold no credentials: they belong in the secret")
    context = info.context or {}
    is_listed = may_be_inner and parts.hostname in context.get("plain_http_hosts", ())
    if parts.scheme == "http" and not (_is_loopback(parts.hostname) or context.get("sam_local") or is_listed):
        others = ", sam local and PlainHttpHosts" if may_be_inner else " and sam local"
        raise ValueError(f"must use https: plain HTTP is for loopback{others} alone")
    return url.strip()


def inner_url(url: str, info: ValidationInfo) -> str:
    """The address of what may stand in the operator's own network, which PlainHttpHosts can spare TLS."""
    return _url(url, info, may_be_inner=True)


def _optional_inner_url(url: str, info: ValidationInfo) -> str:
    return url and inner_url(url, info)


def _base_url(url: str, info: ValidationInfo) -> str:
    return _url(url, info).rstrip("/")


def _optional_url(url: str, info: ValidationInfo) -> str:
    return url and _url(url, info)


def _optional_base_url(url: str, info: ValidationInfo) -> str:
    return url and _base_url(url, info)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


Positive = Annotated[int, Field(ge=1)]
Seconds = Annotated[int, Field(ge=1, le=86400)]
Url = Annotated[str, AfterValidator(_url)]
BaseUrl = Annotated[str, AfterValidator(_base_url)]
OptionalUrl = Annotated[str, AfterValidator(_optional_url)]
OptionalBaseUrl = Annotated[str, AfterValidator(_optional_base_url)]
OptionalInnerUrl = Annotated[str, AfterValidator(_optional_inner_url)]
Listed = BeforeValidator(_names)
