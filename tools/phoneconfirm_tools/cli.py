"""The `phoneconfirm` command."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.commands.demo import demo
from phoneconfirm_tools.commands.doctor import doctor
from phoneconfirm_tools.commands.gateway import gateway
from phoneconfirm_tools.commands.report import report
from phoneconfirm_tools.commands.secret import secret
from phoneconfirm_tools.commands.serve import serve
from phoneconfirm_tools.commands.simulate import simulate
from phoneconfirm_tools.commands.support import support
from phoneconfirm_tools.commands.token import token

app = typer.Typer(
    help="Run, try, check and support the phoneconfirm service.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they would show local variables, and so numbers and keys
    context_settings={"help_option_names": ["--help", "-h"]},
)
app.command()(serve)
app.command()(demo)
app.command()(doctor)
app.command()(gateway)
app.command()(report)
app.command()(simulate)
app.command()(token)
app.add_typer(secret, name="secret")
app.add_typer(support, name="support")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"phoneconfirm {version('phoneconfirm')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # Accounts, reasons and SMS texts can hold letters that the terminal's encoding lacks.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        app()
    except UserError as error:
        sys.exit(f"phoneconfirm: {error}")
    except ModuleNotFoundError as error:
        sys.exit(f"phoneconfirm: {error.name} is not installed. The image leaves out what stands in for AWS")
