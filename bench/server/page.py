"""Writes the figures of build/bench-server.json into docs/server-design.md."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from bench.artifact import BUILD, ROOT
from phoneconfirm_tools.marked_parts import refilled

FIGURES = BUILD / "bench-server.json"
PAGE = ROOT / "docs" / "server-design.md"

# A figure, its bound, whether that is its least or its most, and its row.
TARGETS = (
    (
        ("confirmations", "ratio", 1.0, min),
        "Whole confirmations a second, over django-phone-verify's",
        "{lowest} to {highest} in {pairs} pairs. {per_second} against {peer_per_second} a second; "
        "{cpu_ms} against {peer_cpu_ms} ms of CPU",
    ),
    (
        ("verify", "ratio", 0.5, min),
        "`verify` a second, over a bare route's",
        "{lowest} to {highest} in {pairs} pairs. {per_second} against {bare_per_second} a second; "
        "{cpu_ms} against {bare_cpu_ms} ms of CPU",
    ),
    (
        ("million", "verify_slower", 1.2, max),
        "`verify` with a million requests, times slower",
        "{verify_lowest} to {verify_highest} in {verify_pairs} pairs. {verify_per_second} a second",
    ),
    (
        ("million", "confirm_slower", 1.2, max),
        "`confirm` with a million, times slower",
        "{confirm_lowest} to {confirm_highest} in {confirm_pairs} pairs. {confirm_per_second} a second",
    ),
    (
        ("hanging", "p99_ms", 100, max),
        "`verify` while 200 calls hang, 99th percentile in ms",
        "The median is {p50_ms} ms. With none hanging, {idle_p99_ms} and {idle_p50_ms} ms",
    ),
)


def lines(figures: Mapping[str, Any]) -> Iterator[str]:
    yield "From one run on {cpus} cores, under Python {python} and PostgreSQL {postgres}.".format(**figures["machine"])
    yield from ("", "| Figure | Measured | Target | | In that run |", "|---|--:|--:|---|---|")
    for (part, name, bound, side), title, details in TARGETS:
        if part in figures:
            value = figures[part][name]
            target = f"{'≥' if side is min else '≤'} {bound} | {'met' if side(value, bound) == bound else 'missed'}"
            yield f"| {title} | {value} | {target} | {details.format(**figures[part])} |"
    if figures.keys() >= {"confirmations", "hanging"}:
        loaded, hanging = figures["confirmations"], figures["hanging"]
        yield ""
        yield f"The server uses {loaded['megabytes']} MB under load, and {hanging['megabytes']} MB as the calls hang."
        yield f"django-phone-verify uses {loaded['peer_megabytes']} MB."


if __name__ == "__main__" and FIGURES.exists():
    measured = json.loads(FIGURES.read_text())
    PAGE.write_text(
        refilled(PAGE.read_text(encoding="utf-8"), "bench-page", lambda _: lines(measured)), encoding="utf-8"
    )
