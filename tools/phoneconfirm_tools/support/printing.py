"""Requests and allowances, laid out for a person."""

from collections.abc import Iterator
from datetime import datetime

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from phoneconfirm.providers.registry import BUILT_IN, Registry
from phoneconfirm.support.cases import Allowance, Block, Case, Dossier, Queue, Signed, Status, Tried, Unblocked
from phoneconfirm.support.wording import CHANNEL_NAMES
from phoneconfirm_tools.terminal import columns, counted, plain, print_table

# In a narrower window a row of the queue takes two lines.
WIDE = 132
_STYLES: dict[Status, str] = {"confirmed": "green", "stranded": "red", "pending": "yellow", "expired": ""}


def print_queue(out: Console, queue: Queue, stack: str) -> None:
    if not queue.requests:
        out.print(f"Nobody is in the queue on {stack}.")
        return
    headings = ["Started (UTC)", "Number", "Account", "Request", *(["Why", "Reference"] if out.width >= WIDE else [])]
    # An id is there to be copied, so it is the account that gives way.
    layout = (Column(heading, no_wrap=heading != "Account", overflow="fold") for heading in headings)
    table = Table(*layout, box=None, pad_edge=False, header_style="bold")
    for case in queue.requests:
        started, account = f"{case.created_at:%b %d %H:%M}", plain(case.account or "-")
        if out.width >= WIDE:
            table.add_row(started, case.phone, account, case.request_id, case.summary, case.reference)
        else:
            whose = Text.assemble(case.phone, "\n", (case.reference, "dim"))
            table.add_row(started, whose, account, Text.assemble(case.request_id, "\n", (case.summary, "dim")))
    print_table(out, table)
    if queue.more:
        out.print(f"\nThese are the newest {len(queue.requests)}. A higher --limit shows older ones.")


def print_dossier(out: Console, dossier: Dossier, skip: int = 0, registry: Registry = BUILT_IN) -> None:
    _print_allowance(out, dossier.phone, dossier.allowance, dossier.block)
    for name, block in dossier.network_blocks.items():
        out.print(Text.assemble(f"The network {name} is ", _blocked(block)))
    if not dossier.requests:
        out.print("\nNo older request is kept." if skip else "\nNo request for this number is kept.")
    for case in dossier.requests:
        out.print()
        print_case(out, case, dossier.account_blocks.get(case.account or ""), registry)
    if dossier.more:
        out.print("\nThe number has older requests. --skip or a higher --limit shows them.")


def print_case(out: Console, case: Case, account_block: Block | None = None, registry: Registry = BUILT_IN) -> None:
    status = f"stranded: {case.summary}" if case.status == "stranded" else case.summary
    facts = columns(2)
    facts.add_row(Text("Request", "bold"), Text(case.request_id, "bold"))
    facts.add_row("Reference", case.reference)
    facts.add_row("Account", _account(case))
    if account_block:
        facts.add_row("", _blocked(account_block))
    if case.address:
        facts.add_row("IP address", plain(case.address))
    if case.doubted:
        facts.add_row("", Text("doubted by the guard", "yellow"))
    if case.purpose:
        facts.add_row("Purpose", plain(case.purpose))
    if not (case.support_confirms or case.confirmation):
        facts.add_row("", Text("support can't confirm it", "yellow"))
    facts.add_row("Status", Text(status + (" (a test number)" if case.test else ""), _STYLES[case.status]))
    if newer := case.newer:
        facts.add_row("Newer", f"{newer.request_id}, {newer.status}")
    facts.add_row("Started", _time(case.created_at))
    facts.add_row("Kept until", _time(case.kept_until))
    print_table(out, facts)

    timeline = columns(3)
    for at, what, outcome in sorted(_events(case, registry), key=lambda event: event[0]):
        day = "" if at.date() == case.created_at.date() else f"{at:%b %d} "
        timeline.add_row(Text(f"{day}{at:%H:%M:%S}", "dim"), what, plain(outcome))
    print_table(out, timeline, indent=2)


def print_question(out: Console, case: Case, stack: str, registry: Registry = BUILT_IN) -> None:
    print_case(out, case, registry=registry)
    out.print(Text.assemble(f"\nOn {stack}, this confirms {case.phone} for ", _whom(case), ". It can't be undone."))
    if case.newer and case.newer.status != "confirmed":
        out.print("The account's newer request is confirmed with it.")


def print_confirmed(out: Console, case: Case) -> None:
    out.print(Text.assemble(("Confirmed", "green"), f" {case.phone} for ", _whom(case), "."))
    out.print(f"The app will see it until {_time(case.expires_at)}, in request {case.request_id}.")
    if case.newer and case.newer.status == "confirmed":
        out.print(f"The account's newer request, {case.newer.request_id}, is confirmed too.")


def print_unblocked(out: Console, unblocked: Unblocked) -> None:
    lifted = "the block is lifted, and " if unblocked.block_lifted else ""
    out.print(Text.assemble(("Unblocked", "green"), f": {lifted}{counted(unblocked.sends_cleared, 'send')} cleared.\n"))
    _print_allowance(out, unblocked.phone, unblocked.allowance)


def until_when(end: datetime | None) -> str:
    return f"until {_time(end)}" if end else "until lifted"


def _blocked(block: Block) -> Text:
    return Text(f"blocked by support {until_when(block.until)}", "red")


def _print_allowance(out: Console, phone: str, allowance: Allowance, block: Block | None = None) -> None:
    used = Text(f"{allowance.used} of {counted(allowance.limit, 'send')} used in the last 24 hours")
    if allowance.blocked_until:
        used.append(f"\nblocked until {_time(allowance.blocked_until)}", "red")
    facts = columns(2)
    facts.add_row(Text("Number", "bold"), Text(phone, "bold"))
    if block:
        facts.add_row("", _blocked(block))
    facts.add_row("Allowance ", used)  # as wide as a request's labels
    for unblock in allowance.unblocks:
        facts.add_row("Unblocked", plain(f"{_time(unblock.at)} by {_signature(unblock)}"))
    print_table(out, facts)


def _events(case: Case, registry: Registry) -> Iterator[tuple[datetime, str, str]]:
    for tried in case.tried:
        yield (
            tried.at,
            _what(case, tried, registry),
            ". ".join(filter(None, (tried.outcome, registry.remedy(tried.provider, tried.cause)))),
        )
    if case.stranded_at:
        yield case.stranded_at, "stranded", ""
    if confirmation := case.confirmation:
        how = f"by {CHANNEL_NAMES[confirmation.channel]}"
        if signed := confirmation.support:
            how += f", {_signature(signed)}"
        yield confirmation.at, "confirmed", how + ("; the backend has redeemed it" if confirmation.redeemed else "")


def _what(case: Case, tried: Tried, registry: Registry) -> str:
    channel = "fallback SMS" if tried.fallback else CHANNEL_NAMES[tried.channel]
    channel += f" to {tried.dial}" if tried.dial else ""
    return channel if case.test else f"{channel}, {registry.name(tried.provider)}"


def _account(case: Case) -> Text:
    return plain(case.account) if case.account else Text("not named by the Auth API", "dim")


def _whom(case: Case) -> Text:
    if case.account is None:
        return Text("a user whose account the Auth API did not name", "bold")
    return Text.assemble("account ", plain(case.account, "bold"), plain(f" ({case.purpose})" if case.purpose else ""))


def _signature(signed: Signed) -> str:
    return f'{signed.operator}: "{signed.reason}"'


def _time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC"
