"""A report, laid out for a person."""

import csv
import sys
from collections import defaultdict
from dataclasses import asdict, fields

from rich.console import Console
from rich.table import Column, Table

from phoneconfirm.outcomes.report import Figures, OutcomeReport, Position, RouteFigures
from phoneconfirm.rules.carriers import ALL, CARRIERS
from phoneconfirm.rules.policy import GuardMode
from phoneconfirm.support.spreadsheet import excel_text
from phoneconfirm_tools.terminal import columns, counted, print_table, print_utf8

_FIGURES = ("Confirmed", "%", "Seconds", "Roubles", "Each")


def print_report(out: Console, report: OutcomeReport, stack: str) -> None:
    which = f"Requests for {report.purpose}" if report.purpose else "Requests"
    out.print(f"{which} on {stack}, {report.start:%Y-%m-%d %H:%M} to {report.end:%Y-%m-%d %H:%M} UTC", style="bold")
    if report.requests:
        for table in (_funnel(report), _operators(report), _routes(report)):
            out.print()
            print_table(out, table)
        out.print("\n" + "\n".join(_notes(report)), style="dim")
    else:
        out.print("\nNone began in this period.")
    # A call that is turned away is counted with no purpose.
    if (report.guard is not GuardMode.OFF or report.doubted) and not report.purpose:
        _print_guard(out, report)
    out.print(f"\nToday's order, with Routing={report.routing}", style="bold")
    print_table(out, _order(report))


def print_csv(report: OutcomeReport, *, for_excel: bool = False) -> None:
    """What is not known is an empty cell."""
    header = dict.fromkeys(("route", "operator", "sent", *(field.name for field in fields(RouteFigures))))
    if for_excel:
        print_utf8(excel_text(list(header), ([getattr(row, name) for name in header] for row in report.routes)))
        return
    writer = csv.DictWriter(sys.stdout, list(header), lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(asdict, report.routes))


def _print_guard(out: Console, report: OutcomeReport) -> None:
    watching = ": what it would have done" if report.guard is GuardMode.WATCH else ""
    out.print(f"\nThe guard, with Guard={report.guard}{watching}", style="bold")
    out.print(
        f"{report.doubted:,} doubted, {report.challenged:,} challenged, {report.let_in:,} let in, "
        f"{report.refused:,} refused."
    )
    if report.alert_since:
        out.print(f"On alert since {report.alert_since:%Y-%m-%d %H:%M} UTC.", style="red")


def _funnel(report: OutcomeReport) -> Table:
    table = _table(("Funnel",), ("Requests", "%"))
    for name, count in (
        ("Began", report.requests),
        *((f"Reached channel {place}", reached) for place, reached in enumerate(report.channels, 1)),
        ("Confirmed", report.confirmed),
        ("  by support", report.by_support),
        ("Not confirmed", report.requests - report.confirmed),
        ("  stranded", report.stranded),
    ):
        table.add_row(name, f"{count:,}", f"{100 * count / report.requests:.1f}")
    return table


def _operators(report: OutcomeReport) -> Table:
    table = _table(("Operator",), ("Requests", *_FIGURES))
    table.add_row(ALL, f"{report.requests:,}", *_cells(report), style="bold")
    for name, funnel in report.operators.items():
        table.add_row(name, f"{funnel.requests:,}", *_cells(funnel))
    return table


def _routes(report: OutcomeReport) -> Table:
    table = _table(("Route",), ("Sent", *_FIGURES))
    for whole in report.route_totals:
        table.add_row(whole.route, f"{whole.sent:,}", *_cells(whole), style="bold")
        for row in (row for row in report.routes if row.route == whole.route):
            table.add_row(f"  {row.operator}", f"{row.sent:,}", *_cells(row))
    return table


def _order(report: OutcomeReport) -> Table:
    sharing: defaultdict[tuple[Position, ...], list[str]] = defaultdict(list)
    for operator, positions in report.order.items():
        sharing[tuple(positions)].append(operator)
    table = columns(3)
    for order, operators in sharing.items():
        whose = ALL if len(operators) == len(CARRIERS) else ", ".join(operators)
        for place, position in enumerate(order, 1):
            style = "red" if position.why == "moved" else ""
            table.add_row(whose if place == 1 else "", f"{place}. {position.route}", position.reason, style=style)
    return table


def _notes(report: OutcomeReport) -> list[str]:
    notes = ["Seconds: the mean time to confirm. Each: roubles for one confirmation."]
    if report.roubles_unconfirmed is not None:
        least = "+" if report.unpriced else ""
        notes.append(f"Spent on requests that have not confirmed: {report.roubles_unconfirmed:,.2f}{least} roubles.")
    if report.list_priced:
        notes.append(f"At a list price: {counted(report.list_priced, 'message')}.")
    if report.unpriced:
        notes.append(f"At no known price: {counted(report.unpriced, 'message')}. A + marks a sum that lacks some.")
        notes.append("ListPrices can give a route's price.")
    return notes


def _table(names: tuple[str, ...], numbers: tuple[str, ...]) -> Table:
    layout = [Column(name, no_wrap=True) for name in names] + [Column(name, justify="right") for name in numbers]
    return Table(*layout, box=None, pad_edge=False, header_style="bold")


def _cells(figures: Figures) -> list[str]:
    def roubles(amount: float | None) -> str:
        if figures.roubles is None:
            return "unknown"
        return "-" if amount is None else f"{amount:,.2f}{'+' if figures.unpriced else ''}"

    shares = ("-" if each is None else f"{each:.1f}" for each in (figures.confirmed_percent, figures.mean_seconds))
    return [f"{figures.confirmed:,}", *shares, roubles(figures.roubles), roubles(figures.roubles_per_confirmation)]
