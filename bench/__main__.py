"""Takes every figure, prints them against their targets, and writes build/bench.json."""

import json
import os
import platform
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.markdown import Markdown

from bench import cold, cost, hot_keys, simulation, warm
from bench.artifact import BUILD, PROD, Artifact
from phoneconfirm.config import file

TARGETS = {
    "cold_ratio.verify": 1.30,
    "cold_ratio.checkCode": 1.40,
    "cold_ratio.confirm": 1.45,
    "aws_calls.verify": 1,
    "aws_calls.checkCode": 2,
    "aws_calls.confirm": 8,
    "warm_ratio": 1.5,
    "peak_mb": 100,
    "usd_per_million": 420,
    "usd_per_million_express": 200,
    "hottest_key_writes": 100,
    "simulate_seconds.ordinary": 20,
    "simulate_seconds.outage": 20,
}
NOT_BUILT = (
    "No Python 3.13 for Linux was found. These figures are of the source under this Python and its packages, "
    "not of the layer that is deployed."
)


def measure(artifact: Artifact) -> dict[str, Any]:
    journeys = artifact.run("-m", "bench.probes.journeys")
    python = artifact.run("-c", "import json, platform; print(json.dumps(platform.python_version()))")
    return {
        "machine": {
            "python": python,
            "built_layer": artifact.is_built,
            "cpus": os.cpu_count(),
            "type": platform.machine(),
            "processor": _processor(),
        },
        **cold.start_up(artifact, journeys["samples"]),
        "aws_calls": journeys["aws_calls"],
        **warm.warm_calls(artifact),
        **cold.peak_memory(artifact, journeys["samples"]),
        **on_paper(artifact, journeys),
        **simulation.simulated_days(),
    }


def on_paper(artifact: Artifact, journeys: Mapping[str, Any]) -> dict[str, Any]:
    """What follows from counts alone, and so is the same on any machine."""
    polling_less = artifact.run("-m", "bench.probes.journeys", PollSeconds="20")
    at_scale = artifact.run("-m", "bench.probes.journeys", **file.read(PROD, {"WorkflowType": "express"}))
    return {
        **cost.cost(journeys),
        **{f"{name}_express": value for name, value in cost.cost(at_scale, express=True).items()},
        "usd_per_million_polling_every_20_s": cost.cost(polling_less)["usd_per_million"],
        **hot_keys.hot_keys(at_scale),
    }


def _processor() -> str:
    """Linux names it in a file, where `platform` does not look."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.machine()


def table(figures: Mapping[str, Any]) -> str:
    rows = ["| Figure | Measured | Target | |", "|---|--:|--:|---|"]
    for name, target in TARGETS.items():
        group, _, part = name.partition(".")
        value = figures[group][part] if part else figures[group]
        rows.append(f"| {name} | {value} | {target} | {'met' if value <= target else 'missed'} |")
    return "\n".join(rows)


def main() -> None:
    console, artifact = Console(), Artifact.build()
    with console.status("Measuring, for about three minutes"):
        figures = measure(artifact)
    BUILD.mkdir(exist_ok=True)
    (BUILD / "bench.json").write_text(json.dumps(figures, indent=2) + "\n")
    console.print(Markdown(table(figures)))
    print(f"Python {figures['machine']['python']}. The details are in build/bench.json.")
    if not artifact.is_built:
        print(NOT_BUILT)


if __name__ == "__main__":
    main()
