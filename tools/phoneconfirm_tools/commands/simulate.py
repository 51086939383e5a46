"""`phoneconfirm simulate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.commands.options import Json, Overrides, ParametersFile, read_parameters
from phoneconfirm_tools.terminal import console, print_json, progress_bar

if TYPE_CHECKING:
    from phoneconfirm_tools.simulation.trial import Setup

_SECOND = "A second set of parameters, to compare"


def simulate(
    world_path: Annotated[
        Path | None, typer.Argument(metavar="[WORLD]", help="A TOML file. Without it, the built-in world is played.")
    ] = None,
    parameters: ParametersFile = None,
    sets: Overrides = None,
    versus: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="In place of --parameters. --set holds for both.", rich_help_panel=_SECOND),
    ] = None,
    versus_sets: Annotated[
        list[str] | None,
        typer.Option("--versus-set", metavar="Parameter=Value", help="For this set alone.", rich_help_panel=_SECOND),
    ] = None,
    day_names: Annotated[
        list[str] | None, typer.Option("--day", metavar="NAME", help="Play only this day. It can be repeated.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Other people and luck than the world's own.")] = None,
    picture: Annotated[Path | None, typer.Option("--draw", metavar="FILE.svg", help="Draw one day.")] = None,
    show_world: Annotated[
        bool, typer.Option("--show-world", help="Print the built-in world, as a start for your own, and stop.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Try parameters on made-up people and providers: how many are lost, and what a confirmation costs."""
    # Importing the service takes a while, which `--help` should not wait for.
    from phoneconfirm.config.file import to_stderr
    from phoneconfirm_tools.simulation import chart, printing, trial, world_file

    if show_world:
        print(world_file.SHIPPED.read_text(encoding="utf-8"), end="")
        return
    setups = [_setup(parameters, sets or [])]
    if versus or versus_sets:
        setups.append(_setup(versus or parameters, [*(sets or []), *(versus_sets or [])]))
    gateways = [name for setup in setups for name in setup.parameters.gateways]
    world = trial.with_gateways(world_file.read_world(world_path or world_file.SHIPPED, gateways), setups, to_stderr)
    world = world if seed is None else world.model_copy(update={"seed": seed})
    days = trial.choose_days(world, day_names or [])
    if picture:
        _check_picture(picture, days)

    with progress_bar("Playing", len(days) * len(setups)) as advance:
        trials = trial.try_out(world, days, setups, advance)

    if as_json:
        print_json(printing.summary(world, trials))
    else:
        printing.print_trials(console(), world, str(world_path or "built in"), trials)
    if picture:
        try:
            picture.write_bytes(chart.draw_day(world, days[0], trials))
        except OSError as error:
            raise UserError(f"{picture} can't be written: {error.strerror}") from None


def _setup(file: Path | None, sets: list[str]) -> "Setup":
    from phoneconfirm.config.cascade import CascadeParameters
    from phoneconfirm.config.kinds import SettingsError
    from phoneconfirm_tools.simulation.trial import Setup

    try:
        parameters = CascadeParameters.read(read_parameters(file, sets))
    except SettingsError as error:
        raise UserError(str(error)) from None
    if parameters.maintenance:
        raise UserError("Maintenance is on, so nobody would be served. Add --set Maintenance=false")
    return Setup(", ".join([str(file or "the defaults"), *sets]), parameters)


def _check_picture(picture: Path, days: list[str]) -> None:
    """Before the wait, not after it."""
    if len(days) > 1:
        raise UserError(f"--draw takes one day. Name it with --day: {', '.join(days)}")
    if picture.suffix.lower() != ".svg":
        raise UserError("--draw writes SVG, so the file's name must end in .svg")
    if not picture.parent.is_dir():
        raise UserError(f"{picture} can't be written: there is no such folder")
