"""`phoneconfirm demo`"""

import io
from contextlib import redirect_stdout
from typing import Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.demo.scenarios import SCENARIOS
from phoneconfirm_tools.terminal import console, counted

_NAMES = [scenario.name for scenario in SCENARIOS]


def demo(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help=f"Only these: {', '.join(_NAMES)}.")
    ] = None,
) -> None:
    """Walk every way through the cascade, with simulated providers and short timers."""
    if not set(names or ()) <= set(_NAMES):
        raise UserError(f"The scenarios are: {', '.join(_NAMES)}")
    chosen = [scenario for scenario in SCENARIOS if not names or scenario.name in names]
    out = console()
    out.print("Starting the real handlers and workflow, with simulated providers and phones.")

    # The functions log to standard output, which `out` has already taken hold of.
    with redirect_stdout(io.StringIO()) as log:
        # Importing moto takes seconds, which `--help` should not wait for.
        from phoneconfirm_tools.demo.runner import run

        gone_wrong = run(out, chosen, log)
    if gone_wrong:
        names_gone_wrong = ", ".join(scenario.name for scenario in gone_wrong)
        out.print(
            f"\n{len(gone_wrong)} of {counted(len(chosen), 'scenario')} went wrong: {names_gone_wrong}", style="red"
        )
        raise typer.Exit(1)
    out.print(f"\n{counted(len(chosen), 'scenario')} went as expected.", style="bold green")
    out.print("To try it by hand, run `phoneconfirm serve` and open its playground.")
