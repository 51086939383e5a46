"""The one reader of a parameters file: lines of `Name: value`, as people and their editors save them.

A value is the text that was written, never what YAML would make of it, so 0123456 stays whole.
No function imports this, and the layer has no YAML library.
"""

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import yaml

from phoneconfirm.config import saved_text
from phoneconfirm.config.catalog import Parameter, declared, no_such_parameter
from phoneconfirm.config.kinds import SettingsError

Warn = Callable[[str], object]
Known = Mapping[str, Parameter]

_SWITCHES = dict.fromkeys(("true", "yes", "on", "y", "1"), "true") | dict.fromkeys(
    ("false", "no", "off", "n", "0"), "false"
)
_NUMBER = re.compile(r"\+?(?P<sign>-?)0*(?P<whole>[0-9]{1,3}([\s_][0-9]{3})+|[0-9]+)(?P<fraction>\.[0-9]+)?")
_GAP_AFTER_NAME = re.compile(r"^(\w+)[^\S\n]*:[^\S\n]+", re.MULTILINE)


def to_stderr(warning: str) -> None:
    print(f"Warning: {warning}", file=sys.stderr)


def read(
    path: Path | None, overrides: Mapping[str, str] | None = None, warn: Warn = to_stderr, known: Known | None = None
) -> dict[str, str]:
    """The parameters that are given, spelled as CloudFormation takes them. Their bounds are for each group's `read`."""
    known = known or declared()
    try:
        written = _parse(text_of(path), lambda warning: warn(f"{path}: {warning}"), known) if path else {}
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None
    return written | {name: _spelled(_parameter(name, known), value) for name, value in (overrides or {}).items()}


def text_of(path: Path) -> str:
    try:
        with path.open("rb") as source:
            return saved_text.read(source)
    except OSError as error:
        raise SettingsError(f"It can't be read: {error.strerror}") from None
    except ValueError as error:
        raise SettingsError(str(error)) from None


def _parse(text: str, warn: Warn, known: Known) -> dict[str, str]:
    text = _GAP_AFTER_NAME.sub(r"\1: ", text)  # YAML takes neither a tab nor a no-break space there
    parameters: dict[str, str] = {}
    for key, node in _entries(text):
        name, line = key.value, key.start_mark.line + 1
        try:
            if name in parameters:
                raise SettingsError(f"{name} is given twice")
            parameters[name] = _spelled(parameter := _parameter(name, known), _written(parameter, node, text))
        except SettingsError as error:
            raise SettingsError(f"line {line}: {error}") from None
        is_bare_text = isinstance(node, yaml.ScalarNode) and not node.style and parameter.kind == "string"
        if is_bare_text and re.match(r" +#\S", text[node.end_mark.index :]):
            warn(f"line {line}: {name} ends before the #, which starts a comment. To keep the rest, quote the value")
    return parameters


def _entries(text: str) -> Iterator[tuple[yaml.ScalarNode, yaml.Node]]:
    try:
        _check_depth(text)
        documents = list(yaml.compose_all(text, yaml.SafeLoader))
    except yaml.YAMLError as error:
        # YAML's own message would quote the line, which may hold a key that was put in the wrong file.
        mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        raise SettingsError(
            f"{place}Each line must be Name: value, with no indent. Quote a value that holds a colon or braces"
        ) from None
    for document in (document for document in documents if document.value):
        if not isinstance(document, yaml.MappingNode) or not all(_is_scalar(key) for key, _ in document.value):
            raise SettingsError("Each line must be Name: value")
        yield from document.value


def _check_depth(text: str) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > saved_text.MAX_DEPTH:
            raise SettingsError(saved_text.TOO_DEEP)


def _is_scalar(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode)


def _parameter(name: str, known: Known) -> Parameter:
    if name not in known:
        raise SettingsError(no_such_parameter(name, known))
    return known[name]


def _written(parameter: Parameter, node: yaml.Node, text: str) -> str:
    if isinstance(node, yaml.SequenceNode) and parameter.is_list and all(map(_is_scalar, node.value)):
        return ",".join(item.value for item in node.value)
    # YAML takes an opening ! for a tag and & for an anchor, and drops the word.
    if not isinstance(node, yaml.ScalarNode) or text.startswith(("!", "&"), node.start_mark.index):
        raise SettingsError(f"{parameter.name} must be one value. Put it in quotes")
    if node.style in ("|", ">"):
        return str(node.value).removesuffix("\n")
    return "" if node.tag.endswith(":null") else str(node.value)


def _spelled(parameter: Parameter, value: str) -> str:
    name, kind = parameter.name, parameter.kind
    if kind == "boolean":
        if (switch := _SWITCHES.get(value.strip().lower())) is None:
            raise SettingsError(f"{name} must be one of: true, false")
        return switch
    if kind not in ("integer", "number"):
        return value
    if sum(map(str.isdigit, value)) > saved_text.MAX_DIGITS:
        raise SettingsError(f"{name} must have {saved_text.MAX_DIGITS} digits at most")
    if not (number := _NUMBER.fullmatch(value.strip())):
        raise SettingsError(f"{name} must be a number" + (", with a dot before any fraction" * (kind == "number")))
    fraction = number["fraction"] or ""
    # 5.000 may well mean five thousand.
    if kind == "integer" and fraction not in ("", ".0"):
        raise SettingsError(f"{name} must be a whole number")
    return number["sign"] + re.sub(r"\D", "", number["whole"]) + (fraction if kind == "number" else "")
