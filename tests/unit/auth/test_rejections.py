"""What is turned away, and how the log line names the check that failed."""

import pytest
from cryptography.hazmat.primitives.asymmetric import ed448, ed25519
from jwt import PyJWS
from jwt.algorithms import OKPAlgorithm

from phoneconfirm.auth.exchange import AuthApiUnavailable, CredentialsRefused
from tests.unit.auth.fakes import CLAIMS, NOW, PINNED, Signer, reply, verdict

SIGNER = Signer("key")


@pytest.fixture(params=["introspection", "jwt"])
def judge(request, api):
    def judge(claims):
        api.answer = reply({"active": True, "keys": [SIGNER.jwk]} | CLAIMS | claims)
        return verdict(api.authenticator(request.param, **PINNED), SIGNER.token(**claims))

    return judge


@pytest.mark.parametrize(
    "claims",
    [
        {"typ": "Offline"},
        {"typ": "ID"},
        {"typ": "Logout"},
        {"typ": "Serialized-ID"},
        {"token_use": "id"},
        {"token_type": "id_token"},
        {"token_type": "IDToken"},
        {"token_type": "urn:ietf:params:oauth:token-type:id_token"},
        {"token_usage": "authorization_code"},
        {"tokenName": "id_token"},
        {"type": "refresh"},
        {"token_type": "Bearer", "typ": "Offline"},
    ],
    ids=str,
)
def test_what_says_that_it_is_no_access_token_is_rejected(judge, claims):
    assert judge(claims) == "401 not_an_access_token"


@pytest.mark.parametrize("kind", ["Bearer", "access", "access_token", "at+jwt", "JWT", "android", "identity", 7, None])
def test_an_access_token_may_go_by_any_other_name(judge, kind):
    assert judge({"typ": kind, "type": kind}) == "ann"


@pytest.mark.parametrize(
    ("claims", "check"),
    [
        ({"cnf": {"jkt": "thumbprint"}}, "bound_to_a_key"),
        ({"cnf": {"x5t#S256": "thumbprint"}, "token_type": "Bearer"}, "bound_to_a_key"),
        ({"token_type": "DPoP"}, "bound_to_a_key"),
        ({"exp": NOW}, "expired"),
        ({"nbf": NOW + 60}, "not_yet_valid"),
        ({"iss": "other"}, "issuer"),
        ({"aud": "other"}, "audience"),
    ],
    ids=str,
)
def test_each_check_of_the_claims_has_its_name(judge, claims, check):
    assert judge(claims) == f"401 {check}"


@pytest.mark.parametrize(
    ("fields", "outcome"),
    [
        ({"token_use": "id"}, "401 not_an_access_token"),
        ({"cnf": {"jkt": "thumbprint"}}, "401 bound_to_a_key"),
        ({"type": "offline", "exp": 0, "iss": "a passport office"}, "ann"),
    ],
    ids=str,
)
def test_an_account_address_is_heeded_on_the_token_and_not_on_the_user(api, fields, outcome):
    api.answer = reply({"sub": "ann"} | fields)

    assert verdict(api.authenticator("account"), "token") == outcome


def with_type(kind):
    signer = Signer("key", key=SIGNER.key)
    signer.header["typ"] = kind
    return signer.token()


@pytest.mark.parametrize(
    ("token", "check"),
    [
        ("two words", "malformed"),
        ("opaque", "malformed"),
        (Signer("key", "EdDSA", ed25519.Ed25519PrivateKey.generate()).token(), "algorithm"),
        (Signer("other").token(), "unknown_key"),
        (Signer("key").token(), "signature"),
        (SIGNER.token(exp=None), "no_expiry"),
        *[(with_type(kind), "not_an_access_token") for kind in ("logout+jwt", "id_token+jwt", "secevent+jwt")],
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_each_check_of_a_jwt_has_its_name(api, token, check):
    api.publish(SIGNER)

    assert verdict(api.authenticator("jwt"), token) == f"401 {check}"


@pytest.mark.parametrize(
    ("name", "key"), [("Ed25519", ed25519.Ed25519PrivateKey.generate()), ("Ed448", ed448.Ed448PrivateKey.generate())]
)
@pytest.mark.parametrize("older_name_in", ["nothing", "setting", "key", "token"])
def test_eddsa_is_one_algorithm_under_each_of_its_names(api, name, key, older_name_in):
    names = dict.fromkeys(("setting", "key", "token"), name) | {older_name_in: "EdDSA"}
    api.answer = reply({"keys": [Signer(None, "EdDSA", key).jwk | {"alg": names["key"]}]})
    jws = PyJWS()
    jws.register_algorithm(name, OKPAlgorithm())
    token = jws.encode(reply(CLAIMS).body, key, names["token"])

    assert verdict(api.authenticator("jwt", AuthAlgorithms=names["setting"]), token) == "ann"


PLAIN_REFUSALS = {"introspection": reply({"active": False}), "account": reply({}, 401)}
asking_modes = pytest.mark.parametrize("mode", PLAIN_REFUSALS)


def for_the_odd_token(answer, others):
    return lambda call: answer if "<odd>" in str(call) else others


@asking_modes
@pytest.mark.parametrize("error", ["unsupported_token_type", "invalid_token"])
def test_a_400_that_blames_the_token_rejects_it(api, mode, error):
    api.answer = reply({"error": error}, 400)

    assert verdict(api.authenticator(mode), "token") == "401 refused_by_auth_api"
    assert len(api.calls) == 1


@asking_modes
@pytest.mark.parametrize("status", [400, 403, 413, 414, 422, 431])
def test_a_token_that_upsets_a_proxy_is_rejected_while_a_plain_one_gets_a_verdict(api, mode, status):
    api.answer = for_the_odd_token(reply(b"<html>", status), PLAIN_REFUSALS[mode])

    assert verdict(api.authenticator(mode), "<odd>") == "401 refused_by_auth_api"


@asking_modes
@pytest.mark.parametrize(("status", "others"), [(400, 400), (400, 500), (429, 200), (404, 200), (500, 200)])
def test_any_other_failure_signs_nobody_out(api, mode, status, others):
    api.answer = for_the_odd_token(reply(b"<html>", status), reply({"active": False}, others))

    with pytest.raises(AuthApiUnavailable, match=f"HTTP {status}"):
        api.authenticator(mode).identify("<odd>")


def test_a_400_that_blames_the_client_is_our_fault(api):
    api.answer = reply({"error": "invalid_client"}, 400)

    with pytest.raises(CredentialsRefused):
        api.authenticator("introspection").identify("token")
