"""`phoneconfirm support`"""

import sys
import time
from functools import partial
from typing import Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm.rules.audit import Act
from phoneconfirm.support import auditing, blocking, erasing
from phoneconfirm.support.auditing import Wanted
from phoneconfirm.support.context import MOST_RECENT
from phoneconfirm.support.reasons import MAX_LENGTH
from phoneconfirm.support.subjects import Account, Number
from phoneconfirm_tools.commands.options import Excel, Json, Port, Profile, Region, Stack, find_target
from phoneconfirm_tools.report.period import parse_bounds
from phoneconfirm_tools.support import printing, printing_acts
from phoneconfirm_tools.support.periods import parse_period
from phoneconfirm_tools.support.running import ask_first, desk_of, give, reason_of, subject_of, warn
from phoneconfirm_tools.terminal import print_utf8

support = typer.Typer(help="Find and confirm requests; block, unblock and erase numbers.", no_args_is_help=True)

_NUMBER_OR_ID = "A number in any spelling, a request's reference, both, or a request's id."
# A list, so that a number with spaces in it needs no quotes.
NumberOrId = Annotated[list[str], typer.Argument(metavar="NUMBER_OR_ID", help=_NUMBER_OR_ID)]
MaybeNumberOrId = Annotated[
    list[str], typer.Argument(metavar="[NUMBER_OR_ID]", help=_NUMBER_OR_ID, default_factory=list, show_default=False)
]
AccountId = Annotated[str | None, typer.Option(metavar="ID", help="An account, in place of a number.")]
NetworkName = Annotated[
    str | None, typer.Option(metavar="CIDR", help="An IP address, or such as 203.0.113.0/24, in place of a number.")
]
Reason = Annotated[
    str, typer.Option(metavar="TEXT", help=f"Why, in {MAX_LENGTH} characters at most. It is recorded with who you are.")
]
Most = Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="How many to show.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Don't ask first.")]
When = Annotated[str | None, typer.Option(metavar="WHEN", help="A time ago (6h, 7d, 2w), or a UTC date or time.")]

SEARCH_SECONDS = 60  # for the audit trail


@support.command("list")
def list_stranded(
    limit: Most = 20,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """List the callers who are stranded, newest first."""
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
    limit: Most = MOST_RECENT,
    skip: Annotated[int, typer.Option(min=0, metavar="N", help="Leave out so many of the newest requests.")] = 0,
) -> None:
    """Show what was tried for a number, when, and why it failed."""
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        dossier = desk.look_up(" ".join(number_or_id), target.operator(), limit, skip)
        give(dossier, as_json, partial(printing.print_dossier, skip=skip, registry=target.core().settings.registry))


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
    reason = reason_of(reason)
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        operator = target.operator()
        case = desk.request_to_confirm(" ".join(number_or_id), operator)
        if not yes:
            registry = target.core().settings.registry
            question = partial(printing.print_question, case=case, stack=target.title, registry=registry)
            ask_first("confirm", "account", question)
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
    network: NetworkName = None,
) -> None:
    """Have nothing sent to a number, or for an account or a network."""
    reason, seconds = reason_of(reason), None if period is None else parse_period(period)
    target = find_target(stack, region, profile, port)
    if network is not None and "DialInsPerHour" not in target.parameters:  # which came in the same release
        raise UserError(f"{target.title} runs an earlier release, which would not heed a network's block")
    with desk_of(target) as desk:
        subject = subject_of(desk, number_or_id, account, network)
        blocked = blocking.block(desk, subject, seconds, target.operator(), reason)
        give(blocked, as_json, partial(printing_acts.print_blocked, poll_seconds=desk.policy.poll_seconds))
        if isinstance(subject, Account) and not blocking.requests_today(desk, subject):
            warn("No request of this account is known in this UTC day. If its id is mistyped, nobody is blocked")


@support.command()
def blocks(
    limit: Most = 50,
    as_json: Json = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """List the blocks in force, newest first."""
    with desk_of(find_target(stack, region, profile, port)) as desk:
        give(blocking.in_force(desk, limit, seconds=SEARCH_SECONDS), as_json, printing_acts.print_blocks)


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
    tag: Annotated[str | None, typer.Option("--tag", metavar="TAG", help="A block, as `blocks` names it.")] = None,
    network: NetworkName = None,
) -> None:
    """Lift a block, and give a number its day's allowance of sends back."""
    reason = reason_of(reason)
    target = find_target(stack, region, profile, port)
    with desk_of(target) as desk:
        if tag is not None and (number_or_id or account is not None or network is not None):
            raise UserError("Give --tag alone, with no number, account or network")
        subject, operator = subject_of(desk, number_or_id, account, network) if tag is None else tag, target.operator()
        if isinstance(subject, Account):
            give(blocking.unblock_account(desk, subject, operator, reason), as_json, printing_acts.print_lifted)
        elif isinstance(subject, Number):
            give(blocking.unblock_number(desk, subject, operator, reason), as_json, printing.print_unblocked)
        else:
            named = subject if isinstance(subject, str) else subject.name
            give(
                blocking.lift_tagged(desk, named, operator, reason, SEARCH_SECONDS),
                as_json,
                printing_acts.print_lifted_tag,
            )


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
    reason = reason_of(reason)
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
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a script.")] = False,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
    excel: Excel = False,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Only those whose name holds this.")] = "",
    act: Annotated[list[Act] | None, typer.Option(help="Only this act. It can be given again.")] = None,
    since: When = None,
    until: When = None,
    network: NetworkName = None,
) -> None:
    """Show who did what, newest first: everything, or about one number or account."""
    if as_json and (as_csv or excel):
        raise UserError("Give --json or else --csv or --excel, not both")
    start, end = parse_bounds(since, until, time.time())
    target, wanted = find_target(stack, region, profile, port), Wanted(operator=operator, acts=act or (), since=start)
    with desk_of(target) as desk:
        is_about_all = not number_or_id and account is None and network is None
        subject = None if is_about_all else subject_of(desk, number_or_id, account, network)
        history = auditing.history(desk, target.operator(), limit, subject, end, wanted, SEARCH_SECONDS)
    if not (as_csv or excel):
        give(history, as_json, printing_acts.print_history)
        return
    (print_utf8 if excel else sys.stdout.write)(auditing.as_csv(history, for_excel=excel))
    if history.more:
        warn(printing_acts.what_is_left(history))
