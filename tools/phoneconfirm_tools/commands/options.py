"""The options that several commands share."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phoneconfirm.ports import UserError

if TYPE_CHECKING:
    from phoneconfirm.config.file import Known
    from phoneconfirm_tools.target import Target

DEFAULT_PORT = 8080
_PANEL = "Which stack"

Stack = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="A deployed stack, or a self-hosted server's folder, such as /etc/phoneconfirm. "
        "Without it, the local one is meant.",
        rich_help_panel=_PANEL,
    ),
]
Region = Annotated[str | None, typer.Option(metavar="NAME", help="Its AWS region.", rich_help_panel=_PANEL)]
Profile = Annotated[str | None, typer.Option(metavar="NAME", help="Your AWS profile.", rich_help_panel=_PANEL)]
Port = Annotated[
    int | None,
    typer.Option(
        min=1, max=65535, metavar="N", help=f"The local stack's port, if not {DEFAULT_PORT}.", rich_help_panel=_PANEL
    ),
]
Excel = Annotated[
    bool, typer.Option("--excel", help="Print CSV for a Russian Excel: a byte-order mark, semicolons, decimal commas.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
ParametersFile = Annotated[
    Path | None, typer.Option("--parameters", metavar="FILE", help="A parameters file, such as parameters/prod.yaml.")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="Parameter=Value", help="A parameter. It wins over the file.")
]


def pairs(option: str, entries: list[str] | None) -> dict[str, str]:
    if any("=" not in entry for entry in entries or ()):
        raise UserError(f"{option} takes name=value")
    return {name.strip(): value for name, _, value in (entry.partition("=") for entry in entries or ())}


def read_parameters(path: Path | None, overrides: list[str] | None, also: "Known | None" = None) -> dict[str, str]:
    # Importing pydantic takes a while, which `--help` should not wait for.
    from phoneconfirm.config import catalog, file
    from phoneconfirm.config.kinds import SettingsError

    try:
        return file.read(path, pairs("--set", overrides), known={**catalog.declared(), **(also or {})})
    except SettingsError as error:
        raise UserError(str(error)) from None


def find_target(stack: str | None, region: str | None, profile: str | None, port: int | None) -> "Target":
    """Options that disagree are refused: a guess could confirm a number in the wrong stack."""
    # Importing boto3 takes half a second, which `--help` should not wait for.
    from phoneconfirm_tools import target

    for option, value in (("--stack", stack), ("--region", region), ("--profile", profile)):
        if value is not None and not value.strip():
            raise UserError(f"{option} is empty")
    if stack is None:
        if region or profile:
            raise UserError("--region and --profile are for a deployed stack: name it with --stack")
        return target.local(port or DEFAULT_PORT)
    if port:
        raise UserError("--stack names a deployed stack and --port the local one: give one of them")
    if "/" in stack and not stack.startswith("arn:"):  # no stack's name has one
        if region or profile:
            raise UserError("--region and --profile are for a stack on AWS, and --stack names a server's folder")
        return target.self_hosted(Path(stack))
    # The AWS CLI and SAM go by AWS_REGION, which boto3 alone does not read.
    try:
        return target.deployed(stack, region or os.environ.get("AWS_REGION") or None, profile)
    except UserError as error:
        from phoneconfirm_server.setup import SERVER_FILE  # it brings psycopg, which only a failure waits for

        if os.path.isfile(Path(stack, SERVER_FILE)):  # noqa: PTH113 (Path's own raises where it may not look)
            raise UserError(f"{error}. For the server's folder of that name, write --stack ./{stack}") from None
        raise
