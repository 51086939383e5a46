"""Each comparison: short rounds of its two sides in turn, so that a busy spell slows both alike."""

import asyncio
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import NamedTuple

from bench.server import loads, usage
from bench.server.cluster import Cluster
from bench.server.loads import ACCOUNT, Journey, crowd
from bench.server.running import Running, free_port, production, set_up
from bench.server.seed import seed
from bench.server.wire import Client, Outside
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.storage import PostgresStorage

STORED = 100_000
HANGING = 200
PARAMETERS = {
    "Channels": "sms",  # our own code by SMS, as the peer's is
    "PollSeconds": 1,  # so that each timer comes due within its round
    "ProviderTimeoutSeconds": 20,
    # Every limit is counted, and none is reached.
    **dict.fromkeys(("RequestsPerAccountPerDay", "RequestsPerIpPerHour", "SendsPerHour"), 1_000_000),
}
Figures = dict[str, float]


@dataclass(frozen=True)
class Side:
    running: Running
    database: Database
    url: str


class Round(NamedTuple):
    per_second: float
    cpu_ms: float  # for each journey: the web server's and PostgreSQL's


class Rig:
    def __init__(self, cluster: Cluster, folder: Path, cleanup: ExitStack) -> None:
        self._cluster, self._folder, self._cleanup, self._outside = cluster, folder, cleanup, Outside()

    async def prepare(self) -> None:
        self._outside_url = await self._outside.start()
        self._ours = await self._server(STORED)

    async def confirmations(self) -> Figures:
        peer = self._rival("peer", self._cluster.new_database())

        async def peers_round() -> Round:
            peer.database.rows("TRUNCATE sms_verification")  # it scans this table, and would slow as it grew
            return await self._round(peer, partial(loads.peers_confirmation, self._outside), 6)

        await crowd(peer.running.port, partial(loads.peers_confirmation, self._outside), 1)
        whole = partial(loads.confirmation, self._outside)
        figures = await _compare(partial(self._round, self._ours, whole, 10, _jobs_done), peers_round, "peer", rounds=6)
        figures |= {"megabytes": _megabytes(self._ours), "peer_megabytes": _megabytes(peer)}
        peer.running.kill()
        return figures

    async def verify(self) -> Figures:
        bare = self._rival("bare", self._ours.url)
        ours = partial(self._round, self._ours, partial(loads.verify, STORED), 1)
        figures = await _compare(ours, partial(self._round, bare, partial(loads.read_row, STORED), 1), "bare", rounds=7)
        bare.running.kill()
        return figures

    async def million(self) -> Figures:
        large, figures = await self._server(10 * STORED), Figures()
        for name, seconds, few, many in (
            ("verify", 1, partial(loads.verify, STORED), partial(loads.verify, 10 * STORED)),
            ("confirm", 1.5, loads.confirm, loads.confirm),
        ):
            sides = (partial(self._round_without_timers, *side, seconds) for side in ((self._ours, few), (large, many)))
            compared = await _compare(next(sides), next(sides), "large", rounds=7)
            figures |= {f"{name}_slower": compared["ratio"], f"{name}_per_second": compared["large_per_second"]}
            figures |= {f"{name}_{part}": compared[part] for part in ("pairs", "lowest", "highest")}
        return figures

    async def hanging(self) -> Figures:
        port, outside = self._ours.running.port, self._outside

        async def hang(place: int) -> None:
            while place >= outside.hanging + loads.USERS:  # all at once would be an overload, and some be turned away
                await asyncio.sleep(0.02)
            async with Client(port, ACCOUNT) as client:
                await loads.confirm(client)

        async def verify_ms() -> tuple[float, float]:
            percentiles = quantiles(await crowd(port, partial(loads.verify, STORED), 3, users=1), n=100)
            return round(percentiles[49] * 1000, 1), round(percentiles[98] * 1000, 1)

        before = await verify_ms()
        outside.lets_go.clear()
        calls = asyncio.gather(*map(hang, range(HANGING)))
        while outside.hanging < HANGING and not calls.done():
            await asyncio.sleep(0.05)
        during, megabytes = await verify_ms(), _megabytes(self._ours)
        if calls.done():
            raise RuntimeError("The calls did not hang for the whole measurement")
        outside.lets_go.set()
        await calls
        await _jobs_dropped(self._ours)
        names = ("idle_p50_ms", "idle_p99_ms", "p50_ms", "p99_ms", "megabytes")
        return dict(zip(names, (*before, *during, megabytes), strict=True))

    async def _round(
        self, side: Side, journey: Journey, seconds: float, finish: Callable[[Side], Awaitable[None]] | None = None
    ) -> Round:
        pids = side.running.process.pid, self._cluster.process.pid
        cpu_before, started_at = sum(map(usage.cpu_seconds, pids)), time.perf_counter()
        count = len(await crowd(side.running.port, journey, seconds))
        if finish:
            await finish(side)
        took = time.perf_counter() - started_at
        return Round(count / took, (sum(map(usage.cpu_seconds, pids)) - cpu_before) * 1000 / count)

    async def _round_without_timers(self, side: Side, journey: Journey, seconds: float) -> Round:
        """Or one side's timers would run on into the other's round."""
        result = await self._round(side, journey, seconds)
        await _jobs_dropped(side)
        return result

    async def _server(self, stored: int) -> Side:
        url, port, folder = self._cluster.new_database(), free_port(), self._folder / str(stored)
        listening = {"Listen": f"127.0.0.1:{port}", "OperationsListen": "127.0.0.1:0"}
        outside = {
            "SmsRuUrl": self._outside_url,
            "AuthMode": "introspection",
            "AuthUrl": f"{self._outside_url}/introspect",
        }
        set_up(folder, {"Database": url, "PublicUrl": f"http://127.0.0.1:{port}", **listening}, PARAMETERS | outside)
        side = self._started(production(folder, port, {"PHONECONFIRM_SMSRU_API_ID": "made-up"}), url)
        async with Client(port, ACCOUNT) as client:
            request = PostgresStorage(side.database).requests().get(await loads.confirmation(self._outside, client))
        assert request, "it has just been confirmed"
        await asyncio.to_thread(seed, url, request, stored)
        await self._round(side, partial(loads.confirmation, self._outside), 1, _jobs_done)  # to warm up
        return side

    def _rival(self, name: str, url: str) -> Side:
        port = free_port()
        command = [sys.executable, "-m", "bench.server.rivals", name, str(port), url, self._outside_url]
        return self._started(Running(command, port, self._folder / f"{name}.log", {"TMPDIR": str(self._folder)}), url)

    def _started(self, running: Running, url: str) -> Side:
        running.start()
        self._cleanup.callback(running.kill)
        running.wait()
        return Side(running, self._cleanup.enter_context(closing(Database(url))), url)


async def _compare(
    ours: Callable[[], Awaitable[Round]], theirs: Callable[[], Awaitable[Round]], name: str, rounds: int
) -> Figures:
    """The sides take turns to go first, so that neither always meets what the other has left behind."""
    pairs = [
        (await theirs(), await ours())[::-1] if place % 2 else (await ours(), await theirs()) for place in range(rounds)
    ]
    ratios = [one.per_second / other.per_second for one, other in pairs]
    return {
        "ratio": round(median(ratios), 2),
        "pairs": rounds,
        "lowest": round(min(ratios), 2),
        "highest": round(max(ratios), 2),
        "per_second": round(median(one.per_second for one, _ in pairs)),
        f"{name}_per_second": round(median(other.per_second for _, other in pairs)),
        "cpu_ms": round(median(one.cpu_ms for one, _ in pairs), 2),
        f"{name}_cpu_ms": round(median(other.cpu_ms for _, other in pairs), 2),
    }


async def _jobs_done(side: Side) -> None:
    """Until the last timer has woken, the last event has been dealt with and the last change has been counted."""
    while side.database.rows("(SELECT FROM pgqueuer LIMIT 1) UNION ALL (SELECT FROM changes LIMIT 1)"):
        await asyncio.sleep(0.05)


async def _jobs_dropped(side: Side) -> None:
    side.database.rows("DELETE FROM pgqueuer")
    await _jobs_done(side)


def _megabytes(side: Side) -> int:
    return usage.megabytes(side.running.process.pid)
