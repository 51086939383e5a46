"""Every parameter there is. No function imports this."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from pydantic.alias_generators import to_pascal

from phoneconfirm.config import stack
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters, Channels, Limits, Outcomes, Providers, Timers
from phoneconfirm.config.common import Common, Purposes
from phoneconfirm.config.desk import Audit, DeskParameters
from phoneconfirm.config.gateways import Gateways
from phoneconfirm.config.guard import GuardParameters
from phoneconfirm.config.kinds import Group
from phoneconfirm.config.stack import Events, Workflow

# By their headings in template.yaml and docs/settings.md.
SECTIONS: dict[str, tuple[type[Group], ...]] = {
    "Timers": (Timers,),
    "Limits": (Limits,),
    "The guard": (GuardParameters,),
    "Channels": (Channels, Purposes),
    "Routing": (Outcomes,),
    "Providers": (Providers, Gateways),
    "Authentication": (AuthParameters,),
    "Support": (DeskParameters, Audit),
    "API Gateway": (stack.Gateway,),
    "The functions": (Workflow, stack.Functions, stack.Build),
    "Operations": (Common, Events, stack.Monitoring),
}

# Which functions get which groups in their environment.
ENVIRONMENTS: dict[str, tuple[type[Group], ...]] = {
    # No code reads stack.Functions. Lambda publishes a version only of a changed function, so each must change it.
    "every function": (CascadeParameters, Workflow, stack.Functions),
    "AuthorizeFunction": (AuthParameters,),
    "AnnounceFunction": (Events,),
    "DeskFunction": (DeskParameters,),
}

_HOLDING_SCHEMAS = ("items", "additionalProperties")


@dataclass(frozen=True)
class Parameter:
    name: str
    section: str
    schema: Mapping[str, Any]  # JSON Schema

    @property
    def kind(self) -> str:
        return str(self.schema.get("type", "any"))

    @property
    def is_nested(self) -> bool:
        """Whether it is a section of the file, which config/sections.py describes."""
        return self.kind == "object"

    @property
    def is_list(self) -> bool:
        """Whether its value is several, with commas between."""
        return self.kind == "array" or bool(self.schema.get("is_list"))

    @property
    def choices(self) -> list[Any]:
        """What the value must be one of or, for a list, each of its items. Empty if anything goes."""
        schema = self.schema.get("items", self.schema)
        return list(schema.get("enum", [schema["const"]] if "const" in schema else []))

    @property
    def default(self) -> str | None:
        """As an operator would write it. None if it must be given."""
        match self.schema.get("default"):
            case None:
                return None
            case bool(switch):
                return str(switch).lower()
            case list(items):
                return ",".join(items)
            case dict():
                return ""
            case value:
                return str(value)


@cache
def declared() -> dict[str, Parameter]:
    return {
        name: parameter
        for section, groups in SECTIONS.items()
        for group in groups
        for name, parameter in described(group, section).items()
    }


def described(group: type[Group], section: str = "") -> dict[str, Parameter]:
    return {name: Parameter(name, section, schema) for name, schema in _schemas(group)}


def defaults() -> dict[str, str]:
    return {name: parameter.default for name, parameter in declared().items() if parameter.default is not None}


def nested() -> list[str]:
    return [name for name, parameter in declared().items() if parameter.is_nested]


def no_such_parameter(name: str, known: Collection[str] = ()) -> str:
    """`known` are the names that were allowed, if not the template's."""
    whose = "this file" if known and declared().keys().isdisjoint(known) else "the template"
    return f"{name} is not a parameter of {whose}{meant(name, known or declared())}"


def meant(name: str, known: Collection[str]) -> str:
    """A guess, to follow a sentence. Empty if no name is close."""
    names = {each.lower(): each for each in known}
    close = difflib.get_close_matches(name.lower(), names, n=1)
    return f". Is {names[close[0]]} meant?" if close else ""


def _schemas(group: type[Group]) -> Iterator[tuple[str, dict[str, Any]]]:
    schemas = _schema_of(group)["properties"]
    for name, field in group.model_fields.items():
        alias = to_pascal(name)
        yield alias, (_schema_of(field.annotation) if alias in group.sections() else {}) | schemas[alias]


def _schema_of(kind: Any) -> dict[str, Any]:
    """With no references, and with what may be left out described as if it were there."""
    whole = TypeAdapter(kind).json_schema()

    def inlined(schema: dict[str, Any]) -> dict[str, Any]:
        if "anyOf" in schema:
            schema = next(each for each in schema["anyOf"] if each.get("type") != "null") | schema
        if "$ref" in schema:
            schema = whole["$defs"][schema["$ref"].rpartition("/")[2]] | schema
        inner = {key: inlined(schema[key]) for key in _HOLDING_SCHEMAS if isinstance(schema.get(key), dict)}
        if "properties" in schema:
            inner["properties"] = {name: inlined(each) for name, each in schema["properties"].items()}
        return schema | inner

    return inlined(whole)
