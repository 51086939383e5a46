"""Blocks, erasing and the audit trail, laid out for a person."""

from dataclasses import replace

from rich.console import Console
from rich.text import Text

from phoneconfirm.support.cases import Blocked, BlocksInForce, Deed, Dossier, Erased, History, Lifted, UnblockedAccount
from phoneconfirm_tools.support.printing import until_when
from phoneconfirm_tools.terminal import columns, counted, plain, print_table


def print_blocked(out: Console, blocked: Blocked, poll_seconds: int) -> None:
    whom = plain(blocked.phone or blocked.network or f"account {blocked.account}")
    out.print(Text.assemble(("Blocked", "red"), " ", whom, f" {until_when(blocked.until)}."))
    out.print(f"Sends stop within {counted(poll_seconds, 'second')}.")


def print_lifted(out: Console, unblocked: UnblockedAccount) -> None:
    out.print(Text.assemble(("Unblocked", "green"), " account ", plain(unblocked.account), "."))


def print_lifted_tag(out: Console, lifted: Lifted) -> None:
    out.print(Text.assemble(("Unblocked", "green"), f" #{lifted.tag}."))


def print_blocks(out: Console, found: BlocksInForce) -> None:
    if not found.blocks:
        out.print("Nothing is blocked.")
        return
    table = columns(3)
    for block in found.blocks:
        made = plain(_details(replace(block.made, until=None))) if block.made else Text("no entry was found", "dim")
        table.add_row(f"#{block.tag}", until_when(block.until), made)
    print_table(out, table)
    if found.more:
        out.print(f"\nThese are the newest {len(found.blocks)}. A higher --limit shows older ones.")


def print_erase_question(out: Console, dossier: Dossier, stack: str) -> None:
    requests = counted(len(dossier.requests), "request") + (" and more" if dossier.more else "")
    out.print(f"On {stack}, this erases {dossier.phone} and its {requests}.")
    out.print("The requests of any account whose name holds the number go too. It can't be undone.")


def print_erased(out: Console, erased: Erased) -> None:
    if not erased.requests_erased:
        out.print("Nothing was erased: no request for this number is kept. Check its digits.", style="yellow")
        return
    out.print(Text.assemble(("Erased", "green"), f" {counted(erased.requests_erased, 'request')}."))
    out.print("The number's limits and any block stay, under keyed hashes.")


def print_history(out: Console, history: History) -> None:
    if not (history.entries or history.more):
        out.print("The audit trail has no such entry.")
        return
    table = columns(3)
    for deed in history.entries:
        table.add_row(Text(f"{deed.at:%Y-%m-%d %H:%M:%S} UTC", "dim"), deed.act, plain(_details(deed)))
    print_table(out, table)
    if history.more:
        out.print(f"\n{what_is_left(history)}.")


def what_is_left(history: History) -> str:
    older = f"--until {history.searched_to or history.entries[-1].at:%Y-%m-%dT%H:%M:%S.%f}"
    if history.searched_to:
        return f"Time ran out before older entries were searched. Go on with {older}"
    return f"These are the newest {len(history.entries)}. A higher --limit, or {older}, shows older ones"


def _details(deed: Deed) -> str:
    facts = (
        deed.number_tag and f"number #{deed.number_tag}",
        deed.account and f"account {deed.account}",
        deed.network and f"network {deed.network}",
        deed.request_id and f"request {deed.request_id}",
        until_when(deed.until) if deed.until else None,
        f"by {deed.operator}",
    )
    return ", ".join(filter(None, facts)) + (f': "{deed.reason}"' if deed.reason else "")
