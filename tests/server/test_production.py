"""The production command, as apps, a backend, an operator and Prometheus meet it."""

import json
import re
import shutil
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest
import urllib3
import yaml
from standardwebhooks import Webhook

from bench.server.running import COMMAND
from phoneconfirm_server.samples import SAMPLES
from phoneconfirm_tools.local.template import application_folder, document
from tests.kit.app import PATIENCE_SECONDS, App, eventually, post
from tests.kit.command import phoneconfirm
from tests.kit.servers import Site, samples

ORIGIN = "https://app.example.ru"
ALERTS = files("phoneconfirm_server") / "deploy/alerts.yml"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    parameters = {"PollSeconds": "1", "ProviderTimeoutSeconds": "3", "CorsOrigin": ORIGIN, "Routing": "healthy"}
    with Site(tmp_path_factory.mktemp("site"), **parameters) as site:
        yield site


@pytest.fixture(scope="module")
def database(postgres):
    return postgres.new_database()


@pytest.fixture(scope="module")
def server(site, database):
    server = site.server(database, Proxies="127.0.0.2")
    server.running.wait()
    return server


def confirmed(server):
    app = App(server, push="refuse")
    app.start()
    app.enters_code()
    return app


def command(server, *words):
    run = phoneconfirm(*words, "--stack", server.folder, "--json")
    assert run.code == 0, run
    return run.json


def exchange(server, data):
    """All that the server says before it hangs up."""
    with socket.create_connection(("127.0.0.1", server.running.port), PATIENCE_SECONDS) as connection:
        connection.sendall(data)
        return connection.makefile("rb").read().decode()


class TestTheApi:
    def test_a_push_is_confirmed_by_its_callback_and_redeemed_once(self, server):
        app = App(server)
        assert app.start()["type"] == "sim-push"
        app.handset.accept()
        app.sees(status="confirmed")
        assert [app.redeem().get("error"), app.redeem().get("error")] == [None, "already_redeemed"]
        eventually(lambda: ("phoneconfirm_answers_total", "callback", "200") in samples(server))

    def test_a_timer_moves_a_request_on_with_no_app_and_no_callback(self, server):
        app = App(server)
        app.handset.callbacks = False
        app.start()
        app.handset.break_push()
        eventually(lambda: app.handset.kinds == ["push", "call"])

    def test_every_route_of_the_template_is_there(self, server):
        resources = document()["Resources"].values()
        events = [event for each in resources for event in each["Properties"].get("Events", {}).values()]
        routes = [event["Properties"] for event in events if event["Type"] == "Api"]
        paths = [each["Path"] for each in routes if each["Method"].upper() == "POST" and "{" not in each["Path"]]
        assert {post(server.api_url + path, {})[0] for path in paths if not path.startswith("/desk")} == {401}

    @pytest.mark.parametrize("path", ["/", "/_local/stack", "/metrics", "/ready", "/phoneconfirm/2/verify"])
    def test_nothing_else_is_on_the_public_port(self, server, path):
        host = {"Host": server.operations_url.removeprefix("http://")}
        assert post(server.url + path, b"", method="GET", headers=host)[1]["error"] == "not_found"

    def test_a_page_on_the_listed_origin_may_call_and_read_a_refusal(self, server):
        replies = [urllib3.request(method, f"{server.api_url}/2/verify") for method in ("OPTIONS", "POST")]
        allowed = [(reply.status, reply.headers["Access-Control-Allow-Origin"]) for reply in replies]
        assert allowed == [(200, ORIGIN), (401, ORIGIN)]

    @pytest.mark.parametrize(("peer", "stored"), [("127.0.0.1", "127.0.0.1"), ("127.0.0.2", "198.51.100.7")])
    def test_only_a_listed_proxy_can_name_the_caller(self, server, postgres, database, peer, stored):
        app = App(server)
        headers = {"Authorization": f"Bearer {app.token}", "X-Forwarded-For": "192.0.2.1, 198.51.100.7"}
        with urllib3.PoolManager(source_address=(peer, 0)) as pool:
            reply = pool.request("POST", f"{server.api_url}/2/confirm", json={"phone": app.phone}, headers=headers)
        query = f"SELECT record::json ->> 'address' FROM requests WHERE id = '{reply.json()['request_id']}'"
        assert postgres.run("psql", "-Atc", query, database).strip() == stored

    def test_the_desk_is_there_behind_its_sign_in(self, server):
        for mount in ("/desk", "/phoneconfirm/desk"):
            page = urllib3.request("GET", server.url + mount)
            assert (page.headers["Content-Type"], "Sign in" in page.data.decode()) == ("text/html; charset=utf-8", True)


class TestBadClients:
    @pytest.mark.parametrize("size", [16 * 1024, 5 * 1024 * 1024])
    def test_a_long_body_is_400(self, server, size):
        status, reply = App(server).http("verify", {"request_id": "x" * size})
        assert (status, reply["message"]) == (400, "The body is over 16 KB")

    @pytest.mark.parametrize(
        "rest",
        [b"Bearer hunter2\r\n\r\n", b"Transfer-Encoding: chunked\r\nConnection: close\r\n\r\nhunter2\r\n"],
    )
    def test_broken_http_is_400_in_json_and_is_not_quoted(self, server, rest):
        said = exchange(server, b"POST /phoneconfirm/2/verify HTTP/1.1\r\nHost: here\r\n" + rest)
        assert json.loads(said.partition("\r\n\r\n")[2])["error"] == "bad_request"
        assert "hunter2" not in said + server.log

    def test_those_that_stall_are_dropped_and_hold_up_nobody(self, server):
        head = b"POST /phoneconfirm/2/verify HTTP/1.1\r\nHost: here\r\n"
        with ThreadPoolExecutor(40) as pool:
            stalled = [pool.submit(exchange, server, head + rest) for rest in [b"", b"Content-Length: 9\r\n\r\n{"] * 20]
            assert confirmed(server).verify()["status"] == "confirmed"
            assert {each.result()[:12] for each in stalled} == {"", "HTTP/1.1 400"}


class TestEvents:
    def test_a_confirmation_is_posted_signed(self, site, server):
        app = confirmed(server)
        (event,) = eventually(lambda: site.receiver.events(app.request_id))
        proof = {name: value for name, value in app.redeem().items() if name != "result"}
        data = {"request_id": app.request_id, "stack": "phoneconfirm", "test": False, **proof}
        assert event == {"type": "PhoneConfirmed", "timestamp": proof["confirmed_at"], "data": data}

    def test_it_is_posted_until_it_is_taken_unless_its_number_is_erased(self, site, server, postgres, database):
        site.receiver.status = 500
        kept, erased = confirmed(server), confirmed(server)
        eventually(lambda: all(len(site.receiver.events(app.request_id, 500)) > 1 for app in (kept, erased)))
        assert samples(server)["phoneconfirm_overdue_seconds", "events"] > 0
        command(server, "support", "erase", erased.phone, "--reason", "Asked to", "--yes")
        assert erased.phone[1:] not in postgres.run("pg_dump", database)
        site.receiver.status = 204
        eventually(lambda: samples(server)["phoneconfirm_overdue_seconds", "events"] == 0)
        assert [len(site.receiver.events(app.request_id)) for app in (kept, erased)] == [1, 0]
        posts = [headers for _, body, headers in site.receiver.posts if kept.request_id.encode() in body]
        assert {headers["Webhook-Id"] for headers in posts} == {kept.request_id}


class TestCommands:
    def test_doctor_finds_it_well(self, server):
        findings = {each["check"]: each["status"] for each in command(server, "doctor")["findings"]}
        assert {findings[check] for check in ("API", "Jobs", "Webhook secret", "SMS.RU")} == {"ok"}
        assert findings["Database"] == "warning"  # the tests' cluster does not wait for its disk

    def test_doctor_says_what_to_do_about_a_database_that_is_away(self, server, monkeypatch, tmp_path):
        monkeypatch.setenv("PHONECONFIRM_DATABASE", f"postgresql:///db?host={tmp_path}")
        run = phoneconfirm("doctor", "--stack", server.folder)
        assert (run.code, "Check Database in server.yaml" in " ".join(run.out.split())) == (1, True)

    def test_support_confirms_a_stranded_request_and_the_backend_hears_of_it(self, site, server, monkeypatch):
        monkeypatch.setenv("SUDO_USER", "agent")
        app = App(server, push="refuse", call="refuse", sms="refuse")
        assert app.start()["error"] == "delivery_failed"
        assert app.request_id in [case["request_id"] for case in command(server, "support", "list")["requests"]]
        command(server, "support", "confirm", app.phone, "--reason", "Called back", "--yes")
        assert eventually(lambda: site.receiver.events(app.request_id))[0]["data"]["channel"] == "support"
        assert f"agent@{socket.gethostname()}" in str(command(server, "support", "audit", app.phone))

    def test_a_block_holds(self, server):
        blocked = App(server)
        command(server, "support", "block", "--account", blocked.account, "--reason", "Pumping")
        eventually(lambda: blocked.http("confirm", {"phone": App(server).phone})[1].get("error") == "many_requests")

    def test_the_report_counts_a_confirmation(self, server):
        app = App(server, phone="79030000001", push="refuse")
        app.start()
        app.enters_code()
        eventually(lambda: command(server, "report")["operators"].get("beeline", {}).get("confirmed") == 1)


class TestWatching:
    def test_the_log_is_json_with_nothing_private(self, server):
        app = confirmed(server)
        lines = [json.loads(line) for line in server.log.splitlines(keepends=True) if line.endswith("\n")]
        assert {line["message"] for line in lines if line.get("request_id") == app.request_id} >= {
            "confirm",
            "checkCode",
        }
        assert [line for line in lines if line["level"] == "ERROR"] == []
        private = (app.phone[1:], app.token, *(value for value in server.secret_fields.values() if len(value) > 15))
        assert [each for each in private if each in server.log + server.operations("/metrics")[1]] == []

    def test_the_workers_metrics_are_added_up(self, server):
        before = samples(server)["phoneconfirm_requests_total",]
        with ThreadPoolExecutor(12) as pool:
            list(pool.map(App.start, [App(server) for _ in range(12)]))
        assert samples(server)["phoneconfirm_requests_total",] == before + 12

    def test_every_metric_of_the_alarms_and_the_dashboard_is_given(self, server):
        confirmed(server)
        named = set(re.findall(r"phoneconfirm_\w+", ALERTS.read_text() + SAMPLES["grafana.json"]()))
        eventually(lambda: named <= {name for name, *_ in samples(server)})

    def test_each_alarm_on_aws_has_its_rule_and_each_rule_its_page(self):
        rules = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
        on_aws = {name.removesuffix("Alarm") for name in document("monitoring.yaml")["Resources"] if "Alarm" in name}
        assert on_aws - {rule["alert"] for rule in rules} <= {
            "FunctionsThrottled",
            "FunctionsFailing",
            "ProviderAccount",
        }
        assert "ProviderRefusesUs" in [
            rule["alert"] for rule in rules
        ]  # AWS's keeps the name that it was released with
        for page, _, anchor in (rule["annotations"]["runbook"].partition("#") for rule in rules):
            headings = re.findall(r"^#+ (.+)", (application_folder() / page).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]

    def test_promtool_takes_the_rules_and_the_metrics(self, server):
        if not shutil.which("promtool"):
            pytest.skip("promtool is not installed")
        subprocess.run(["promtool", "check", "rules", "--lint-fatal", str(ALERTS)], check=True)
        subprocess.run(["promtool", "check", "metrics"], input=server.operations("/metrics")[1], text=True, check=True)
        subprocess.run(["promtool", "test", "rules", __file__.replace("test_production.py", "alerts.yml")], check=True)


def test_a_read_only_database_is_not_taken_for_a_healthy_one(site, postgres):
    database = postgres.new_database()
    server = site.server(database, Workers=1)
    server.running.wait()
    turn = (
        "DO $$ BEGIN "
        "EXECUTE format('ALTER DATABASE %I SET default_transaction_read_only = on', current_database()); END $$",
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
        "WHERE datname = current_database() AND pid <> pg_backend_pid()",
    )
    postgres.run("psql", "-c", turn[0], "-c", turn[1], database)
    eventually(lambda: "read-only" in server.operations("/ready")[1])
    assert (server.operations("/ready")[0], samples(server)["phoneconfirm_database_up",]) == (503, 0)
    assert App(server).http("verify", {"request_id": "bded3728-0000-4000-8000-000000000000"})[0] == 503
    findings = phoneconfirm("doctor", "--stack", server.folder, "--json").json["findings"]
    assert [each["status"] for each in findings if each["check"] == "Database"] == ["failed"]


def test_with_no_webhook_a_confirmation_is_counted_and_its_event_dropped(site, postgres):
    server = site.server(postgres.new_database(), Workers=1, WebhookUrl="")
    server.running.wait()
    confirmed(server)
    eventually(lambda: samples(server).get(("phoneconfirm_confirmations_total", "call")) == 1)
    assert samples(server)["phoneconfirm_overdue_seconds", "events"] == 0


def test_a_timer_that_could_not_be_put_off_is_not_lost(site, postgres):
    database = postgres.new_database()
    server = site.server(database, Workers=1)
    server.running.wait()
    refusal = "ALTER TABLE pgqueuer ADD CONSTRAINT never_put_off CHECK (attempts = 0)"
    postgres.run("psql", "-c", refusal, database)
    app = App(server)
    app.handset.callbacks = False
    app.start()
    eventually(lambda: "CheckViolation" in server.log)
    postgres.run("psql", "-c", "ALTER TABLE pgqueuer DROP CONSTRAINT never_put_off", database)
    app.handset.accept()
    app.sees(status="confirmed")


def test_sigterm_lets_a_send_finish_and_a_restart_takes_a_rotated_key(site, postgres):
    server = site.server(postgres.new_database(), Workers=1)
    server.running.wait()
    app = App(server, push="hang")
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(app.start)
        eventually(lambda: app.handset.kinds)
        server.running.process.terminate()
        assert (answer.result()["type"], server.running.process.wait(PATIENCE_SECONDS)) == ("call", 0)

    new_key = subprocess.run([COMMAND, "key"], check=True, capture_output=True, text=True).stdout
    rotate = [COMMAND.with_name("phoneconfirm"), "secret", "set", "webhook_key", "--stack", server.folder]
    subprocess.run(rotate, input=new_key, text=True, check=True)
    server.running.start()
    server.running.wait()
    app.enters_code()
    eventually(lambda: site.receiver.events(app.request_id))
    (posted,) = (each[1:] for each in site.receiver.posts if app.request_id.encode() in each[1])
    assert Webhook(new_key.strip()).verify(*posted)
