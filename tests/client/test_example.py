"""examples/signup, run as its reader runs it, against the production server."""

import json
import os
import socket
import subprocess
import sys
from contextlib import closing

import pytest
import urllib3
from playwright.sync_api import expect
from werkzeug import Request, Response
from werkzeug.http import remove_hop_by_hop_headers

from bench.server.running import free_port
from phoneconfirm.config import file
from phoneconfirm_tools.local.server import Server
from tests.kit.app import PATIENCE_SECONDS, App, eventually
from tests.kit.browser import STILL_TIMERS, problems_of
from tests.kit.client import PACKAGE
from tests.kit.servers import Site

EXAMPLE = PACKAGE.parents[1] / "examples/signup"


class Relay:
    """Stands before the server, and spoils its next answers to `redeem` after the server has acted."""

    def __init__(self, url):
        self.url, self.spoilt = url, []

    def __call__(self, environ, start_response):
        call = Request(environ)
        options = {"body": call.get_data(), "headers": dict(call.headers), "timeout": PATIENCE_SECONDS}
        reply = urllib3.request(call.method, self.url + call.path, **options)
        response = Response(reply.data, reply.status, dict(reply.headers))
        remove_hop_by_hop_headers(response.headers)  # this server does not keep a connection alive
        if call.path.endswith("/redeem") and self.spoilt and (response := self.spoilt.pop()) is None:
            environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
            response = Response()
        return response(environ, start_response)


@pytest.fixture(scope="module")
def shop(tmp_path_factory, postgres):
    url = f"http://127.0.0.1:{(port := free_port())}"
    parameters = file.read(EXAMPLE / "parameters.yaml") | STILL_TIMERS | {"CorsOrigin": url}
    with Site(tmp_path_factory.mktemp("site"), **parameters) as shop:
        shop.url, shop.service = url, shop.server(postgres.new_database(), Workers=1)
        shop.relay, shop.front = Relay(shop.service.url), shop.enter_context(closing(Server()))
        shop.front.serve(shop.relay)
        keys = {name.upper(): shop.secret_fields[name] for name in ("backend_key", "token_key")}
        environment = os.environ | keys | {"API": f"{shop.front.url}/phoneconfirm", "PORT": str(port)}
        process = shop.enter_context(subprocess.Popen([sys.executable, "-B", EXAMPLE / "server.py"], env=environment))
        shop.callback(process.kill)

        def listens():
            assert process.poll() is None
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        eventually(listens)
        shop.service.running.wait()
        yield shop


@pytest.fixture
def page(browser, device):
    with browser.new_context(**device) as context:
        yield context.new_page()


def press(page, name):
    page.get_by_role("button", name=name).click()


def confirm_in_the_element(page, user):
    page.locator("#phone").fill(user.phone)
    page.locator("#phone").press("Enter")
    expect(page.locator("#code")).to_be_visible()
    page.locator("#code").fill(user.handset.code)


def account(page, user):
    expect(line := page.get_by_text("Покупатель")).to_contain_text(f"+{user.phone}")
    return line.inner_text()


def test_a_new_user_signs_in_and_has_the_same_account_the_next_time(shop, page):
    user, problems = App(shop.service), problems_of(page, shop.url, shop.front.url)
    page.goto(shop.url)
    confirm_in_the_element(page, user)
    first = account(page, user)
    page.reload()
    assert account(page, user) == first

    press(page, "Выйти")
    confirm_in_the_element(page, user)
    assert account(page, user) == first
    assert (len(user.handset.messages), problems) == (2, [])


def test_a_redeem_whose_answer_is_lost_is_tried_again_with_no_new_sms(shop, page):
    user = App(shop.service)
    shop.relay.spoilt = [None, Response("<html>", 200), Response('{"result":"error"}', 503)]
    page.goto(shop.url)
    confirm_in_the_element(page, user)
    for _ in range(3):
        press(page, "Повторить")
    assert account(page, user)
    assert (len(user.handset.messages), shop.relay.spoilt) == (1, [])


def test_an_old_proof_signs_nobody_in(shop, page):
    user = App(shop.service)
    proof = {"result": "ok", "phone": f"+{user.phone}", "confirmed_at": "2020-01-01T00:00:00Z"}
    shop.relay.spoilt = [Response(json.dumps(proof))]
    page.goto(shop.url)

    assert page.request.post(f"{shop.url}/sign-in", form={"request_id": "old"}).status == 400
    assert shop.relay.spoilt == []


def test_somebody_elses_proof_signs_nobody_in_and_stays_theirs(shop, page):
    other = App(shop.service).signed(purpose="sign-in")
    other.start()
    other.enters_code()
    page.goto(shop.url)

    assert page.request.post(f"{shop.url}/sign-in", form={"request_id": other.request_id}).status == 400
    assert other.redeem(purpose="sign-in")["result"] == "ok"


@pytest.mark.parametrize("device", [{"java_script_enabled": False}])
def test_with_no_javascript_the_backend_makes_the_calls(shop, page):
    def enter(label, text):
        page.get_by_label(label).fill(text)
        page.get_by_label(label).press("Enter")

    user, notice = App(shop.service), page.get_by_role("alert")
    page.request.post(f"{shop.url}/plain/start", form={"phone": user.phone})  # as another site's would, with no cookie
    assert user.handset.messages == []

    page.goto(shop.url)
    page.get_by_role("link", name="без JavaScript").click()
    enter("Телефон", "12345")
    expect(notice).to_contain_text("мобильный номер")
    enter("Телефон", user.phone)
    press(page, "Отправить новый код")
    expect(notice).to_contain_text("Повторите через")
    enter("Код из СМС", "000000")
    expect(notice).to_contain_text("Осталось попыток: 2")
    shop.relay.spoilt = [None]
    enter("Код из СМС", user.handset.code)
    press(page, "Повторить")
    assert account(page, user)
    page.goto(f"{shop.url}/plain/")
    assert account(page, user)
    assert len(user.handset.messages) == 1
