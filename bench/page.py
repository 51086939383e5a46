"""Writes the figures of build/bench.json into the marked parts of docs/performance.md."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bench.artifact import BUILD, ROOT
from phoneconfirm_tools.marked_parts import refilled

PAGE = ROOT / "docs" / "performance.md"
METHODS = ("verify", "checkCode", "confirm")
Figures = Mapping[str, Any]

BY_METHOD = {
    "cold_ratio": "Start-up CPU, over a stock boto3 client's",
    "cold_ratio_with_first_call": "The same with the first call, on both sides",
    "cold_ratio_on_our_layer": "The same over a client with our layer's trimmed AWS data",
    "cold_ms": "Start-up CPU, ms",
    "aws_calls": "AWS calls when warm",
}
SINGLE = {
    "cold_ratio_of_libraries": "Start-up CPU of the layer's libraries alone, over the stock client's",
    "warm_ratio": "Warm CPU of `verify`, over a bare `get_item`'s",
    "peak_mb": "Peak memory of the largest function, MB",
}
SIMULATED = {
    "ordinary": "CPU seconds to [simulate](simulation.md) 6,000 people: an ordinary day with `prod.yaml`",
    "outage": "The same for a silent provider, with the defaults",
}
KEYS = {
    "ceiling": "The item that counts `SendsPerHour`",
    "outcomes": "An item of the outcomes, of routing or of the guard",
    "stranded": "A key of the index of stranded requests",
    "one_person": "One person's request, number, account or address",
}
# What to look up, its default, and the unit of the journeys' tallies that uses it.
QUOTAS = (
    ("`SendsPerHour`, as messages a second", "1.4", "messages"),
    ("`CallsPerSecond`, for `verify`", "500", "verify_calls"),
    ("API Gateway: calls a second", "10,000", "api_calls"),
    ("Lambda: calls in flight", "1,000", "lambda_seconds"),
    ("DynamoDB: write units a second that a new table takes", "4,000", "all_write_units"),
    ("DynamoDB: read units a second that a new table takes", "12,000", "read_units"),
    ("Step Functions: Express starts a second", "6,000", "executions"),
    ("uCaller: requests a second from one address", "30", "ucaller_calls"),
    ("SMS Aero: requests a second", "not known", "smsaero_calls"),
)
STANDARD_QUOTAS = (
    ("Step Functions: Standard transitions a second", "800", "transitions"),
    ("Step Functions: Standard starts a second", "150", "executions"),
)


def page(text: str, figures: Figures) -> str:
    return refilled(text, "bench-page", lambda name: _PARTS[name](figures))


def _machine(figures: Figures) -> Iterator[str]:
    machine = figures["machine"]
    yield f"From one run on {machine['cpus']} cores of {machine['processor']}, under Python {machine['python']}."


def _speed(figures: Figures) -> Iterator[str]:
    rows = ((text, f"`{key}`", *(figures[key][method] for method in METHODS)) for key, text in BY_METHOD.items())
    yield from _table(("Figure", "Key"), (f"`{method}`" for method in METHODS), rows)
    yield ""
    singles = [(text, f"`{key}`", figures[key]) for key, text in SINGLE.items()]
    days = [(text, "`simulate_seconds`", round(figures["simulate_seconds"][key])) for key, text in SIMULATED.items()]
    yield from _table(("Figure", "Key"), ("Measured",), singles + days)


def _bill(figures: Figures) -> Iterator[str]:
    standard, express = figures["usd_by_service"], figures["usd_by_service_express"]
    rows = [
        (name, f"{standard[name]:.1f}", f"{express[name]:.1f}") for name in sorted(standard, key=standard.get)[::-1]
    ]
    total = ("**In all**", f"**{figures['usd_per_million']}**", f"**{figures['usd_per_million_express']}**")
    yield from _table(("Dollars a million",), ("The defaults", "`prod.yaml` and `express`"), [*rows, total])
    yield ""
    yield f"With the defaults but `PollSeconds` at 20, the bill is ${figures['usd_per_million_polling_every_20_s']}."
    fixed = sum(figures["usd_fixed_per_month"].values())
    yield f"Metrics, alarms, the dashboard and secrets add ${fixed:.2f} a month, whatever the traffic."


def _journeys(figures: Figures) -> Iterator[str]:
    rows = (
        (
            name[0].upper() + name[1:],
            f"{each['share']:.0%}",
            *(each[unit] for unit in ("api_calls", "write_units", "transitions", "usd_per_million")),
            figures["journeys_express"][name]["usd_per_million"],
        )
        for name, each in figures["journeys"].items()
    )
    headings = (
        "Share",
        "API calls",
        "Write units",
        "Transitions",
        "Dollars a million",
        "With `prod.yaml` and `express`",
    )
    yield from _table(("Journey",), headings, rows)


def _keys(figures: Figures) -> Iterator[str]:
    rows = [(text, figures["key_writes"][key]) for key, text in KEYS.items()]
    outage = ("A key of that index, while every request is stranded", figures["key_writes_with_all_stranded"])
    yield from _table(("Key",), ("Writes a second",), [*rows[:3], outage, *rows[3:]])


def _quotas(figures: Figures) -> Iterator[str]:
    rows = (
        (text, default, *(round(rate * used.get(unit, 0)) for rate in (10, 100, 1000)))
        for quotas, used in (
            (QUOTAS, figures["per_confirmation_express"]),
            (STANDARD_QUOTAS, figures["per_confirmation"]),
        )
        for text, default, unit in quotas
    )
    yield from _table(("Quota",), ("Default", "Needed at 10", "At 100", "At 1,000"), rows)


def _table(words: Iterable[str], numbers: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    def line(cells: Iterable[object]) -> str:
        spelled = (
            f"{cell:,}" if type(cell) is int else f"{cell:.2f}" if type(cell) is float else cell for cell in cells
        )
        return "".join(f"| {cell} " for cell in spelled) + "|"

    words, numbers = list(words), list(numbers)
    yield line([*words, *numbers])
    yield "|" + "---|" * len(words) + "--:|" * len(numbers)
    yield from map(line, rows)


_PARTS = {"machine": _machine, "speed": _speed, "bill": _bill, "journeys": _journeys, "keys": _keys, "quotas": _quotas}

if __name__ == "__main__":
    measured = json.loads((BUILD / "bench.json").read_text(encoding="utf-8"))
    PAGE.write_text(page(PAGE.read_text(encoding="utf-8"), measured), encoding="utf-8")
