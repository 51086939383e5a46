"""The production command. Nothing that it can reach simulates anything, or makes up a provider's credentials."""

import os
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import Unavailable
from phoneconfirm_server import oddities, samples
from phoneconfirm_server.postgres.migrate import migrate
from phoneconfirm_server.preflight import GROUPS, whats_missing
from phoneconfirm_server.reporting import log
from phoneconfirm_server.scaffold import scaffold
from phoneconfirm_server.service import Service
from phoneconfirm_server.setup import Setup, read_parameters
from phoneconfirm_server.web.serving import serve
from phoneconfirm_server.webhook import new_key

app = typer.Typer(
    help="Run phoneconfirm on PostgreSQL, with no AWS.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they would show local variables, and so keys
    context_settings={"help_option_names": ["--help", "-h"]},
)
Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="The server's folder, such as /etc/phoneconfirm.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"phoneconfirm-server {version('phoneconfirm')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(folder: Folder) -> None:
    """Make the folder's files, with new keys. Those that are there already are left alone."""
    try:
        made = scaffold(folder)
    except OSError as error:
        raise SettingsError(f"{error.filename} can't be made: {error.strerror}") from None
    print(*(f"Made {path}" for path in made), f"`phoneconfirm-server check {folder}` says what is left.", sep="\n")


@app.command()
def check(folder: Folder) -> None:
    """Name what the folder lacks, and warn of what has no effect. It calls nothing, not even the database."""
    _refuse_if_half_set_up(folder)
    found = oddities.warnings(folder, os.environ)
    given = read_parameters(folder, os.environ, warn=found.append)
    found += (warning for group in GROUPS for warning in group.read(given).warnings())
    for warning in found:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"{folder} is complete{', but see the warnings' * bool(found)}.")


@app.command("run")
def run_server(folder: Folder) -> None:
    """Bring the database's tables up to date, and serve until SIGTERM."""
    _refuse_if_half_set_up(folder)
    for warning in oddities.warnings(folder, os.environ):
        log("warning", warning)
    setup = Setup.read(folder)
    for name in migrate(setup.server.database):
        log("info", f"migrated to {name}")
    serve(Service.of(setup))


@app.command()
def key() -> None:
    """Print a new random key, in a form that suits the webhook as well as the service's other keys."""
    print(new_key())


@app.command()
def sample(
    name: Annotated[str, typer.Argument(help=", ".join(samples.SAMPLES))],
) -> None:
    """Print a file for systemd, nginx, Prometheus, Grafana or pip."""
    if name not in samples.SAMPLES:
        raise SettingsError(f"There is no such sample. These are: {', '.join(samples.SAMPLES)}")
    sys.stdout.write(samples.SAMPLES[name]())


def _refuse_if_half_set_up(folder: Path) -> None:
    try:
        if not folder.is_dir():
            raise SettingsError(f"There is no folder {folder}. `phoneconfirm-server init {folder}` makes one")
    except OSError as error:
        raise SettingsError(f"{folder} can't be read: {error.strerror}. Run this as the server's user") from None
    if problems := whats_missing(folder, os.environ):
        raise SettingsError("\n  ".join(["The server is not fully set up:", *problems]))


def run() -> None:
    try:
        app()
    except (SettingsError, Unavailable) as error:
        print(f"phoneconfirm-server: {error}", file=sys.stderr)
        # systemd tries again after a database that is away, and not after a mistake in the files.
        sys.exit(os.EX_CONFIG if isinstance(error, SettingsError) else os.EX_UNAVAILABLE)
