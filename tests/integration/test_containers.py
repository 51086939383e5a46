"""Opening a local stack to the containers of `sam local`."""

import json
from urllib.parse import urlsplit

import pytest

from phoneconfirm.ports import UserError
from phoneconfirm_tools.local.containers import open_to_containers
from phoneconfirm_tools.local.stack import LocalStack


@pytest.fixture(scope="module")
def stack():
    with LocalStack({"SmscUrl": "http://127.0.0.1:9/own"}) as stack:
        yield stack


def test_docker_desktop_is_given_its_name_for_this_machine(stack, tmp_path):
    with open_to_containers(stack, env_file := tmp_path / "new" / "env.json", None):
        variables = json.loads(env_file.read_text())["ConfirmFunction"]
        hosts = {name: urlsplit(variables[name]).hostname for name in variables if name.upper().endswith("URL")}
        aws = urlsplit(variables["AWS_ENDPOINT_URL"])
        tables = stack.client("dynamodb")
        tables.meta.events.register("before-send", lambda request, **_: _redirect(request, aws))
        assert variables["TableName"] in tables.list_tables()["TableNames"]
    assert hosts == {
        **dict.fromkeys(("AWS_ENDPOINT_URL", "SmsAeroUrl", "UcallerUrl", "SmsRuUrl"), "host.docker.internal"),
        "CaptchaUrl": "host.docker.internal",
        **dict.fromkeys(("SmscUrl", "CallbackBaseUrl"), "127.0.0.1"),
    }


@pytest.mark.parametrize("address", ["0.0.0.0", "", "docker0"])
def test_only_one_interface_can_be_opened(stack, tmp_path, address):
    with pytest.raises(UserError, match="one IPv4 address"), open_to_containers(stack, tmp_path / "env", address):
        pass


def test_a_file_that_cannot_be_written_is_named(stack, tmp_path):
    with pytest.raises(UserError, match=f"Can't write {tmp_path}"), open_to_containers(stack, tmp_path, None):
        pass


def _redirect(request, container_url):
    """What Docker Desktop does: the call comes to loopback, with the container's name for it as Host."""
    request.url, request.headers["Host"] = f"http://127.0.0.1:{container_url.port}/", container_url.netloc
