"""`phoneconfirm serve`, as a process."""

import os
import re
import shlex
import signal
import socket
import subprocess
from itertools import pairwise
from urllib.parse import urlsplit

import pytest
import urllib3

from phoneconfirm.ports import UserError
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import eventually, post
from tests.kit.serving import COMMAND, PATIENCE_SECONDS, serving


@pytest.fixture(scope="module")
def trap():
    """A port that takes connections and keeps them waiting, so that one made to it is never lost."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        yield listener


@pytest.fixture(scope="module")
def served(trap, tmp_path_factory):
    """Run by a user whose own AWS settings and proxies all lead to the trap."""
    folder, elsewhere = tmp_path_factory.mktemp("serve"), f"http://127.0.0.1:{trap.getsockname()[1]}"
    (folder / "config").write_text(f"[profile work]\nregion = ap-south-1\nendpoint_url = {elsewhere}\n")
    addresses = (
        "AWS_ENDPOINT_URL",
        "AWS_ENDPOINT_URL_DYNAMODB",
        "HTTP_PROXY",
        "http_proxy",
        "https_proxy",
        "ALL_PROXY",
    )
    own = {name: value for name, value in os.environ.items() if name.upper() != "NO_PROXY"}
    own |= {"AWS_PROFILE": "work", "AWS_CONFIG_FILE": str(folder / "config"), **dict.fromkeys(addresses, elsewhere)}
    with serving(folder, "--set", "PollSeconds=1", "--secret", "backend_key=a-key-of-my-own-choice", env=own) as served:
        yield served


def paste(line):
    """Makes the call that a curl line describes, since curl itself may be absent."""
    words = shlex.split(line)
    options = dict(pairwise(words))
    headers = dict([options["-H"].split(": ")]) if "-H" in options else {}
    method = options.get("-X", "POST" if "-d" in options else "GET")
    url = next(word for word in words if word.startswith("http://"))
    return urllib3.request(method, url, body=options.get("-d"), headers=headers, timeout=PATIENCE_SECONDS).json()


def refusal(*options):
    done = subprocess.run([COMMAND, "serve", *options], capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert (done.returncode, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    return line


def test_the_lines_that_it_prints_confirm_a_number(served):
    start, accept = re.findall(r"curl .*", served.output)
    token = re.search(r"Token +(\S+)", served.output)[1]
    request = {"request_id": paste(start)["request_id"]}
    assert "[phone ***1122] push" in served.output
    paste(accept)
    eventually(lambda: post(f"{served.api_url}/2/verify", request, token)[1]["status"] == "confirmed")
    assert post(f"{served.api_url}/backend/redeem", request, "a-key-of-my-own-choice")[1]["phone"] == "+79990001122"


def test_a_secret_that_was_given_is_not_printed(served):
    assert "a-key-of-my-own-choice" not in served.output


def test_it_leaves_its_users_profile_endpoints_and_proxies_alone(served, trap):
    """The declined push takes the gateway, the Auth API, a provider, the table and the workflow."""
    phone = served.api_url.replace("/phoneconfirm", "/_local/phones/79990003344")
    urllib3.request("PATCH", phone, json={"on_push": "decline", "callbacks": False})
    assert post(f"{served.api_url}/2/confirm", {"phone": "79990003344"}, "user-other")[1]["type"] == "sim-push"
    eventually(lambda: "[phone ***3344] fallback-sms" in served.output)
    with pytest.raises(BlockingIOError):
        trap.accept()


def test_it_listens_on_one_loopback_address_alone(served):
    assert urlsplit(served.api_url).hostname == "127.0.0.1"
    with socket.socket() as probe:
        probe.settimeout(2)  # where 127.0.0.2 is no address of the machine, nothing refuses
        assert probe.connect_ex(("127.0.0.2", urlsplit(served.api_url).port)) != 0


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly_while_a_workflow_runs(tmp_path, stop):
    with serving(tmp_path) as served:
        assert post(f"{served.api_url}/2/confirm", {"phone": "79990001122"}, "user-demo")[1]["result"] == "ok"
        served.process.send_signal(stop)
        assert served.process.wait(PATIENCE_SECONDS) == 0
        assert "Traceback" not in served.output


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert f"127.0.0.1:{port}: it is in use" in refusal("--port", str(port))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set WindowSeconds", "--set takes name=value"),
        ("--set WindowSecond=5", "WindowSecond is not a parameter of the template. Is WindowSeconds meant?"),
        ("--secret backend_key=hunter2", "The secret backend_key"),
        ("--sam-listen 127.0.0.2", "--sam-listen needs --sam-env"),
    ],
)
def test_a_wrong_option_gets_one_line_that_names_it(options, message):
    line = refusal("--port", "0", *options.split())
    assert message in line
    assert "hunter2" not in line


@pytest.mark.parametrize(
    ("parameters", "secrets", "message"),
    [
        ({"WindowSeconds": "soon"}, {}, "WindowSeconds must be a number"),
        ({"WindowSeconds": "0"}, {}, "WindowSeconds must be at least 1"),
        ({"AuthMode": "basic"}, {}, "AuthMode must be one of: introspection, account, jwt"),
        ({"SmsRuUrl": "127.0.0.1"}, {}, "SmsRuUrl"),
        ({}, {"smsru_key": "x"}, "smsru_key is not a field of any secret. These are: .*smsru_api_id"),
    ],
)
def test_a_wrong_value_stops_the_stack_from_starting(parameters, secrets, message):
    with pytest.raises(UserError, match=message):
        LocalStack(parameters, secrets)
