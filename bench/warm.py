"""Warm CPU: short rounds of each workload in turn, so that a busy spell slows both sides of a ratio alike."""

import subprocess
from statistics import median
from typing import Any

from bench.artifact import Artifact
from bench.rounds import repeat

# Our own code by SMS, and a request that stays open for the whole run.
SETTINGS = {"Channels": "sms", "WindowSeconds": "900"}


def warm_calls(artifact: Artifact) -> dict[str, Any]:
    with artifact.start("-m", "bench.probes.warm", **SETTINGS) as ours:

        def one_round() -> dict[str, float]:
            return {
                "verify": _seconds(ours, "verify", times=100),
                "get_item": _seconds(ours, "get_item", times=100),
                "send_and_check": _seconds(ours, "send_and_check", times=20),
            }

        one_round()  # to warm up
        rounds = repeat(one_round, most=61, seconds=40)
    return {
        "warm_ratio": round(median(times["verify"] / times["get_item"] for times in rounds), 2),
        "warm_rounds": len(rounds),
        "warm_ms": {name: round(median(times[name] for times in rounds) * 1000, 2) for name in rounds[0]},
    }


def _seconds(probe: subprocess.Popen[str], workload: str, times: int) -> float:
    assert probe.stdin and probe.stdout  # noqa: PT018
    print(workload, times, file=probe.stdin, flush=True)
    if reply := probe.stdout.readline():
        return float(reply)
    raise subprocess.CalledProcessError(probe.wait(), probe.args)
