"""The real adapters against the simulated Auth API, over HTTP."""

import threading
import time

import flask
import pytest
from werkzeug.serving import make_server

from phoneconfirm.auth.modes import authenticator
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.web import Web
from phoneconfirm_tools.simulators.auth import AUDIENCE, ISSUER, PATHS, blueprint, token_for
from tests.unit.auth.fakes import Signer, auth_settings

OPAQUE_MODES = ["introspection", "account"]


@pytest.fixture(scope="module")
def identify():
    app = flask.Flask(__name__)
    app.register_blueprint(blueprint(), url_prefix="/auth")
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def identify(mode, token):
        url = f"http://127.0.0.1:{server.port}/auth{PATHS[mode]}"
        settings = auth_settings(mode, AuthUrl=url, AuthIssuer=ISSUER, AuthAudience=AUDIENCE)
        return authenticator(settings, Web(), AuthSecret, time.time).identify(token)

    yield identify
    server.shutdown()


@pytest.mark.parametrize("mode", PATHS)
def test_its_own_token_belongs_to_the_account(identify, mode):
    assert identify(mode, token_for("ann", mode)).account == "ann"


@pytest.mark.parametrize("mode", PATHS)
@pytest.mark.parametrize("token", ["user-", pytest.param(Signer("other").token(), id="another's JWT")])
def test_any_other_token_is_rejected(identify, mode, token):
    assert identify(mode, token) is None


@pytest.mark.parametrize("mode", OPAQUE_MODES)
@pytest.mark.parametrize(("token", "account"), [("user-ann.refreshed|&+=", "ann"), ("anonymous-1", None)])
def test_an_opaque_token_spells_out_its_account(identify, mode, token, account):
    assert identify(mode, token).account == account
