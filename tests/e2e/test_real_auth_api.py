"""The service in front of oidc-provider, in each AuthMode, with tokens that it really issued."""

import json
import time
import uuid
from contextlib import ExitStack
from functools import cache

import jwt
import pytest

from phoneconfirm.auth.exchange import CredentialsRefused
from phoneconfirm.auth.modes import authenticator
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.web import Web
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import post
from tests.kit.oidc import client, oidc_provider, secret_of
from tests.kit.recipes import recipes
from tests.unit.auth.fakes import Signer, verdict

GRANTS = ["authorization_code", "refresh_token", "client_credentials"]
CREDENTIALS = {"auth_client_id": "phoneconfirm", "auth_client_secret": secret_of("phoneconfirm")}
ADDRESSES = {"introspection": "introspection_endpoint", "account": "userinfo_endpoint", "jwt": "jwks_uri"}
ALGORITHMS = ("RS256", "PS256", "ES256", "EdDSA", "Ed25519")
RESOURCES = {
    f"urn:{name}": {"audience": "api", "scope": "confirm", "accessTokenFormat": "jwt", "jwt": {"sign": {"alg": name}}}
    for name in ALGORITHMS
}

every_mode = pytest.mark.parametrize("mode", ADDRESSES)


@pytest.fixture(scope="module")
def server():
    clients = [client("shop-app", grant_types=GRANTS), client("other-app"), client("phoneconfirm")]
    with oidc_provider(clients, {"ann": {"groups": ["buyers"]}}, RESOURCES) as server:
        yield server


def parameters(server, mode, **more):
    pinned = {"AuthIssuer": server.issuer, "AuthAudience": "api"} if mode == "jwt" else {}
    return {"AuthMode": mode, "AuthUrl": server.address(ADDRESSES[mode])} | pinned | more


def judge(token, given, credentials=CREDENTIALS):
    return verdict(
        authenticator(AuthParameters.read(given), Web(), lambda: AuthSecret(**credentials), time.time), token
    )


def sign_in(server, mode, login="ann", app="shop-app", headers=None, algorithm="RS256"):
    """Its access token is a JWT in that mode, and opaque in the others."""
    resource = {"resource": f"urn:{algorithm}"} if mode == "jwt" else {}
    return server.sign_in(login, app, headers, scope="openid groups confirm", **resource)


@pytest.fixture(scope="module")
def stack_in(server):
    with ExitStack() as stacks:
        yield cache(lambda mode: stacks.enter_context(LocalStack(parameters(server, mode), CREDENTIALS)))


@every_mode
def test_a_request_follows_its_account_through_a_refresh_and_is_nobody_elses(server, stack_in, mode):
    url, first = f"{stack_in(mode).api_url}/2", sign_in(server, mode)
    _, started = post(f"{url}/confirm", {"phone": "79990001122"}, first["access_token"])
    refreshed = server.tokens("shop-app", grant_type="refresh_token", refresh_token=first["refresh_token"])
    request = {"request_id": started["request_id"]}

    assert refreshed["access_token"] != first["access_token"]
    assert post(f"{url}/verify", request, refreshed["access_token"])[1]["status"] == "unconfirmed"
    _, strangers = post(f"{url}/verify", request, sign_in(server, mode, "bob")["access_token"])
    assert strangers["error"] == "request_id_not_found"


@pytest.mark.parametrize(
    ("mode", "check"),
    [("introspection", "refused_by_auth_api"), ("account", "refused_by_auth_api"), ("jwt", "audience")],
)
def test_an_id_token_gets_401_and_the_log_says_why(server, stack_in, mode, check, caplog):
    token = sign_in(server, mode)["id_token"]

    assert post(f"{stack_in(mode).api_url}/2/verify", {"request_id": "any"}, token)[0] == 401
    (line,) = [vars(record) for record in caplog.records if record.msg == "authorize"]
    assert (line["outcome"], line["rejected"], line["levelname"]) == ("unauthorized", check, "INFO")
    assert token not in json.dumps(line, default=str)


def test_a_setting_with_no_effect_is_named_as_the_authorizer_starts(server, caplog):
    with LocalStack(parameters(server, "account", AuthAudience="api")):
        warnings = [(record.msg, record.cause) for record in caplog.records if hasattr(record, "cause")]

    assert warnings == [("authorize", "AuthAudience has no effect when AuthMode is account")]


@every_mode
@pytest.mark.parametrize("token", ["made-up", 'a"b<c>,%', "a" * 8192, Signer("rsa").token()], ids=lambda t: t[:8])
def test_no_strangers_token_makes_the_auth_api_look_unavailable(server, mode, token):
    assert judge(token, parameters(server, mode)).startswith("401 ")


@pytest.mark.parametrize(
    ("mode", "check"),
    [("introspection", "bound_to_a_key"), ("account", "refused_by_auth_api"), ("jwt", "bound_to_a_key")],
)
def test_a_token_bound_by_dpop_is_no_bearer_token(server, mode, check):
    holder = Signer(None)
    claims = {"jti": str(uuid.uuid4()), "htm": "POST", "htu": server.address("token_endpoint"), "iat": int(time.time())}
    proof = jwt.encode(claims, holder.key, "ES256", {"typ": "dpop+jwt", "jwk": holder.jwk})
    tokens = sign_in(server, mode, headers={"DPoP": proof})

    assert tokens["token_type"] == "DPoP"
    assert judge(tokens["access_token"], parameters(server, mode)) == f"401 {check}"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_signing_algorithm_works(server, algorithm):
    token = sign_in(server, "jwt", algorithm=algorithm)["access_token"]

    assert jwt.get_unverified_header(token)["alg"] == algorithm
    assert judge(token, parameters(server, "jwt", AuthAlgorithms=algorithm)) == "ann"


@pytest.mark.parametrize("mode", ["introspection", "account"])
def test_a_revoked_token_is_rejected(server, mode):
    token = sign_in(server, mode)["access_token"]
    assert judge(token, parameters(server, mode)) == "ann"

    server.revoke("shop-app", token)
    assert judge(token, parameters(server, mode)) == "401 refused_by_auth_api"


def test_its_recipe_passes_only_a_users_access_token_for_our_app(server):
    recipe = recipes()["oidc-provider"]
    given = {name: value.replace("https://id.example.com", server.issuer) for name, value in recipe.items()}
    ours, machines = sign_in(server, "introspection"), server.tokens("shop-app", grant_type="client_credentials")
    others = sign_in(server, "introspection", app="other-app")

    assert judge(ours["access_token"], given) == "ann"
    assert judge(ours["refresh_token"], given) == "401 required_claim token_type"
    assert judge(machines["access_token"], given) == "401 required_claim sub"
    assert judge(others["access_token"], given) == "401 required_claim client_id"


def test_a_required_claim_tells_an_id_token_that_does_not_say_what_it_is(server):
    tokens = sign_in(server, "jwt")
    given = parameters(server, "jwt", AuthAudience="", AuthRequire="client_id=shop-app")

    assert judge(tokens["access_token"], given) == "ann"
    assert judge(tokens["id_token"], given) == "401 required_claim client_id"


def test_required_claims_hold_in_account_mode(server):
    given = parameters(server, "account", AuthRequire="groups=buyers")

    assert judge(sign_in(server, "account", "ann")["access_token"], given) == "ann"
    assert judge(sign_in(server, "account", "bob")["access_token"], given) == "401 required_claim groups"


@pytest.mark.parametrize("credentials", [{}, CREDENTIALS | {"auth_client_secret": "wrong"}], ids=["none", "wrong"])
def test_our_own_bad_credentials_sign_nobody_out(server, credentials):
    with pytest.raises(CredentialsRefused):
        judge(sign_in(server, "introspection")["access_token"], parameters(server, "introspection"), credentials)
