"""A real Prometheus watches the production command under traffic, and then under one fault after another.

The rules are the shipped ones with their waits cut to seconds: `for`, and how long work may be overdue.
"""

import json
import math
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial

import pytest
import urllib3
import yaml

from bench.server.cluster import Cluster
from bench.server.running import free_port
from phoneconfirm_server.samples import SAMPLES
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.stand_ins import simulators_app
from tests.kit.app import App, eventually, post
from tests.kit.servers import Site

CEILING = 900
PARAMETERS = {"Routing": "healthy", "WindowSeconds": "6", "PollSeconds": "1", "ResendSeconds": "1"}
PARAMETERS |= {"SendsPerHour": str(CEILING), "RequestsPerIpPerHour": "100000", "RequestsPerAccountPerDay": "1"}
PARAMETERS |= {"Guard": "watch", "Channels": "sim-push,call,sms,dial-in"}
RULES = re.sub(r"(overdue_seconds\S+\)) > \d+", r"\1 > 4", re.sub(r"for: \w+", "for: 2s", SAMPLES["alerts.yml"]()))
BREAK = """
    CREATE OR REPLACE FUNCTION broken() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''broken''; END';
    CREATE TRIGGER broken BEFORE {} FOR EACH ROW EXECUTE FUNCTION broken()
"""


class Prometheus:
    def __init__(self, port):
        self._url, self.seen = f"http://127.0.0.1:{port}/api/v1/query", set()

    def values(self, query):
        return [float(series["value"][1]) for series in self._ask(query)]

    def firing(self):
        return {series["metric"]["alertname"] for series in self._ask('ALERTS{alertstate="firing"}')}

    @contextmanager
    def alerts(self, *names):
        """They are silent before the block's fault, and fire after it."""
        assert not self.firing() & set(names)
        yield
        for name in names:
            eventually(lambda name=name: name in self.firing())
            print(f"{name} fired")
        self.seen |= set(names)

    def _ask(self, query):
        with suppress(urllib3.exceptions.NewConnectionError):  # it is still starting
            reply = urllib3.request("GET", self._url, fields={"query": query}, retries=False)
            return [] if reply.status == 503 else reply.json()["data"]["result"]
        return []


@contextmanager
def watching(server, folder):
    program = shutil.which("prometheus") or pytest.skip("prometheus is not installed")
    target = {"targets": [server.operations_url.removeprefix("http://")]}
    settings = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": ["alerts.yml"],
        "scrape_configs": [{"job_name": "phoneconfirm", "static_configs": [target]}],
    }
    (folder / "alerts.yml").write_text(RULES)
    (folder / "prometheus.yml").write_text(yaml.dump(settings))
    options = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=error"]
    with subprocess.Popen(
        [program, *options, f"--web.listen-address=127.0.0.1:{(port := free_port())}"], cwd=folder
    ) as process:
        try:
            prometheus = Prometheus(port)
            eventually(lambda: prometheus.values("up") == [1])
            yield prometheus
        finally:
            process.kill()


def crowd(count, journey):
    with ThreadPoolExecutor(4) as pool:
        for each in [pool.submit(journey) for _ in range(count)]:
            each.result()


def taps(server):
    (app := App(server)).start()
    app.handset.accept()
    app.sees(status="confirmed")


def types_a_code(server, **faults):
    (app := App(server, **faults)).start()
    app.enters_code()


def dials_in(server):
    (app := App(server, push="refuse", call="refuse", sms="refuse")).start(accepts=["dial-in"])
    app.handset.dial()
    app.sees(status="confirmed")


def guesses(server):
    (app := App(server, push="refuse")).start()
    for _ in range(3):
        app.check(app.handset.wrong_code)


def test_every_query_has_data_and_every_alert_fires(tmp_path):
    with closing(Cluster(fsync="off")) as cluster, closing(Server()) as auth_api:
        auth_is_up = True

        def auth(environ, start_response):
            if auth_is_up:
                return simulated(environ, start_response)
            start_response("502 Bad Gateway", [])
            return []

        auth_api.serve(auth)
        with Site(tmp_path, AuthUrl=f"{auth_api.url}/auth/introspect", **PARAMETERS) as site:
            simulated, database = simulators_app(site.world), cluster.new_database()
            server = site.server(database, Proxies="127.0.0.1")
            server.running.wait()
            prometheus = site.enter_context(watching(server, tmp_path))

            def start(**faults):
                app = App(server, **faults)
                return app.http("confirm", {"phone": app.phone})

            crowd(20, partial(taps, server))
            types_a_code(server, push="refuse")
            types_a_code(server, push="refuse", call="refuse")
            dials_in(server)
            start(push="refuse", call="refuse")  # roubles for a request that is never confirmed
            panels = json.loads(SAMPLES["grafana.json"]())["panels"]
            queries = [
                target["expr"].replace("$job", "phoneconfirm") for panel in panels for target in panel["targets"]
            ]
            for query in queries:
                print(query, eventually(lambda query=query: [*filter(math.isfinite, prometheus.values(query))]))
            print(f"{len(queries)} queries of {len(panels)} panels have data")
            for query in (query for query in queries if re.search("_(sends_total|roubles|seconds_count)", query)):
                eventually(lambda query=query: prometheus.values(query)[0] > 0)
            assert prometheus.firing() == set()

            # Guessing weighs wrong codes against messages, so it must fire before the bot comes.
            with prometheus.alerts("UnconfirmedMessages", "GuardDoubts"):
                with prometheus.alerts("Guessing", "ProviderFailing", "Conversion"):
                    crowd(40, partial(guesses, server))
                    crowd(10, partial(start, push="garbage"))
                crowd(25, start)
                eventually(lambda: prometheus.values("phoneconfirm_guard_alert") == [1])
                eventually(lambda: start() and any(prometheus.values("phoneconfirm_doubted_total")))
                crowd(55, start)
            with prometheus.alerts("ProviderRefusesUs"):
                start(push="no-funds", call="no-funds", sms="no-funds")
            with prometheus.alerts("Pumping"):
                (greedy := App(server)).start()
                crowd(60, lambda: greedy.http("confirm", {"phone": App(server).phone}))
            with prometheus.alerts("AuthFailing", "ApiErrors"):
                auth_is_up = False
                crowd(8, start)
                auth_is_up = True
            with prometheus.alerts("DeadLetters"):
                site.receiver.status = 500
                taps(server)
            with prometheus.alerts("RouteMoved"):
                for place in range(40):  # one address that keeps missing says little of a route
                    app, address = App(server, push="undelivered"), {"X-Forwarded-For": f"198.51.100.{place}"}
                    app.signed(trusted=True)  # and a request in doubt says nothing
                    post(f"{server.api_url}/2/confirm", {"phone": app.phone}, app.token, headers=address)
            with prometheus.alerts("OutcomesLate", "WorkflowFailing"):
                cluster.run("psql", "-c", BREAK.format("DELETE ON changes"), database)
                start()
            with prometheus.alerts("WorkflowThrottled"):
                cluster.run("psql", "-c", BREAK.format("UPDATE ON pgqueuer"), database)
                start()
            with prometheus.alerts("CeilingNear", "CeilingReached"):
                crowd(2 * CEILING, start)  # twice, in case the clock's hour turns meanwhile
            with prometheus.alerts("DatabaseDown"):
                cluster.stop()
            with prometheus.alerts("ServerDown"):
                server.running.kill()
            assert prometheus.seen == {rule["alert"] for rule in yaml.safe_load(RULES)["groups"][0]["rules"]}
