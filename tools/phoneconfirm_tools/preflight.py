"""Checks a deployment's parameters as CloudFormation and the functions will, and writes them out for SAM."""

import argparse
import json
import re
import sys
from collections.abc import Mapping
from pathlib import Path

import yaml

from phoneconfirm.config import file as parameters_file
from phoneconfirm.config.auth import with_implied
from phoneconfirm.config.catalog import ENVIRONMENTS, SECTIONS, declared, nested
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.config.sections import MAX_PACKED_LENGTH
from phoneconfirm.ports import UserError
from phoneconfirm_tools.local.template import Template

ENVIRONMENT_BYTES = 4096  # Lambda's limit
_ARN_BYTES = 110  # locally, a short name stands for an ARN


def check(file: Path, overrides: list[str]) -> dict[str, str]:
    """The parameters to deploy. A stack keeps its own value of any other."""
    if any("=" not in override for override in overrides):
        raise UserError("PARAMETERS takes Name=value pairs. A value with spaces belongs in the file")
    pairs = {name: value.strip('"') for name, _, value in (override.partition("=") for override in overrides)}
    try:
        given = with_implied(parameters_file.read(file, pairs))
    except SettingsError as error:
        raise UserError(str(error)) from None
    try:
        template = Template("preflight", given)
        _check_values(template)
    except (SettingsError, UserError) as error:
        raise UserError(f"{file}: {error}") from None
    # Always given, so that a stack can't keep a processor that the layer was not built for.
    return {name: template.parameters[name] for name in (*given, "Architecture")}


def _check_values(template: Template) -> None:
    for rule in template.broken_rules():
        raise UserError(rule)
    # A function's group can hold a rule that spans several sections.
    groups = [group for groups in (*SECTIONS.values(), *ENVIRONMENTS.values()) for group in groups]
    for warning in dict.fromkeys([each for group in groups for each in group.read(template.parameters).warnings()]):
        print(f"Warning: {warning}", file=sys.stderr)
    for name in nested():
        if (size := len(template.parameters[name])) > MAX_PACKED_LENGTH:
            raise UserError(f"{name} takes {size} bytes when compressed, and CloudFormation allows {MAX_PACKED_LENGTH}")
    for logical_id, function in template.resources("AWS::Serverless::Function"):
        environment = template.environment(function)
        if (size := environment_bytes(environment)) > ENVIRONMENT_BYTES:
            longest = max(environment, key=lambda name: len(environment[name].encode()))
            raise UserError(
                f"The settings of {logical_id} take about {size} bytes, and Lambda allows {ENVIRONMENT_BYTES}. "
                f"The longest is {longest}"
            )


def environment_bytes(environment: Mapping[str, str]) -> int:
    sized = {name: value if name in declared() else "x" * _ARN_BYTES for name, value in environment.items()}
    return len(json.dumps(sized, ensure_ascii=False, separators=(",", ":")).encode())


def for_sam(parameters: Mapping[str, str]) -> str:
    """A file that SAM reads as just these values, in any locale. It unquotes each value of a file twice."""
    quoted = {name: _quoted(_quoted(value)) for name, value in parameters.items()}
    return yaml.safe_dump(quoted, default_style='"', width=sys.maxsize)


def _quoted(value: str) -> str:
    escaped = re.sub(r"""\\(?=[ "'])""", r"\\\\", value)
    return f'"{escaped}"' if value.startswith(('"', "'")) else escaped


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m phoneconfirm_tools.preflight", description=__doc__)
    parser.add_argument("--write", type=Path, metavar="FILE", help="where to put what SAM is to read")
    parser.add_argument("file", type=Path)
    parser.add_argument("overrides", nargs="*", metavar="Name=value")
    arguments = parser.parse_args()
    try:
        parameters = check(arguments.file, arguments.overrides)
    except UserError as problem:
        sys.exit(str(problem))
    if arguments.write:
        arguments.write.parent.mkdir(parents=True, exist_ok=True)
        arguments.write.write_text(for_sam(parameters), encoding="ascii")


if __name__ == "__main__":
    main()
