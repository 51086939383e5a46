"""A checkup, laid out for a person: a line for each finding, and then what to do."""

from collections import Counter

from rich.console import Console
from rich.text import Text

from phoneconfirm_tools.doctor.findings import Checkup, Finding, Status
from phoneconfirm_tools.terminal import columns, counted, plain, print_table

STYLES: dict[Status, str] = {"ok": "green", "warning": "yellow", "failed": "bold red", "skipped": "dim"}
FROM_HERE = (
    "The providers and the Auth API were called from this machine. "
    "One that allows only listed addresses may treat the functions differently."
)


def print_checkup(out: Console, checkup: Checkup, *, deployed: bool) -> None:
    table = columns(3)
    for finding in checkup.findings:
        table.add_row(Text(finding.status, STYLES[finding.status]), finding.check, plain(finding.detail))
    print_table(out, table, indent=2)
    _print_remedies(out, sorted(checkup.findings, key=lambda finding: finding.status != "failed"))
    if deployed:
        out.print(f"\n{FROM_HERE}", style="dim")
    out.print(f"\n{_verdict(checkup)}", style="bold")


def _print_remedies(out: Console, findings: list[Finding]) -> None:
    shown: dict[tuple[str, ...], str] = {}
    for finding in findings:
        if (remedy := finding.remedy) is None:
            continue
        earlier = shown.get(remedy.commands) if remedy.commands else None
        advice = f'{remedy.advice} Use the commands under "{earlier}".' if earlier else remedy.advice
        out.print(Text.assemble("\n", (f"{finding.check}: ", STYLES[finding.status]), plain(advice)))
        if not earlier:
            shown[remedy.commands] = finding.check
            for command in remedy.commands:
                out.print(plain(f"  {command}", "cyan"), soft_wrap=True)  # unbroken, so that it can be pasted


def _verdict(checkup: Checkup) -> str:
    counts = Counter(finding.status for finding in checkup.findings)
    verdict = "No check failed" if checkup.healthy else f"{counted(counts['failed'], 'check')} failed"
    return f"{verdict}; {counted(counts['warning'], 'warning')}." if counts["warning"] else f"{verdict}."
