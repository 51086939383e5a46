"""The Auth API answers as the authorizer needs it to."""

import time

from phoneconfirm.auth.exchange import AuthApiUnavailable, CredentialsRefused, made_up_token
from phoneconfirm.auth.jwks import PublishedKeys
from phoneconfirm.auth.modes import authenticator
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.web import Web
from phoneconfirm_tools.doctor.findings import Finding, failed, ok, skipped
from phoneconfirm_tools.doctor.remedies import change_parameter, edit_secret
from phoneconfirm_tools.target import Target

CHECK = "Auth API"
_RIGHT_URL = {
    "introspection": "an RFC 7662 introspection endpoint",
    "account": "an address that answers 401 to a bad token, such as /me",
    "jwt": "a JWKS document with a signing key that fits AuthAlgorithms",
}


def check_auth_api(target: Target, settings: AuthParameters | None, secret: AuthSecret | None) -> Finding:
    if settings is None or secret is None:
        return skipped(CHECK, "needs valid auth settings" if settings is None else "needs the auth secret")
    if settings.auth_mode == "backend":
        return ok(CHECK, "none is asked: your backend signs the tokens")
    try:
        if settings.auth_mode == "jwt":
            return _check_keys(target, settings)
        # AuthRequire could turn the token away, and so hide an address that answers to anyone.
        unguarded = settings.model_copy(update={"auth_require": ""})
        if authenticator(unguarded, Web(), lambda: secret, time.time).identify(made_up_token()):
            return _wrong_url(target, settings, "accepts a made-up token")
    except CredentialsRefused as error:
        advice = "Store the credentials that the Auth API has issued for this service"
        return failed(CHECK, error.cause, edit_secret(target, "AuthSecretId", advice))
    except AuthApiUnavailable as error:
        return _wrong_url(target, settings, error.cause)
    return ok(CHECK, "rejects a made-up token")


def _check_keys(target: Target, settings: AuthParameters) -> Finding:
    published = PublishedKeys(settings, Web(), time.time)
    usable = [
        algorithm
        for algorithm in settings.auth_algorithms
        if any(key.Algorithm.check_key_length(key.key) is None for key in published.matching(algorithm, None))
    ]
    if not usable:
        return _wrong_url(target, settings, "its keys are too short to be trusted")
    return ok(CHECK, f"publishes keys for {', '.join(usable)}")


def _wrong_url(target: Target, settings: AuthParameters, detail: str) -> Finding:
    advice = f"Check that the Auth API is up, and that AuthUrl is {_RIGHT_URL[settings.auth_mode]}"
    return failed(CHECK, detail, change_parameter(target, advice))
