"""Against an issuer on loopback whose every answer a test can spoil."""

import time
from contextlib import closing
from urllib.parse import parse_qsl, urlencode, urlsplit

import flask
import jwt
import pytest

from phoneconfirm import trace
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.simulators.auth import Signer
from tests.kit.web_desk import Visitor, desk_app

SIGNER = Signer()


class Issuer:
    def __init__(self, url):
        self.url, self.sign, self.keys = url, SIGNER.sign, {"keys": [SIGNER.public_jwk()]}
        names = ("authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint")
        self.document = {"issuer": url, "authorization_response_iss_parameter_supported": True}
        self.document |= {name: f"{url}/{name}" for name in names}
        self.claims = {"iss": url, "aud": "desk", "sub": "7", "groups": ["support"], "iat": int(time.time())}
        self.claims["exp"] = self.claims["iat"] + 600
        self.answer, self.userinfo, self.tokens = {"code": "code", "iss": url}, {"sub": "7"}, {}
        self.parameters = {"DeskIssuer": url, "DeskClientId": "desk", "DeskGroup": "support"}

    def __call__(self, environ, start_response):
        name = environ["PATH_INFO"].rpartition("/")[2]
        body = {"jwks_uri": self.keys, "userinfo_endpoint": self.userinfo}.get(name, self.document)
        if name == "token_endpoint":
            self.asked = flask.Request(environ).form
            body = {"token_type": "Bearer", "access_token": "access", "id_token": self.sign(given(self.claims))}
            body |= self.tokens
        return flask.Response(flask.json.dumps(given(body)), mimetype="application/json")(environ, start_response)


def given(fields):
    return {name: value for name, value in fields.items() if value is not None}


@pytest.fixture
def issuer():
    with closing(Server()) as server:
        server.serve(issuer := Issuer(server.url))
        yield issuer


def sign_in(cascade, issuer, then="", returns=None):
    """The answer to the way back from the issuer."""
    app = desk_app(cascade, issuer.parameters, "secret")
    start = (visitor := Visitor(app)).open(f"/desk/sign-in/start?{urlencode({'then': then})}")
    if start.status_code != 303:
        return start
    asked = dict(parse_qsl(urlsplit(start.location).query))
    assert (asked["code_challenge_method"], asked["prompt"]) == ("S256", "login")
    issuer.scope = asked["scope"]
    issuer.claims.setdefault("nonce", asked["nonce"])
    answer = given({"state": asked["state"]} | issuer.answer)
    return (returns or visitor).open(f"/desk/signed-in?{urlencode(answer)}")


def sessions(cascade):
    return [(session.operator, session.may_change) for session in cascade.session_store.records.values()]


@pytest.mark.parametrize(
    ("part", "change", "status"),
    [
        ("answer", {"state": "another"}, 400),
        ("answer", {"state": None}, 400),
        ("answer", {"iss": "https://other.example.com"}, 400),
        ("answer", {"iss": None}, 400),
        ("answer", {"code": None, "error": "access_denied"}, 400),
        ("tokens", {"id_token": None}, 400),
        ("tokens", {"id_token": "junk"}, 400),
        ("tokens", {"error": "invalid_grant"}, 400),
        ("tokens", {"error": "invalid_client"}, 503),
        ("claims", {"iss": "https://other.example.com"}, 400),
        ("claims", {"aud": "the-app"}, 400),
        ("claims", {"aud": "the-app", "azp": "desk"}, 400),
        ("claims", {"aud": ["desk", "the-app"], "azp": "the-app"}, 400),
        ("claims", {"exp": 1_700_000_000}, 400),
        ("claims", {"exp": None}, 400),
        ("claims", {"sub": None}, 400),
        ("claims", {"nonce": "another"}, 400),
        ("claims", {"nonce": None}, 400),
        ("claims", {"auth_time": 1_700_000_000}, 400),
        ("claims", {"auth_time": "now"}, 400),
        ("claims", {"groups": ["/contractors/support", "OTHER\\support", "Support"]}, 403),
        ("claims", {"groups": None}, 403),
        ("claims", {"groups": [""]}, 403),
        ("claims", {"groups": "support interns"}, 403),
        ("claims", {"groups": {"support": False}}, 403),
        ("document", {"issuer": "https://other.example.com"}, 503),
        ("document", {"jwks_uri": None}, 503),
    ],
)
def test_a_spoiled_sign_in_opens_no_session_and_logs_why(cascade, issuer, part, change, status):
    getattr(issuer, part).update(change)
    with trace.recording() as call:
        assert sign_in(cascade, issuer).status_code == status
    assert (sessions(cascade), call.level) == ([], "warning")


@pytest.mark.parametrize(
    "sign",
    [Signer().sign, lambda claims: jwt.encode(claims, None, "none"), lambda claims: jwt.encode(claims, "s" * 32)],
    ids=["another key", "none", "HS256"],
)
def test_only_the_issuers_own_key_signs(cascade, issuer, sign):
    issuer.sign = sign
    assert (sign_in(cascade, issuer).status_code, sessions(cascade)) == (400, [])


def test_a_sign_in_ends_only_in_the_browser_that_began_it(cascade, issuer):
    other = Visitor(desk_app(cascade, issuer.parameters))
    assert (sign_in(cascade, issuer, returns=other).status_code, sessions(cascade)) == (400, [])


@pytest.mark.parametrize(("sub", "opened"), [("7", [("agent@example.com (7)", True)]), ("8", [])])
def test_groups_from_userinfo_count_only_for_the_same_person(cascade, issuer, sub, opened):
    issuer.claims["groups"], issuer.userinfo = None, {"sub": sub, "groups": ["support"], "email": "agent@example.com"}
    sign_in(cascade, issuer)
    assert sessions(cascade) == opened


@pytest.mark.parametrize(
    ("path", "claims"),
    [
        ("groups", {"groups": "support"}),
        ("groups", {"groups": ["/support"]}),
        ("roles", {"roles": {"support": {"1": "example.com"}}}),
        ("realm_access.roles", {"realm_access": {"roles": ["support"]}}),
        ("https://example.com/roles", {"https://example.com/roles": ["sales", "support"]}),
    ],
)
def test_where_groups_can_stand(cascade, issuer, path, claims):
    issuer.parameters["DeskGroupsClaim"] = path
    issuer.claims |= {"groups": None} | claims
    sign_in(cascade, issuer)
    assert sessions(cascade) == [("7", True)]


def test_a_groups_id_is_the_same_in_capitals(cascade, issuer):
    issuer.claims["groups"] = [group := "0b1f6e5a-77c3-4d0e-9a55-3c2de1f0a9b4"]
    issuer.parameters["DeskGroup"] = group.upper()
    sign_in(cascade, issuer)
    assert sessions(cascade) == [("7", True)]


@pytest.mark.parametrize(
    ("setting", "asked"),
    [("", "openid email groups"), ("openid", "openid"), ("profile, allatclaims", "openid profile allatclaims")],
)
def test_the_scopes_can_be_set(cascade, issuer, setting, asked):
    issuer.document["scopes_supported"], issuer.parameters["DeskScopes"] = ["email", "groups", "phone"], setting
    sign_in(cascade, issuer)
    assert issuer.scope == asked


@pytest.mark.parametrize(
    ("part", "change", "named"),
    [
        ("answer", {"code": None, "error": "invalid_scope"}, "DeskScopes"),
        ("answer", {"code": None, "error": "access_denied"}, "access_denied"),
        ("answer", {"code": None, "error": "79990001122"}, "no code"),
        ("tokens", {"error": "invalid_grant"}, "invalid_grant"),
        ("claims", {"aud": "the-app"}, "aud"),
        ("claims", {"auth_time": 1_700_000_000}, "auth_time"),
        ("claims", {"groups": ["/staff/support", "79990001122"]}, "/staff/support"),
        ("claims", {"groups": None, "role": "support"}, "role"),
        ("claims", {"groups": None, "_claim_names": {"groups": "src1"}}, "too many groups"),
    ],
)
def test_the_log_names_what_to_mend(cascade, issuer, part, change, named):
    getattr(issuer, part).update(change)
    with trace.recording() as call:
        sign_in(cascade, issuer)
    assert (named in call.fields["cause"], "9990001122" in repr(call)) == (True, False)


def test_the_secret_goes_in_the_body_to_an_issuer_that_takes_it_nowhere_else(cascade, issuer):
    issuer.document["token_endpoint_auth_methods_supported"] = ["client_secret_post"]
    sign_in(cascade, issuer)
    assert issuer.asked["client_secret"] == "secret"


@pytest.mark.parametrize(
    ("then", "lands"),
    [
        ("/report?days=7", "/desk/report?days=7"),
        *((then, "/desk/") for then in ("", "//example.com", "https://example.com", "/\\a", "/" + "a" * 4000)),
    ],
)
def test_the_way_back_stays_on_the_desk(cascade, issuer, then, lands):
    assert sign_in(cascade, issuer, then).location == lands
