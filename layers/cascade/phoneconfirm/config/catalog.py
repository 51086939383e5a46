"""Every parameter there is. No function imports this."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from phoneconfirm.config import stack
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters, Channels, Limits, Outcomes, Providers, Timers
from phoneconfirm.config.common import Common
from phoneconfirm.config.desk import Audit, DeskParameters
from phoneconfirm.config.kinds import Group
from phoneconfirm.config.stack import Events, Workflow

# By their headings in template.yaml and docs/settings.md.
SECTIONS: dict[str, tuple[type[Group], ...]] = {
    "Timers": (Timers,),
    "Limits": (Limits,),
    "Channels": (Channels,),
    "Routing": (Outcomes,),
    "Providers": (Providers,),
    "Authentication": (AuthParameters,),
    "Support": (DeskParameters, Audit),
    "The gateway": (stack.Gateway,),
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


@dataclass(frozen=True)
class Parameter:
    name: str
    section: str
    schema: Mapping[str, Any]  # JSON Schema

    @property
    def kind(self) -> str:
        return str(self.schema["type"])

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


def no_such_parameter(name: str, known: Collection[str] = ()) -> str:
    """`known` are the names that were allowed, if not the template's."""
    names = {each.lower(): each for each in known or declared()}
    close = difflib.get_close_matches(name.lower(), names, n=1)
    whose = "this file" if known and declared().keys().isdisjoint(known) else "the template"
    return f"{name} is not a parameter of {whose}" + (f". Is {names[close[0]]} meant?" if close else "")


def _schemas(group: type[Group]) -> Iterator[tuple[str, dict[str, Any]]]:
    whole = group.model_json_schema()

    def inlined(schema: dict[str, Any]) -> dict[str, Any]:
        enum = whole["$defs"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else {}
        return {**enum, **schema} | ({"items": inlined(schema["items"])} if "items" in schema else {})

    return ((name, inlined(schema)) for name, schema in whole["properties"].items())
