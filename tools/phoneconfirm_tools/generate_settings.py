"""Writes the declared parameters into the marked parts of template.yaml and docs/settings.md: `make settings`."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

from phoneconfirm.config.catalog import ENVIRONMENTS, SECTIONS, Parameter, declared, nested
from phoneconfirm.config.sections import MAX_PACKED_LENGTH, PACKED_PATTERN
from phoneconfirm_tools.marked_parts import refilled

_BOUNDS = {"minimum": "MinValue", "maximum": "MaxValue", "minLength": "MinLength", "maxLength": "MaxLength"}


def fresh(root: Path) -> dict[Path, str]:
    """What each file should hold."""
    writers = {root / "template.yaml": _template_part, root / "docs" / "settings.md": _table}
    return {path: refilled(path.read_text(encoding="utf-8"), "settings", lines) for path, lines in writers.items()}


def _template_part(part: str) -> Iterator[str]:
    if part == "parameters":
        for section in SECTIONS:
            yield from ("", f"# {section}")
            for parameter in _parameters_in(section):
                yield f"{parameter.name}:"
                yield from (f"  {key}: {value}" for key, value in _rules(parameter))
    elif part == "references":
        references = " ".join(f"!Ref\0{name}," for name in _variables("every function"))
        yield from (line.replace("\0", " ") for line in textwrap.wrap(references, 110))
    elif part == "sections":
        yield from ("Name: !Join", '  - "."', "  - - !Sub ${AWS::StackName}.sections")
        yield from (f'    - !Select [0, !Split [".", !Ref {name}]]' for name in nested())
        yield f"SecretString: !Sub '{json.dumps({name: f'${{{name}}}' for name in nested()})}'"
    elif part == "any section":
        # CloudFormation's Or takes two conditions or more.
        given = [f'!Not [!Equals [!Ref {name}, ""]]' for name in nested()]
        yield "HasSections: " + (f"!Or [{', '.join(given)}]" if len(given) > 1 else given[0])
    else:
        yield from (f"{name}: !Ref {name}" for name in _variables(part) if name not in nested())


def _variables(functions: str) -> list[str]:
    return [name for group in ENVIRONMENTS[functions] for name in group.names()]


def _parameters_in(section: str) -> list[Parameter]:
    return [parameter for parameter in declared().values() if parameter.section == section]


def _rules(parameter: Parameter) -> Iterator[tuple[str, str]]:
    schema, is_number = parameter.schema, parameter.kind in ("integer", "number")
    yield "Description", json.dumps(schema["description"].replace("`", ""))
    yield "Type", "Number" if is_number else "String"
    if parameter.default is not None:
        yield "Default", parameter.default if is_number else json.dumps(parameter.default)
    yield from ((rule, str(schema[bound])) for bound, rule in _BOUNDS.items() if bound in schema)
    if parameter.is_nested:
        yield "MaxLength", str(MAX_PACKED_LENGTH)
        yield "AllowedPattern", json.dumps(PACKED_PATTERN)
        yield "ConstraintDescription", json.dumps("must come from the parameters file, through make deploy")
    elif parameter.kind == "boolean":
        # True and False are how SAM passes on an unquoted YAML value.
        yield "AllowedValues", json.dumps(["true", "false", "True", "False"])
    elif parameter.choices and parameter.kind == "array":
        item = "|".join(parameter.choices)
        yield "AllowedPattern", json.dumps(f"^[ ,]*(({item}) *(,[ ,]*|$))+$")
        yield "ConstraintDescription", json.dumps(f"must list {_either(parameter.choices)}, with commas between")
    elif parameter.choices:
        yield "AllowedValues", json.dumps(parameter.choices)
    elif "pattern" in schema:
        yield "AllowedPattern", json.dumps(schema["pattern"])
        yield "ConstraintDescription", json.dumps(schema["rule"])


def _table(section: str) -> Iterator[str]:
    yield from ("| Parameter | Default | Allowed | Meaning |", "|---|---|---|---|")
    for parameter in _parameters_in(section):
        default = "required" if parameter.default is None else parameter.default and f"`{parameter.default}`"
        cells = (f"`{parameter.name}`", default, _allowed(parameter), parameter.schema["description"].rstrip("."))
        yield "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)


def _allowed(parameter: Parameter) -> str:
    if parameter.choices:
        choices = [f"`{choice}`" for choice in parameter.choices]
        return f"a list of {', '.join(choices)}" if parameter.kind == "array" else _either(choices)
    low, high = parameter.schema.get("minimum"), parameter.schema.get("maximum")
    return "" if low is None else f"{low} or more" if high is None else f"{low} to {high}"


def _either(choices: list[str]) -> str:
    return " or ".join(filter(None, (", ".join(choices[:-1]), choices[-1])))


if __name__ == "__main__":
    for path, text in fresh(Path.cwd()).items():
        path.write_text(text, encoding="utf-8", newline="\n")
