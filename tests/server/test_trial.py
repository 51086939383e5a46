"""Two servers under load, while each is killed, PostgreSQL crashes, restarts and switches over, and a dump is restored.

Each mishap comes once. `make trial` adds overload, goes on at random for TRIAL_SECONDS, and prints what happened.
"""

import asyncio
import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from urllib3.exceptions import HTTPError

from bench.server import cluster
from bench.server.wire import Client
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.storage import PostgresStorage
from tests.kit.app import App, post
from tests.kit.command import phoneconfirm
from tests.kit.postgres import Switchable
from tests.kit.servers import Site

SECONDS = int(os.environ.get("TRIAL_SECONDS", 0))
USERS, THINKING_SECONDS = (12, 0.1) if SECONDS else (4, 0.4)
PATIENCE_SECONDS = 240  # a dead holder's claim lasts 30 s, and the next holder may be killed too
FLOOD, FLOOD_SECONDS = 600, 4
SWITCH_SECONDS = 10
PARAMETERS = {
    "WindowSeconds": "3",
    "PollSeconds": "1",
    "ResendSeconds": "1",
    "CodeLifeSeconds": "600",  # so that no outage can end the last channel's window
    **dict.fromkeys(("RequestsPerAccountPerDay", "RequestsPerIpPerHour", "SendsPerHour"), "1000000"),
}


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.2)
    return value


class Crowd:
    """Users who call either server, and try again when they get no answer."""

    def __init__(self, servers):
        self.servers, self.goes_home = servers, threading.Event()
        self.everyone, self.confirmed, self.left, self.answers = [], [], [], Counter()

    def call(self, path, body, token):
        """None when no answer came, or a 503."""
        status, reply = "none", None
        with suppress(HTTPError):
            status, reply = post(random.choice(self.servers).api_url + path, body, token)
        self.answers[status] += 1
        assert status in (200, 503, "none"), reply
        return reply if status == 200 else None

    def start(self, **faults):
        """Only once, so that a second message to the number can't be of a second request."""
        self.everyone.append(app := App(self.servers[0], **faults))
        reply = self.call("/2/confirm", {"phone": app.phone}, app.token)
        app.request_id = reply and reply["request_id"]
        return app if reply else None

    def leave(self):
        if app := self.start():
            self.left.append(app)

    def type_codes(self, app):
        request, key = {"request_id": app.request_id}, app.stack.secret_fields["backend_key"]
        judged = self.call("/2/checkCode", request | {"code": app.handset.wrong_code}, app.token)
        time.sleep(THINKING_SECONDS)
        attempts = until(lambda: self.call("/2/verify", request, app.token))["error_attempts"]
        assert attempts == 1 if judged else attempts <= 1, "an attempt was lost, or counted twice"
        until(lambda: self.call("/2/checkCode", request | {"code": app.handset.code}, app.token))
        time.sleep(THINKING_SECONDS)
        assert until(lambda: self.call("/2/verify", request, app.token))["status"] == "confirmed", "a code was lost"
        self.confirmed.append(app)
        proof = until(lambda: self.call("/backend/redeem", request | {"idempotency_key": "first"}, key))
        assert proof.get("phone") == f"+{app.phone}", "a proof was lost"
        time.sleep(THINKING_SECONDS)
        assert until(lambda: self.call("/backend/redeem", request, key))["error"] == "already_redeemed"

    def come_and_go(self):
        while not self.goes_home.wait(THINKING_SECONDS):
            if random.random() < 0.3:
                self.leave()
            elif app := self.start(push="refuse", call="refuse"):
                self.type_codes(app)


class Mishaps:
    def __init__(self, postgres, site):
        self.postgres, self.database, self.seconds_to_503 = postgres, postgres.new_database(), []
        self.seconds_to_switch, self.admitted, self.refused = [], [], []
        self.servers = [site.server(self.database) for _ in range(2)]  # together, on an empty database
        for server in self.servers:
            server.running.wait()

    def kill_first(self):
        self._kill(self.servers[0])

    def kill_second(self):
        self._kill(self.servers[1])

    def restart_postgres(self, crash=False):
        self.postgres.stop(crash=crash)
        for server in self.servers * 3:
            app, started_at = App(server), time.monotonic()
            assert app.http("confirm", {"phone": app.phone})[0] == 503
            self.seconds_to_503.append(time.monotonic() - started_at)
            assert (server.operations("/health")[0], server.operations("/ready")[0]) == (200, 503)
        self.postgres.start()
        until(lambda: all(server.operations("/ready")[0] == 200 for server in self.servers))

    def crash_postgres(self):
        self.restart_postgres(crash=True)

    def switch_over(self):
        self.postgres.switch_over()
        moved_at = time.monotonic()
        for server in self.servers:
            until(lambda server=server: all(server.operations("/ready")[0] == 200 for _ in range(20)))
        self.seconds_to_switch.append(time.monotonic() - moved_at)

    def overload(self):
        asyncio.run(self._flood(random.choice(self.servers)))

    async def _flood(self, server):
        """New users, each followed by the next as soon as it is answered. Only SMS reaches them."""
        token, ends_at = App(server).token, time.monotonic() + FLOOD_SECONDS

        async def one_after_another():
            async with Client(server.running.port, token) as client:
                while time.monotonic() < ends_at:
                    app = App(server, push="refuse", call="refuse")
                    head, _ = await client.exchange("/phoneconfirm/2/confirm", phone=app.phone)
                    (self.refused if b"Retry-After" in head else self.admitted).append(app)

        await asyncio.gather(*(one_after_another() for _ in range(FLOOD)))

    def move_to_a_restored_dump(self):
        for server in self.servers:
            server.running.kill()
        dump, old = self.servers[0].folder / "dump", self.database
        self.database = self.postgres.new_database()
        self.postgres.run("pg_dump", "--format=custom", "--file", dump, old)
        self.postgres.run("pg_restore", "--exit-on-error", "--dbname", self.database, dump)
        for server in self.servers:
            server.move_to(self.database)
            server.running.start()
        for server in self.servers:
            server.running.wait()

    def _kill(self, server):
        server.running.kill()
        server.running.start()
        server.running.wait()


def schedule():
    kinds = {"kill_first": 4, "kill_second": 4, "restart_postgres": 1, "crash_postgres": 1, "switch_over": 1}
    kinds |= {"move_to_a_restored_dump": 1} | ({"overload": 1} if SECONDS else {})
    ends_at = time.monotonic() + SECONDS
    yield from random.sample(list(kinds), len(kinds))
    while time.monotonic() < ends_at:
        yield random.choices(list(kinds), list(kinds.values()))[0]


def run(mishaps, crowd):
    happened = Counter()
    with ThreadPoolExecutor(USERS) as pool:
        users = [pool.submit(crowd.come_and_go) for _ in range(USERS)]
        try:
            for mishap in schedule():
                # Whatever the others are doing, one code and one timer span the mishap.
                waiting = until(lambda: crowd.start(push="refuse", call="refuse"))
                crowd.left.append(until(crowd.start))
                time.sleep(random.uniform(0, 2))
                getattr(mishaps, mishap)()
                crowd.type_codes(waiting)
                happened[mishap] += 1
        finally:
            crowd.goes_home.set()
        for user in users:
            user.result()
    return happened


def test_nothing_is_lost_and_no_message_is_doubled(tmp_path, caplog):
    caplog.set_level("ERROR", "urllib3")  # or each call warns that the users share a small pool
    if not cluster.programs():
        pytest.skip(cluster.MISSING)
    with closing(Switchable()) as postgres, Site(tmp_path, **PARAMETERS) as site:
        mishaps = Mishaps(postgres, site)
        crowd = Crowd(mishaps.servers)
        happened = run(mishaps, crowd)
        database = site.enter_context(closing(Database(mishaps.database)))
        requests = PostgresStorage(database).requests()

        for app in crowd.left:  # only timers can take these to the last channel
            until(lambda app=app: requests.get(app.request_id).sends[-1].channel == "sms")
        confirmed = {app.request_id for app in crowd.confirmed}
        until(lambda: {event["data"]["request_id"] for event in site.receiver.events()} == confirmed)
        received = [app.handset.kinds for app in crowd.everyone + mishaps.admitted]
        assert [kinds for kinds in received if len(set(kinds)) < len(kinds)] == []
        stored = {phone for (phone,) in database.rows("SELECT record::json ->> 'phone' FROM requests")}
        assert stored >= {app.phone for app in crowd.confirmed}
        assert [app for app in mishaps.refused if app.handset.kinds or app.phone in stored] == []

        def reported():
            report = phoneconfirm("report", "--stack", mishaps.servers[0].folder, "--json").json
            return [(report["requests"], report["confirmed"])]

        until(lambda: reported() == database.rows("SELECT count(*), count(*) FILTER (WHERE confirmed) FROM requests"))
        assert [line for server in mishaps.servers for line in server.log.splitlines() if '"exception"' in line] == []

        unsent = sum(len(app.handset.kinds) < 3 for app in crowd.left)
        print(f"\n{dict(happened)}\nAnswers: {dict(crowd.answers)}")
        print(f"The slowest 503 without a database took {max(mishaps.seconds_to_503):.2f} s")
        print(f"Both servers were ready {max(mishaps.seconds_to_switch):.2f} s after a switchover, at the latest")
        print(f"The floods had {len(mishaps.admitted)} users let in, and {len(mishaps.refused)} turned away")
        print(f"{len(confirmed)} confirmed, with {len(site.receiver.events())} events")
        print(f"{len(crowd.left)} left to the timers, of whom {unsent} lacked a message as the trial ended")
        if SECONDS:  # these depend on the machine's speed, so `make test` leaves them out
            assert mishaps.refused, "no flood overloaded a server"
            assert max(mishaps.seconds_to_switch) < SWITCH_SECONDS
