"""Each documented recipe against a mock of the vendor's documented tokens. No vendor is ever called."""

import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from phoneconfirm.auth.modes import authenticator
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secrets import AuthSecret
from tests.kit.recipes import recipes
from tests.unit.auth.fakes import NOW, FakeAuthApi, Signer, reply, verdict

SIGNER = Signer("key", "RS256", rsa.generate_private_key(65537, 2048))

KEYCLOAK = "https://id.example.com/realms/shop"
COGNITO = "https://cognito-idp.eu-central-1.amazonaws.com/eu-central-1_EXAMPLE"
AUTH0 = "https://shop.eu.auth0.com/"
KEY_SETS = {
    "keycloak": (KEYCLOAK, f"{KEYCLOAK}/protocol/openid-connect/certs"),
    "cognito": (COGNITO, f"{COGNITO}/.well-known/jwks.json"),
    "auth0": (AUTH0, f"{AUTH0}.well-known/jwks.json"),
}
KEYCLOAK_USER = {"typ": "Bearer", "azp": "shop-app", "aud": "account", "sid": "session", "scope": "openid profile"}
COGNITO_USER = {"token_use": "access", "client_id": "APP_CLIENT_ID", "username": "ann", "scope": "openid"}
AUTH0_USER = {"aud": ["https://api.example.com", f"{AUTH0}userinfo"], "azp": "APP_CLIENT_ID", "scope": "openid"}


def following(vendor, answer):
    settings = AuthParameters.read(recipes()[vendor])
    assert settings.warnings() == []
    return authenticator(settings, FakeAuthApi(answer), AuthSecret, lambda: NOW)


def test_every_recipe_is_tested():
    assert set(recipes()) == {*KEY_SETS, "yandex-id", "oidc-provider"}


@pytest.mark.parametrize(
    ("vendor", "claims", "outcome"),
    [
        pytest.param("keycloak", KEYCLOAK_USER, "ann", id="Keycloak user"),
        pytest.param(
            "keycloak", KEYCLOAK_USER | {"typ": "ID", "aud": "shop-app"}, "401 not_an_access_token", id="Keycloak ID"
        ),
        pytest.param("keycloak", KEYCLOAK_USER | {"azp": "other"}, "401 required_claim azp", id="Keycloak other app"),
        pytest.param("keycloak", KEYCLOAK_USER | {"sid": None}, "401 required_claim sid", id="Keycloak machine"),
        pytest.param("keycloak", KEYCLOAK_USER | {"iss": f"{KEYCLOAK}-2"}, "401 issuer", id="Keycloak other realm"),
        pytest.param("cognito", COGNITO_USER, "ann", id="Cognito user"),
        pytest.param(
            "cognito", {"token_use": "id", "aud": "APP_CLIENT_ID"}, "401 not_an_access_token", id="Cognito ID"
        ),
        pytest.param(
            "cognito", COGNITO_USER | {"client_id": "other"}, "401 required_claim client_id", id="Cognito other app"
        ),
        pytest.param(
            "cognito",
            COGNITO_USER | {"sub": "APP_CLIENT_ID", "username": None},
            "401 required_claim username",
            id="Cognito machine",
        ),
        pytest.param("auth0", AUTH0_USER, "ann", id="Auth0 user"),
        pytest.param("auth0", {"aud": "APP_CLIENT_ID", "nonce": "n"}, "401 audience", id="Auth0 ID"),
        pytest.param("auth0", AUTH0_USER | {"azp": "other"}, "401 required_claim azp", id="Auth0 other app"),
        pytest.param(
            "auth0",
            AUTH0_USER | {"sub": "APP_CLIENT_ID@clients", "gty": "client-credentials", "scope": "read:orders"},
            "401 required_claim scope",
            id="Auth0 machine",
        ),
    ],
)
def test_only_a_users_access_token_for_our_app_passes(vendor, claims, outcome):
    issuer, address = KEY_SETS[vendor]
    auth = following(vendor, lambda call: reply({"keys": [SIGNER.jwk]}, 200 if call.url == address else 404))

    assert verdict(auth, SIGNER.token(**{"iss": issuer, "aud": None} | claims)) == outcome


@pytest.mark.parametrize(
    ("token", "outcome"),
    [("ours", "1000034426"), ("another-apps", "401 required_claim client_id"), ("stale", "401 refused_by_auth_api")],
)
def test_yandex_id_answers_for_any_app_and_only_ours_passes(token, outcome):
    apps = {"OAuth ours": "APP_CLIENT_ID", "OAuth another-apps": "other"}

    def yandex(call):
        assert call.url == "https://login.yandex.ru/info"
        app = apps.get(call.headers["Authorization"])
        return reply({"login": "ann", "id": "1000034426", "client_id": app, "psuid": "1.A"}) if app else reply(b"", 401)

    assert verdict(following("yandex-id", yandex), token) == outcome
