"""The one reader of a parameters file: lines of `Name: value` and nested sections, as people and editors save them.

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
from phoneconfirm.config.spelling import Misread, SectionReader, is_scalar, spelled, written

Warn = Callable[[str], object]
Known = Mapping[str, Parameter]

_GAP_AFTER_NAME = re.compile(r"^(\w+)[^\S\n]*:[^\S\n]+", re.MULTILINE)
# Within a section it can't be mended as above, since the line may be part of a text.
_ODD_SPACE = re.compile(r" *([\w-]+:)?[\t\xa0]+[^\s#]")


def to_stderr(warning: str) -> None:
    print(f"Warning: {warning}", file=sys.stderr)


def read(
    path: Path | None, overrides: Mapping[str, str] | None = None, warn: Warn = to_stderr, known: Known | None = None
) -> dict[str, str]:
    """The parameters that are given, spelled as CloudFormation takes them. Their bounds are for each group's `read`."""
    known = known or declared()
    try:
        filed = _parse(text_of(path), lambda warning: warn(f"{path}: {warning}"), known) if path else {}
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None
    return filed | {name: _from_text(_parameter(name, known), value) for name, value in (overrides or {}).items()}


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
        name, line, section = key.value, key.start_mark.line + 1, SectionReader(text)
        try:
            if name in parameters:
                raise SettingsError(f"{name} is given twice")
            if (parameter := _parameter(name, known)).is_nested and not is_scalar(node):
                parameters[name] = section.read(parameter, node)
            else:
                parameters[name] = _from_text(parameter, written(parameter, node, text))
        except SettingsError as error:
            raise SettingsError(f"line {error.line if isinstance(error, Misread) else line}: {error}") from None
        is_bare_text = isinstance(node, yaml.ScalarNode) and not node.style and parameter.kind == "string"
        for path, bare in [(name, node)] if is_bare_text else section.bare_texts:
            if re.match(r" +#\S", text[bare.end_mark.index :]):
                place = f"line {bare.start_mark.line + 1}: {path}"
                warn(f"{place} ends before the #, which starts a comment. To keep the rest, quote the value")
    return parameters


def _from_text(parameter: Parameter, value: str) -> str:
    """A section that comes as one text, from --set or a variable, is YAML or JSON."""
    if not parameter.is_nested:
        return spelled(parameter, value)
    try:
        _check_depth(value)
        node = yaml.compose(value, yaml.SafeLoader)
        return SectionReader(value).read(parameter, node) if node else ""
    except yaml.YAMLError:
        raise SettingsError(f"{parameter.name} must be a section in YAML or JSON") from None
    except Misread as error:  # whose line is the text's, and not the file's
        raise SettingsError(str(error)) from None


def _entries(text: str) -> Iterator[tuple[yaml.ScalarNode, yaml.Node]]:
    try:
        _check_depth(text)
        documents = list(yaml.compose_all(text, yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise SettingsError(_in_words(error, text)) from None
    for document in (document for document in documents if document.value):
        if not isinstance(document, yaml.MappingNode) or not all(is_scalar(key) for key, _ in document.value):
            raise SettingsError("Each line must be Name: value")
        yield from document.value


def _in_words(error: yaml.YAMLError, text: str) -> str:
    """YAML's own message would quote the line, which may hold a key that was put in the wrong file."""
    advice = (
        "Each line must be Name: value, indented by spaces and only within a section. "
        "Quote a value that holds a colon or braces"
    )
    if not (isinstance(error, yaml.MarkedYAMLError) and (noticed := error.problem_mark)):
        return advice
    for line in range(max(noticed.line - 1, 0), noticed.line + 1):  # it may be noticed a line late
        if any(map(_ODD_SPACE.match, text.splitlines()[line : line + 1])):
            return f"line {line + 1}: There is a tab or a no-break space where plain spaces must be"
    # An unclosed quote or brace is where it opens, but a block opens far above its faulty line.
    mark = noticed if "block" in (error.context or "") else error.context_mark or noticed
    return f"line {mark.line + 1}: {advice}"


def _check_depth(text: str) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > saved_text.MAX_DEPTH:
            raise SettingsError(saved_text.TOO_DEEP)


def _parameter(name: str, known: Known) -> Parameter:
    if name not in known:
        raise SettingsError(no_such_parameter(name, known))
    return known[name]
