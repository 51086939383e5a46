"""`phoneconfirm support`"""

import sys
from functools import partial
from typing import Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm.support import auditing, blocking, erasing
from phoneconfirm.support.reasons import MAX_LENGTH, parse_reason
from phoneconfirm.support.subjects import Account
from phoneconfirm_tools.commands.options import Json, Port, Profile, Region, Stack, find_target
from phoneconfirm_tools.support import printing, printing_acts
from phoneconfirm_tools.support.periods import parse_period
from phoneconfirm_tools.support.running import ask_first, desk_of, give, subject_of

support = typer.Typer(help="Find and confirm requests; block, unblock and erase numbers.", no_args_is_help=True)

_NUMBER_OR_ID = "A number in any spelling, or a request's id."
# A list, so that a number with spaces in it needs no quotes.
NumberOrId = Annotated[list[str], typer.Argument(metavar="NUMBER_OR_ID", help=_NUMBER_OR_ID)]
MaybeNumberOrId = Annotated[
    list[str], typer.Argument(metavar="[NUMBER_OR_ID]", help=_NUMBER_OR_ID, default_factory=list, show_default=False)
]
AccountId = Annotated[str | None, typer.Option(metavar="ID", help="An account, in place of a number.")]
Reason = Annotated[
    str, typer.Option(metavar="TEXT", help=f"Why, in {MAX_LENGTH} characters at most. It is recorded with who you are.")
]
Most = Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="How many to show.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Don't ask first.")]


@support.command("list")
def list_stranded(
    limit: Most = 20,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """List the stranded requests, newest first."""
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        give(desk.stranded(limit, target.operator()), as_json, partial(printing.print_queue, stack=target.title))


@support.command()
def show(
    number_or_id: NumberOrId,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """Show what was tried for a number, when, and why it failed."""
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        give(desk.look_up(" ".join(number_or_id), target.operator()), as_json, printing.print_dossier)


@support.command()
def confirm(
    number_or_id: NumberOrId,
    reason: Reason,
    yes: Yes = False,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """Confirm a request, once you are sure that its account's owner holds the number."""
    reason = parse_reason(reason)
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        operator = target.operator()
        case = desk.request_to_confirm(" ".join(number_or_id), operator)
        if not yes:
            ask_first("confirm", "account", partial(printing.print_question, case=case, stack=target.title))
        give(desk.confirm(case.request_id, operator, reason), as_json, printing.print_confirmed)


@support.command()
def block(
    number_or_id: MaybeNumberOrId,
    reason: Reason,
    account: AccountId = None,
    period: Annotated[
        str | None, typer.Option("--for", metavar="TIME", help="Such as 30m, 12h or 7d. Without it, until lifted.")
    ] = None,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """Have nothing sent to a number, or for an account."""
    reason, seconds = parse_reason(reason), None if period is None else parse_period(period)
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        blocked = blocking.block(desk, subject_of(desk, number_or_id, account), seconds, target.operator(), reason)
        give(blocked, as_json, partial(printing_acts.print_blocked, poll_seconds=desk.policy.poll_seconds))


@support.command()
def unblock(
    number_or_id: MaybeNumberOrId,
    reason: Reason,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
    account: AccountId = None,
) -> None:
    """Lift a block, and give a number its day's allowance of sends back."""
    reason = parse_reason(reason)
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        subject, operator = subject_of(desk, number_or_id, account), target.operator()
        if isinstance(subject, Account):
            give(blocking.unblock_account(desk, subject, operator, reason), as_json, printing_acts.print_lifted)
        else:
            give(blocking.unblock_number(desk, subject, operator, reason), as_json, printing.print_unblocked)


@support.command()
def erase(
    number_or_id: NumberOrId,
    reason: Reason,
    yes: Yes = False,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """Erase a number and its requests. Its limits and any block stay."""
    reason = parse_reason(reason)
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        typed, operator = " ".join(number_or_id), target.operator()
        if not yes:
            dossier = desk.look_up(desk.phone_of(typed), operator)
            ask_first(
                "erase", "number", partial(printing_acts.print_erase_question, dossier=dossier, stack=target.title)
            )
        give(erasing.erase(desk, typed, operator, reason), as_json, printing_acts.print_erased)


@support.command()
def audit(
    number_or_id: MaybeNumberOrId,
    account: AccountId = None,
    limit: Most = 50,
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """Show who did what, newest first: everything, or about one number or account."""
    if as_json and as_csv:
        raise UserError("Give --json or --csv, not both")
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        subject = subject_of(desk, number_or_id, account) if number_or_id or account is not None else None
        history = auditing.history(desk, target.operator(), limit, subject)
    if as_csv:
        sys.stdout.write(auditing.as_csv(history))
    else:
        give(history, as_json, printing_acts.print_history)
