"""A page with <phone-confirm>, on another origin than the API's and under a strict Content-Security-Policy."""

from contextlib import closing

import flask
import pytest

from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.playground.routes import STATIC
from tests.kit.browser import STILL_TIMERS, chromium
from tests.kit.element import Visit

PAGE = """<!doctype html><html lang="ru"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Вход</title><script type="module" src="/phone-confirm.js"></script><link rel="stylesheet" href="/page.css">
<main><h1>Вход</h1><form><fieldset>
<phone-confirm name="request_id" required {{ attributes | xmlattr }}><a slot="support" href="/">Написать нам</a>
</phone-confirm></fieldset><input aria-label="Имя"></form></main>"""
STYLES = """:root { color-scheme: light dark; font-family: system-ui } fieldset { all: unset; display: block }
.branded { --phone-confirm-accent: rgb(0, 100, 0) } .branded::part(title) { font-size: 10px }"""
POLICY = (
    "default-src 'self'; connect-src http://127.0.0.1:*; "
    "require-trusted-types-for 'script'; trusted-types phoneconfirm-smartcaptcha"
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def site():
    pages = flask.Flask(__name__)
    pages.get("/", endpoint="page")(
        lambda: (flask.render_template_string(PAGE, attributes=flask.request.args), {"Content-Security-Policy": POLICY})
    )
    pages.get("/page.css", endpoint="styles")(lambda: (STYLES, {"Content-Type": "text/css"}))
    pages.get("/<name>.js", endpoint="script")(lambda name: flask.send_from_directory(STATIC, f"{name}.js"))
    pages.get("/favicon.ico", endpoint="icon")(lambda: "")
    with closing(Server()) as server:
        server.serve(pages)
        yield server


@pytest.fixture(scope="module")
def stack(site):
    with LocalStack(STILL_TIMERS | {"CorsOrigin": site.url, "PollSeconds": 5}) as stack:
        yield stack


@pytest.fixture
def device():
    return {}


@pytest.fixture
def visit(browser, site, stack, device):
    options = {"reduced_motion": "reduce", "timezone_id": "Europe/Moscow"} | device
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"], **options) as context:
        visit = Visit(context.new_page(), site, stack)
        yield visit
    assert visit.problems == []
