import pytest

from phoneconfirm.providers.smartcaptcha import SmartCaptcha
from phoneconfirm.web import WebError
from tests.unit.providers.stub import StubWeb

HOSTS = {"shop.example", "stage.example:8443"}


def check(web, key="server-key", token="token"):
    return SmartCaptcha(web, "https://checker.invalid/validate", lambda: key, HOSTS, 20).passes(token, "95.24.0.1")


@pytest.mark.parametrize(
    ("body", "status", "verdict"),
    [
        ({"status": "ok", "host": "shop.example"}, 200, True),
        ({"status": "ok", "host": "Shop.Example:8080"}, 200, True),
        ({"status": "ok", "host": "stage.example:8443"}, 200, True),
        ({"status": "ok", "host": "stage.example"}, 200, False),
        ({"status": "ok", "host": "shop.example.other.example"}, 200, False),
        ({"status": "failed", "message": "", "host": "shop.example"}, 200, False),
        ({"status": "ok", "host": ""}, 200, None),
        ({"status": "ok", "host": ["shop.example"]}, 200, None),
        ({"status": "ok", "host": "shop.example"}, 500, None),
        ({"status": "failed"}, 403, None),
        (b"<html>", 200, None),
        (WebError("no answer in time", sent=True), 200, None),
    ],
)
def test_only_ok_from_one_of_our_hosts_passes(body, status, verdict):
    assert check(StubWeb(body, status)) is verdict


def test_it_sends_the_key_the_token_and_the_address():
    check(web := StubWeb({}), token="a\ud800")
    (post,) = web.posts
    assert (post.encoding, post.fields, post.timeout) == (
        "form",
        {"secret": "server-key", "token": b"a?", "ip": "95.24.0.1"},
        4,
    )


def test_without_a_key_nothing_is_asked():
    assert check(web := StubWeb({}), key="") is None
    assert web.posts == []
