"""`phoneconfirm report`"""

import time
from typing import Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.commands.options import Excel, Json, Port, Profile, Region, Stack, find_target
from phoneconfirm_tools.terminal import console, print_json, progress_bar

Since = Annotated[
    str | None,
    typer.Option(
        metavar="WHEN", help="A time ago (6h, 7d, 2w), or a UTC date or time. Without it, a day before the end."
    ),
]
Until = Annotated[str | None, typer.Option(metavar="WHEN", help="The period's end, if not now.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print a row for each route and operator, as CSV for a script.")]
World = Annotated[bool, typer.Option("--world", help="Print a world for `simulate`, made from these figures.")]


def report(
    since: Since = None,
    until: Until = None,
    as_json: Json = False,
    as_csv: Csv = False,
    as_world: World = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
    excel: Excel = False,
    purpose: Annotated[str | None, typer.Option(metavar="NAME", help="Only the requests of this purpose.")] = None,
) -> None:
    """Show how many were confirmed and what it cost, by route and operator, and today's order of routes."""
    from phoneconfirm.config.cascade import CascadeParameters
    from phoneconfirm.outcomes.report import build_report
    from phoneconfirm_tools.explaining import explaining
    from phoneconfirm_tools.report.period import parse_period
    from phoneconfirm_tools.report.printing import print_csv, print_report
    from phoneconfirm_tools.simulation.own_world import own_world

    if as_json + (as_csv or excel) + as_world > 1:
        raise UserError("Give only one of --json, --csv, --excel and --world")
    if as_world and purpose is not None:
        raise UserError("--world is made from all requests, so it takes no --purpose")
    now = time.time()
    start, end = parse_period(since, until, now)
    target = find_target(stack, region, profile, port)
    if "OutcomesDays" not in target.parameters:
        raise UserError(f"{target.title} keeps no figures: it runs an earlier release. Deploy this one")
    parameters = CascadeParameters.read(target.parameters)
    with explaining("ReportPolicyArn"):
        figures = build_report(target.storage(), parameters.policy, start, end, now, purpose=purpose)
    if purpose is not None and purpose not in figures.purposes:
        raise UserError(f"--purpose takes one of the stack's purposes: {', '.join(figures.purposes) or 'it has none'}")
    if as_json:
        print_json(figures)
    elif as_csv or excel:
        print_csv(figures, for_excel=excel)
    elif as_world:
        with progress_bar("Fitting") as advance:
            world = own_world(figures, parameters, advance)
        print(world, end="")
    else:
        print_report(console(), figures, target.title)
