"""The desk's pages over a cascade in memory, and a visitor with no browser."""

import html
import re
from contextlib import closing, contextmanager

import flask
import jinja2
import urllib3
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.test import Client

from phoneconfirm.config.desk import DeskParameters
from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm_desk.app import create_app
from phoneconfirm_desk.backing import Backing
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.simulators import staff_sign_in
from tests.kit.support import SUPPORT_KEYRING


class _Compiled(jinja2.BytecodeCache):
    """Each test has an application of its own, which would compile every template again."""

    def __init__(self):
        self.code = {}

    def load_bytecode(self, bucket):
        bucket.code = self.code.get(bucket.key)

    def dump_bytecode(self, bucket):
        self.code[bucket.key] = bucket.code


_COMPILED_TEMPLATES = _Compiled()


@contextmanager
def simulated_issuer():
    """Gives the parameters that point the desk at it."""
    issuer = flask.Flask(__name__)
    issuer.register_blueprint(staff_sign_in.blueprint())
    with closing(Server()) as server:
        server.serve(issuer)
        yield staff_sign_in.stand_ins(server.url)


def desk_app(cascade, parameters, client_secret=""):
    backing = Backing(
        parameters=DeskParameters.read(parameters),
        policy=cascade.context.policy,
        storage=cascade,
        trail=cascade.trail,
        hash_keyring=cascade.vault.keyring,
        support_keyring=lambda: SUPPORT_KEYRING,
        client_secret=lambda: client_secret,
        provider_name=BUILT_IN.name,
        clock=cascade.clock,
    )
    app = create_app(backing)
    app.jinja_env.bytecode_cache = _COMPILED_TEMPLATES
    return app


def mounted(app):
    return DispatcherMiddleware(flask.Response(status=404), {"/desk": app})


class Visitor:
    def __init__(self, app, origin="http://localhost", **headers):
        self.client, self.origin, self.headers = Client(mounted(app)), origin, headers
        self.addresses = []

    def open(self, address, method="GET", **form):
        """One call, which follows no redirect."""
        self.addresses.append(address := html.unescape(address))
        return self.client.open(address, self.origin, method=method, data=form, headers=self.headers)

    def go(self, address, method="GET", **form):
        page = self.open(address, method, **form)
        return self.go(page.location) if page.status_code == 303 else page

    def post(self, address, **form):
        return self.go(address, "POST", form_token=self.form_token, **form)

    def search(self, typed):
        return self.post("/desk/search", typed=typed)

    def sign_in(self, role="agent", start="/desk/sign-in/start"):
        return self.finish_signing_in(self.open(start).location, role)

    def finish_signing_in(self, at_issuer, role="agent"):
        back = urllib3.request("POST", at_issuer, fields={"role": role}, redirect=False).headers["Location"]
        page = self.go("/desk" + back.partition("/desk")[2])
        self.form_token = next(iter(re.findall(r'name="form_token" value="(\w+)"', page.text)), "")
        return page

    @property
    def here(self):
        return self.addresses[-1]


def link(page, text):
    return re.search(rf'href="([^"]+)"[^>]*>\s*{text}', page.text.partition("<main")[2])[1]


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())
