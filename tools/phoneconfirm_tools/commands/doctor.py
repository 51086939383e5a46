"""`phoneconfirm doctor`"""

from typing import Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.commands.options import Json, Port, Profile, Region, Stack, find_target
from phoneconfirm_tools.doctor.printing import print_checkup
from phoneconfirm_tools.terminal import console, print_json

_PANEL = "Real messages"
WAIT_SECONDS = 45


def doctor(
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
    send_to: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER",
            help="In place of the checks, send your own phone one message through each route. It asks first.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option("--route", metavar="NAME", help="Only this route. It can be repeated.", rich_help_panel=_PANEL),
    ] = None,
    wait: Annotated[
        int,
        typer.Option(min=0, max=600, metavar="SECONDS", help="How long to follow a status.", rich_help_panel=_PANEL),
    ] = WAIT_SECONDS,
) -> None:
    """Check a stack's settings, secrets, providers and Auth API. Nothing is sent without --send-to.

    Providers and the Auth API are called from this machine, whose address may not be the service's.
    """
    from phoneconfirm_tools.doctor import sending
    from phoneconfirm_tools.doctor.checkup import examine

    if routes and send_to is None:
        raise UserError("--route needs --send-to, the number that is to get the message")
    target = find_target(stack, region, profile, port)
    if send_to is not None:
        contacts = sending.send_to(out := console(stderr=as_json), target, send_to, routes or [], wait)
        sending.print_contacts(out, contacts)
        if as_json:
            print_json(contacts)
        raise typer.Exit(0 if contacts.healthy else 1)
    if as_json:
        print_json(checkup := examine(target))
    else:
        out = console()
        out.print(f"Checking {target.title}\n", style="bold")
        print_checkup(out, checkup := examine(target), deployed=target.deployment is not None)
    raise typer.Exit(0 if checkup.healthy else 1)
