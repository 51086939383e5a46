"""A bot at a few hundred addresses beside real users, against the production server: with no guard, and with it."""

import asyncio
import json
import random
import sys
from collections import Counter
from collections.abc import Callable, Coroutine, Mapping
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bench.server import cluster
from bench.server.loads import API
from bench.server.running import free_port, production, set_up
from bench.server.wire import Client, Outside

SECONDS, QUIET_SECONDS = 135, 10  # the bot starts after the quiet
PEOPLE_A_SECOND, BOTS_A_SECOND = 2, 12
BOT_ADDRESSES, SHARED_ADDRESSES = 300, 10
SHARE_AN_ADDRESS, LEAVE_AT_ONCE = 0.6, 0.05
TYPING_SECONDS, CAPTCHA_SECONDS = 2, 1
HOST = "shop.example"
# Windows are a sixth of prod.yaml's, as the times above are of a person's.
PARAMETERS = {"Channels": "sms", "WindowSeconds": 10, "ResendSeconds": 10, "PollSeconds": 2, "SendUnattended": False}
PARAMETERS |= {"AuthMode": "introspection", "CaptchaSiteKey": "made-up", "CaptchaHosts": HOST}
RUNS: dict[str, dict[str, object]] = {
    "`Guard=off`": {"Guard": "off"},
    "`Guard=on`": {"Guard": "on"},
    "`Guard=on`, `UnprovenPerHour=0`": {"Guard": "on", "UnprovenPerHour": 0},
}
COLUMNS = ("Bot's calls", "SMS that it bought", "People who wanted in", "Shown a captcha", "Confirmed", "5xx answers")
BOT_CALLS, BOT_SMS, PEOPLE, CHALLENGED, CONFIRMED, ERRORS = COLUMNS
BOT_NUMBERS, PEOPLES_NUMBERS = "7916", "7926"


class WithCaptcha(Outside):
    """The checker passes every token, and only people bring one."""

    async def _answer(self, path: str, form: Mapping[str, str]) -> dict[str, object]:
        return {"status": "ok", "host": HOST} if path == "/validate" else await super()._answer(path, form)


class Traffic:
    """Every caller has a new account and a new number."""

    def __init__(self, port: int, outside: Outside) -> None:
        self._port, self._outside = port, outside
        self._counts: Counter[str] = Counter()

    async def play(self) -> Counter[str]:
        await asyncio.gather(
            _steadily(self._person, PEOPLE_A_SECOND, since=0), _steadily(self._bot, BOTS_A_SECOND, since=QUIET_SECONDS)
        )
        self._counts[BOT_SMS] = sum(phone.startswith(BOT_NUMBERS) for phone in self._outside.codes)
        return self._counts

    async def _bot(self, place: int) -> None:
        self._counts[BOT_CALLS] += 1
        await self._post(f"{BOT_NUMBERS}{place:07d}", _address(1, place % BOT_ADDRESSES), "confirm")

    async def _person(self, place: int) -> None:
        dice, phone = random.Random(place), f"{PEOPLES_NUMBERS}{place:07d}"
        shares, stays = dice.random() < SHARE_AN_ADDRESS, dice.random() >= LEAVE_AT_ONCE
        address = _address(20, dice.randrange(SHARED_ADDRESSES)) if shares else _address(40, place)
        reply = await self._post(phone, address, "confirm", accepts=["captcha"])
        if not stays:
            return
        self._counts[PEOPLE] += 1
        if reply.get("error") == "captcha_required":
            self._counts[CHALLENGED] += 1
            await asyncio.sleep(CAPTCHA_SECONDS)
            reply = await self._post(phone, address, "confirm", accepts=["captcha"], captcha=f"solved-{place}")
        if request_id := reply.get("request_id"):
            await asyncio.sleep(TYPING_SECONDS)
            await self._post(phone, address, "checkCode", request_id=request_id, code=self._outside.codes[phone])
            reply = await self._post(phone, address, "verify", request_id=request_id)
            self._counts[CONFIRMED] += reply.get("status") == "confirmed"

    async def _post(self, phone: str, address: str, method: str, **fields: object) -> dict[str, Any]:
        async with Client(self._port, f"user-{phone[::-1]}", address) as client:
            head, body = await client.exchange(f"{API}/{method}", phone=phone, **fields)
        self._counts[ERRORS] += head.startswith(b"HTTP/1.1 5")
        return dict(json.loads(body))


async def _steadily(caller: Callable[[int], Coroutine[None, None, None]], a_second: int, since: int) -> None:
    """Nobody waits for an earlier caller's answer."""

    async def in_turn(place: int) -> None:
        await asyncio.sleep(since + place / a_second)
        await caller(place)

    await asyncio.gather(*map(in_turn, range((SECONDS - since) * a_second)))


def _address(block: int, place: int) -> str:
    """Linux takes all of 127/8 for loopback. Each is in a /24 of its own."""
    return f"127.{block + place // 256}.{place % 256}.1"


async def measure(database: str, folder: Path, guard: Mapping[str, object]) -> Counter[str]:
    outside, port = WithCaptcha(), free_port()
    url = await outside.start()
    server = {"Database": database, "PublicUrl": f"http://127.0.0.1:{port}", "Listen": f"127.0.0.1:{port}"}
    addresses = {"SmsRuUrl": url, "AuthUrl": f"{url}/introspect", "CaptchaUrl": f"{url}/validate"}
    set_up(folder, server | {"OperationsListen": "127.0.0.1:0"}, {**PARAMETERS, **addresses, **guard})
    running = production(folder, port, {"PHONECONFIRM_SMSRU_API_ID": "made-up", "PHONECONFIRM_CAPTCHA_KEY": "made-up"})
    running.start()
    try:
        running.wait()
        return await Traffic(port, outside).play()
    finally:
        running.kill()


def main() -> None:
    if sys.platform != "linux" or not cluster.programs():
        sys.exit("This takes Linux, with PostgreSQL installed.")
    print("| Settings |", " | ".join(COLUMNS), "|\n|---|" + "--:|" * len(COLUMNS))
    with closing(cluster.Cluster()) as postgres:
        for name, guard in RUNS.items():
            with TemporaryDirectory() as folder:
                counts = asyncio.run(measure(postgres.new_database(), Path(folder, "server"), guard))
            print(f"| {name} |", " | ".join(f"{counts[column]:,}" for column in COLUMNS), "|", flush=True)


if __name__ == "__main__":
    main()
