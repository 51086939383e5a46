"""OpenID Connect's code flow with PKCE, through Authlib."""

import re
import secrets
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple, get_args
from urllib.parse import quote, urlsplit

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry
from requests.adapters import HTTPAdapter

from phoneconfirm import trace
from phoneconfirm.config.auth import SigningAlgorithm
from phoneconfirm.config.desk import DeskParameters
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.mentions import without_numbers
from phoneconfirm_desk import groups

TIMEOUT_SECONDS = 3  # to connect, and again to read; a sign-in makes four calls
LEEWAY_SECONDS = 60
_BASIC = "client_secret_basic"
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_USUAL_SCOPES = ("profile", "email", "groups")
_LABELS = ("email", "preferred_username", "upn", "unique_name", "name")


class Rejected(Exception):
    """The sign-in is not to be trusted. The message is our own, and safe to log."""


class Attempt(NamedTuple):
    """What ties the issuer's answer to the browser that asked."""

    state: str
    nonce: str
    verifier: str
    began_at: str = "0"
    then: str = ""  # the page to come back to

    @classmethod
    def new(cls, then: str = "") -> "Attempt":
        state, nonce, verifier = (secrets.token_urlsafe(36) for _ in range(3))
        return cls(state, nonce, verifier, str(int(time.time())), then)


class Person(NamedTuple):
    name: str
    groups: list[object]
    evidence: str = ""  # what the issuer said of groups, for the log


class Issuer:
    """Made for one step of one sign-in. Staff sign in seldom, so nothing is cached and no key is ever stale."""

    def __init__(self, parameters: DeskParameters, redirect_uri: str) -> None:
        self._parameters, self._redirect_uri = parameters, redirect_uri
        self._document = _discover(parameters.desk_issuer)

    def address_for(self, attempt: Attempt) -> str:
        offered = self._document.get("scopes_supported") or ()
        scopes = self._parameters.desk_scopes.replace(",", " ").split()
        scopes = scopes or [scope for scope in _USUAL_SCOPES if scope in offered]
        with self._client() as client:
            address, _ = client.create_authorization_url(
                self._document["authorization_endpoint"],
                state=attempt.state,
                code_verifier=attempt.verifier,
                nonce=attempt.nonce,
                scope=list(dict.fromkeys(["openid", *scopes])),
                prompt="login",  # or the issuer's own session would let the next person at this computer straight in
                max_age=LEEWAY_SECONDS,  # which has the issuer give auth_time
            )
        return str(address)

    def person(self, attempt: Attempt, answer: Mapping[str, str], client_secret: str) -> Person:
        self._check_answer(attempt, answer)
        with _trusting_nothing(), self._client(client_secret) as client:
            tokens = client.fetch_token(
                self._document["token_endpoint"],
                grant_type="authorization_code",
                code=answer["code"],
                code_verifier=attempt.verifier,
                allow_redirects=False,
            )
            claims = self._id_claims(tokens, attempt.nonce)
            # Anyone at the browser can take `prompt` out of the address. Some issuers never give auth_time.
            if claims.get("auth_time", time.time()) < int(attempt.began_at) - LEEWAY_SECONDS:
                raise Rejected("auth_time shows that the issuer did not have the person sign in afresh")
        path = self._parameters.desk_groups_claim
        if groups.claim(claims, path) is None and "userinfo_endpoint" in self._document:
            claims = self._userinfo(tokens["access_token"], claims) | claims
        return Person(_name(claims), groups.listed(groups.claim(claims, path)), _evidence(claims, path))

    def _userinfo(self, access_token: str, claims: Mapping[str, Any]) -> dict[str, Any]:
        try:
            more = _get(self._document["userinfo_endpoint"], {"Authorization": f"Bearer {access_token}"})
        except Unavailable as error:
            trace.event(_evidence(claims, self._parameters.desk_groups_claim))
            raise Unavailable(f"The ID token has no groups, so userinfo was asked. {error}") from None
        if more.get("sub") != claims["sub"]:
            raise Rejected("userinfo is about someone else")
        return more

    def _check_answer(self, attempt: Attempt, answer: Mapping[str, str]) -> None:
        if answer.get("state") != attempt.state:
            raise Rejected("the state is not this browser's")
        # RFC 9207, which Authlib leaves to its caller.
        must_name_itself = "iss" in answer or self._document.get("authorization_response_iss_parameter_supported")
        if must_name_itself and answer.get("iss") != self._document["issuer"]:
            raise Rejected("the answer is from another issuer")
        if answer.get("error") == "invalid_scope":
            raise Rejected("the issuer does not let this client ask for these scopes: set DeskScopes")
        if not answer.get("code"):
            raise Rejected(f"the issuer gave no code: {_error_code(answer.get('error'))}")

    def _id_claims(self, tokens: Mapping[str, Any], nonce: str) -> dict[str, Any]:
        client_id, keys = self._parameters.desk_client_id, _get(self._document["jwks_uri"])
        registry = JWSRegistry(algorithms=get_args(SigningAlgorithm), strict_check_header=False)
        token = jwt.decode(tokens["id_token"], KeySet.import_key_set({"keys": keys["keys"]}), registry=registry)
        wanted = {"iss": self._document["issuer"], "aud": client_id}
        options = {name: {"essential": True, "value": value} for name, value in wanted.items()}
        given = {"nonce": nonce, "client_id": client_id, "access_token": tokens["access_token"]}
        CodeIDToken(token.claims, token.header, options, given).validate(leeway=LEEWAY_SECONDS)
        return token.claims

    def _client(self, secret: str = "") -> OAuth2Session:
        client_id, method = self._parameters.desk_client_id, "client_secret_post" if secret else "none"
        if secret and _BASIC in self._document.get("token_endpoint_auth_methods_supported", [_BASIC]):
            # RFC 6749 wants these percent-encoded, and Authlib sends them as they are.
            client_id, secret, method = quote(client_id, safe=""), quote(secret, safe=""), _BASIC
        client = OAuth2Session(
            client_id,
            secret or None,
            token_endpoint_auth_method=method,
            redirect_uri=self._redirect_uri,
            code_challenge_method="S256",  # without this, Authlib silently leaves PKCE out
            default_timeout=TIMEOUT_SECONDS,
        )
        _set_trust(client)
        return client


class _SystemTrust(HTTPAdapter):
    """requests trusts only its own list of authorities. The rest of the service trusts this machine's."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, **options, ssl_context=_tls_context())


@cache
def _tls_context() -> ssl.SSLContext:
    """Reading the machine's authorities takes tens of milliseconds, and a sign-in makes six sessions."""
    return ssl.create_default_context()


def _set_trust(session: requests.Session) -> None:
    session.trust_env = False
    session.mount("https://", _SystemTrust())


def _discover(issuer: str) -> dict[str, Any]:
    document = _get(f"{issuer}/.well-known/openid-configuration")
    if str(document.get("issuer")).rstrip("/") != issuer:
        raise Unavailable("The sign-in service names itself otherwise than DeskIssuer does")
    safe = ("https://", f"{urlsplit(issuer).scheme}://")
    used = (*_ENDPOINTS, *document.keys() & {"userinfo_endpoint"})
    if not all(str(document.get(name)).startswith(safe) for name in used):
        raise Unavailable("The sign-in service's discovery document lacks an endpoint, or has one without HTTPS")
    return document


def _get(url: str, headers: Mapping[str, str] | None = None) -> dict[str, Any]:
    with _trusting_nothing(), requests.Session() as session:
        _set_trust(session)
        reply = session.get(url, headers=headers, timeout=TIMEOUT_SECONDS, allow_redirects=False)
        if reply.status_code != 200:
            raise Unavailable(f"The sign-in service is unavailable: HTTP {reply.status_code}")
        return dict(reply.json())


@contextmanager
def _trusting_nothing() -> Iterator[None]:
    """The libraries' messages can quote a token, so only an error's kind is kept."""
    try:
        yield
    except requests.exceptions.SSLError:
        raise Unavailable("The sign-in service's certificate is not trusted, or TLS failed") from None
    except requests.RequestException as error:
        raise Unavailable(f"The sign-in service is unavailable: {type(error).__name__}") from None
    except AuthlibBaseError as error:
        if error.error == "invalid_client":
            raise Unavailable("The sign-in service rejects DeskClientId or desk_client_secret") from None
        raise Rejected(f"the issuer refused the code: {_error_code(error.error)}") from None
    except JoseError as error:
        fault = " ".join(_error_code(each) for each in (error.error, getattr(error, "claim", None)) if each)
        raise Rejected(f"the ID token is not valid: {fault}") from None
    except (KeyError, TypeError, ValueError) as error:
        raise Rejected(f"the issuer's answer is not valid: {type(error).__name__}") from None


def _error_code(code: object) -> str:
    """Only what has the shape of a standard code is safe to log."""
    return code if isinstance(code, str) and re.fullmatch(r"[a-z_]{1,40}", code) else "no reason that can be logged"


def _evidence(claims: Mapping[str, Any], path: str) -> str:
    if groups.claim(claims, "_claim_names.groups"):
        return "the person has too many groups for a token: have the issuer give only those assigned to the desk"
    found = groups.claim(claims, path)
    if found is None:
        return without_numbers(f"there is no claim {path}, only {', '.join(sorted(claims))}")[:500]
    return without_numbers(f"the claim {path} holds {groups.listed(found)}")[:500]


def _name(claims: Mapping[str, Any]) -> str:
    """`sub` is always there, since people can often change the rest."""
    label = next((claims[name] for name in _LABELS if claims.get(name)), None)
    name = f"{str(label)[:100]} ({claims['sub']})" if label not in (None, claims["sub"]) else str(claims["sub"])
    return "".join(char for char in name if char.isprintable())
