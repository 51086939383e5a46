"""A value of the parameters file, from YAML's nodes to the text that CloudFormation and the groups take.

A parameter's JSON Schema says how it is read, at the top level and within a section alike.
"""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import yaml

from phoneconfirm.config import saved_text
from phoneconfirm.config.catalog import Parameter, declared, meant
from phoneconfirm.config.kinds import SettingsError

MAX_SECTION_VALUES = 10_000  # an alias can repeat a value any number of times

_SWITCHES = dict.fromkeys(("true", "yes", "on", "y", "1"), "true") | dict.fromkeys(
    ("false", "no", "off", "n", "0"), "false"
)
_NUMBER = re.compile(r"\+?(?P<sign>-?)0*(?P<whole>[0-9]{1,3}([\s_][0-9]{3})+|[0-9]+)(?P<fraction>\.[0-9]+)?")
_JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")


class Misread(SettingsError):
    """A mistake within a section, which is on another line than the section's name."""

    def __init__(self, node: yaml.Node, message: str) -> None:
        super().__init__(message)
        self.line = node.start_mark.line + 1


def written(parameter: Parameter, node: yaml.Node, text: str) -> str:
    if isinstance(node, yaml.SequenceNode) and parameter.is_list and all(map(is_scalar, node.value)):
        return ",".join(item.value for item in node.value)
    # YAML takes an opening ! for a tag and & for an anchor, and drops the word.
    if not is_scalar(node) or text.startswith(("!", "&"), node.start_mark.index):
        raise SettingsError(f"{parameter.name} must be one value. Put it in quotes")
    if getattr(node, "style", None) in ("|", ">"):
        return str(node.value).removesuffix("\n")
    return "" if _is_null(node) else str(node.value)


def spelled(parameter: Parameter, value: str) -> str:
    name, kind = parameter.name, parameter.kind
    if kind == "boolean":
        if (switch := _SWITCHES.get(value.strip().lower())) is None:
            raise SettingsError(f"{name} must be one of: true, false")
        return switch
    if kind not in ("integer", "number"):
        return value
    _check_digits(name, value)
    if not (number := _NUMBER.fullmatch(value.strip())):
        raise SettingsError(f"{name} must be a number" + (", with a dot before any fraction" * (kind == "number")))
    fraction = number["fraction"] or ""
    # 5.000 may well mean five thousand.
    if kind == "integer" and fraction not in ("", ".0"):
        raise SettingsError(f"{name} must be a whole number")
    return number["sign"] + re.sub(r"\D", "", number["whole"]) + (fraction if kind == "number" else "")


def is_scalar(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode)


class SectionReader:
    def __init__(self, text: str) -> None:
        self._text, self._values_left = text, MAX_SECTION_VALUES
        self.bare_texts: list[tuple[str, yaml.Node]] = []  # which a # may have cut short

    def read(self, section: Parameter, node: yaml.Node) -> str:
        """JSON text, or nothing for a section with no entries."""
        entries = self._value((section.name,), section.schema, node)
        text = json.dumps(entries, ensure_ascii=False, separators=(",", ":")) if entries else ""
        try:  # YAML leaves the two halves of JSON's "\ud83d\udd12" apart
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeDecodeError:
            raise SettingsError(f"{section.name} has an escape that stands for no character") from None

    def _value(self, path: tuple[str, ...], schema: Mapping[str, Any], node: yaml.Node) -> object:
        self._values_left -= 1
        if self._values_left < 0:
            raise SettingsError(f"{path[0]} has more than {MAX_SECTION_VALUES} values")
        if len(path) > saved_text.MAX_DEPTH:
            raise SettingsError(saved_text.TOO_DEEP)
        parameter = Parameter(".".join(path), "", schema)
        is_any = parameter.kind == "any"
        if parameter.kind == "object" or (is_any and isinstance(node, yaml.MappingNode)):
            return self._mapping(path, schema, node)
        if isinstance(node, yaml.SequenceNode) and (is_any or "prefixItems" in schema):
            items = {} if is_any else {"type": "string"}
            return [self._value((*path, str(place)), items, item) for place, item in enumerate(node.value)]
        try:
            value = spelled(parameter, written(parameter, node, self._text))
            is_bare = is_scalar(node) and not getattr(node, "style", None)
            if is_bare and parameter.kind in ("string", "any"):
                self.bare_texts.append((parameter.name, node))
            return _typed(parameter.name, node) if is_any and is_bare else value
        except SettingsError as error:
            raise Misread(node, str(error)) from None

    def _mapping(self, path: tuple[str, ...], schema: Mapping[str, Any], node: yaml.Node) -> dict[str, object]:
        name, entries = ".".join(path), dict[str, object]()
        if _is_null(node):
            return entries
        if not isinstance(node, yaml.MappingNode) or not all(is_scalar(key) for key, _ in node.value):
            raise Misread(node, f"{name} must be lines of name: value, indented under it")
        known = schema.get("properties")
        for key, value in node.value:
            if node.flow_style and _is_null(value) and not value.value:  # how YAML reads an unquoted {phone}
                advice = "Quote a placeholder or a text with a comma, and put a space after each colon"
                raise Misread(node, f"{name} has a name in braces with no value. {advice}")
            if key.value in entries:
                raise Misread(key, f"{name}.{key.value} is given twice")
            if key.tag.endswith(":merge"):
                raise Misread(key, f"{name} can't merge with <<. Write its lines out")
            if known and key.value not in known:
                hint = meant(key.value, known) or f". Its keys are: {', '.join(known)}"
                raise Misread(key, f"{key.value} is not a key of {name}{hint}")
            entries[key.value] = self._value((*path, key.value), _schema_under(schema, key.value), value)
        return entries


def _schema_under(schema: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    if schema.get("holds_parameters") and key in declared():
        return declared()[key].schema
    inner = schema.get("properties", {}).get(key, schema.get("additionalProperties"))
    return inner if isinstance(inner, dict) else {}


def _typed(name: str, node: yaml.Node) -> object:
    """By JSON's rules, not YAML's: 0123, 1:30 and no stay text."""
    if _is_null(node):
        return None
    if node.value.lower() in ("true", "false"):
        return node.value.lower() == "true"
    if not _JSON_NUMBER.fullmatch(node.value):
        return node.value
    _check_digits(name, node.value)
    return number if math.isfinite(number := json.loads(node.value)) else node.value


def _check_digits(name: str, value: str) -> None:
    if sum(map(str.isdigit, value)) > saved_text.MAX_DIGITS:
        raise SettingsError(f"{name} must have {saved_text.MAX_DIGITS} digits at most")


def _is_null(node: yaml.Node) -> bool:
    return is_scalar(node) and node.tag.endswith(":null")
