"""The stack's secrets: readable, well formed and filled in. No value is ever quoted."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Generic

from phoneconfirm.config.secret_parsing import TEST_NUMBERS, BadSecret, Content, Problem, parse
from phoneconfirm.config.secrets import (
    AuthSecret,
    BackendSecret,
    HashSecret,
    KeySecret,
    ListedNumber,
    ProvidersSecret,
)
from phoneconfirm.ports import Unavailable
from phoneconfirm_tools.doctor.findings import Finding, Remedy, failed, ok, warning
from phoneconfirm_tools.doctor.providers import empty_fields
from phoneconfirm_tools.doctor.remedies import edit_secret, set_fields
from phoneconfirm_tools.target import Target, advice_about
from phoneconfirm_tools.terminal import counted


@dataclass(frozen=True)
class Reading(Generic[Content]):
    content: Content | None
    findings: list[Finding]


def read_providers(target: Target, providers: list[str], now: float) -> Reading[ProvidersSecret]:
    check, output = "Providers secret", "ProvidersSecretId"
    secret, findings = _read(target, check, output, ProvidersSecret)
    if secret is None:
        return Reading(None, findings)
    if empty := [field for provider in providers for field in empty_fields(provider, secret, target.registry)]:
        advice = "Fill them in, or take their providers out of the parameters Channels, SmsProviders and CallProviders"
        findings.append(failed(check, f"empty: {', '.join(empty)}", set_fields(target, empty, advice)))
    findings = findings or [ok(check, "filled in" if providers else "well formed")]
    return Reading(secret, [*findings, *_check_test_numbers(target, secret.test_numbers, now)])


def read_auth(target: Target) -> Reading[AuthSecret]:
    check, output = "Auth secret", "AuthSecretId"
    secret, findings = _read(target, check, output, AuthSecret)
    mode = target.parameters.get("AuthMode")
    if mode not in ("introspection", "backend") and not (secret and secret.token_key):
        # The Auth API's tokens work without it, but a token_key may have been meant.
        return Reading(AuthSecret(), [replace(finding, status="warning") for finding in findings])
    if secret is None:
        return Reading(None, findings)
    if mode == "introspection":
        findings = _check_credentials(target, check, secret, findings)
    if secret.keys:
        findings.append(ok("Token key", _about_keys(secret)))
    elif mode == "backend":
        remedy = set_fields(target, ["token_key"], "Make a key, as with `openssl rand -hex 32`, for your backend too")
        findings.append(failed("Token key", "there is none, so no token is taken", remedy))
    return Reading(secret, findings)


def _check_credentials(target: Target, check: str, secret: AuthSecret, findings: list[Finding]) -> list[Finding]:
    if bool(secret.auth_client_id) != bool(secret.auth_client_secret):
        empty = "auth_client_secret" if secret.auth_client_id else "auth_client_id"
        remedy = set_fields(target, [empty], "Fill in both fields, or neither if the Auth API asks for no credentials")
        findings.append(warning(check, f"half filled in; empty: {empty}", remedy))
    detail = "filled in" if secret.auth_client_id else "empty, so the Auth API is asked without credentials"
    return findings or [ok(check, detail)]


def check_keys(target: Target) -> Iterator[Finding]:
    yield from check_key(target, "Hash secret", "HashSecretId", HashSecret)
    yield from check_key(target, "Backend secret", "BackendSecretId", BackendSecret)


def check_key(target: Target, check: str, output: str, model: type[KeySecret]) -> list[Finding]:
    secret, findings = _read(target, check, output, model)
    return findings if findings or secret is None else [ok(check, _about_keys(secret))]


def _about_keys(secret: KeySecret) -> str:
    return "holds a key, and the previous one, which still works" if len(secret.keys) > 1 else "holds a key"


def _read(target: Target, check: str, output: str, model: type[Content]) -> tuple[Content | None, list[Finding]]:
    registry = target.registry
    names = ", ".join(known := model.field_names(registry))
    try:
        parsed = parse(target.secrets().read(output), model, registry)
    except BadSecret as error:
        remedy = edit_secret(target, output, f"Make it a JSON object with the fields {names}")
        return None, [failed(check, error.detail, remedy)]
    except Unavailable as error:
        advice = advice_about(error, f"secretsmanager:GetSecretValue on {target.place_of(output)}")
        return None, [failed(check, str(error), Remedy(f"{advice}."))]

    findings = [_about_problem(target, check, problem) for problem in parsed.problems]
    if parsed.unknown_names:
        remedy = edit_secret(target, output, f"Rename or remove what is not one of {names}")
        findings.append(warning(check, _about_unknown(parsed.unknown_names, known), remedy))
    return parsed.content, findings


def _about_problem(target: Target, check: str, problem: Problem) -> Finding:
    remedy = set_fields(target, [problem.field], "Set the field anew, or empty it with `clear` in place of `set`")
    return (failed if problem.is_loss else warning)(check, problem.text, remedy)


def _about_unknown(names: set[str], known: list[str]) -> str:
    """The names are not quoted: a key may have been pasted where a name belongs."""
    meant = {match for name in names for match in difflib.get_close_matches(name.lower(), known, n=1)}
    guess = f"; perhaps meant: {', '.join(sorted(meant))}" if meant else ""
    return f"has {counted(len(names), 'field')} that the service does not read{guess}"


def _check_test_numbers(target: Target, numbers: tuple[ListedNumber, ...], now: float) -> Iterator[Finding]:
    check = "Test numbers"
    if not numbers:
        yield ok(check, "none")
    if live := [number for number in numbers if number.is_live(now)]:
        advice = "Whoever knows a test number's code can confirm it. Take it out of test_numbers after the review"
        yield warning(check, f"live: {_listed(live)}", set_fields(target, [TEST_NUMBERS], advice))
    if expired := [number for number in numbers if not number.is_live(now)]:
        advice = "An expired test number is sent real messages. Move its date, or take it out of test_numbers"
        yield warning(check, f"expired: {_listed(expired)}", set_fields(target, [TEST_NUMBERS], advice))


def _listed(numbers: list[ListedNumber]) -> str:
    return ", ".join(f"***{number.phone[-2:]} (last day {number.until})" for number in numbers)
