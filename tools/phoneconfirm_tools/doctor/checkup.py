"""Every check, in the order in which its failure should be mended."""

import time
from functools import partial

from phoneconfirm.usecases.context import in_threads
from phoneconfirm_tools.doctor import stack, vault
from phoneconfirm_tools.doctor.auth_api import check_auth_api
from phoneconfirm_tools.doctor.findings import Checkup, skipped
from phoneconfirm_tools.doctor.providers import check_provider, providers_in_use
from phoneconfirm_tools.doctor.server import check_server
from phoneconfirm_tools.target import Target


def examine(target: Target) -> Checkup:
    settings, about_settings = stack.read_settings(target)
    auth_settings, about_auth_settings = stack.read_auth_settings(target)
    providers = providers_in_use(settings) if settings else []
    credentials = vault.read_providers(target, providers, time.time())
    auth_secret = vault.read_auth(target)

    findings = [
        *stack.check_deployment(target),
        about_settings,
        *stack.check_intent(target, "Settings", settings),
        *stack.check_hidden_letters(target, settings),
        about_auth_settings,
        *stack.check_intent(target, "Auth settings", auth_settings),
        stack.check_maintenance(target),
        *vault.check_keys(target),
        *check_server(target),
        *auth_secret.findings,
        *credentials.findings,
    ]
    calls = [
        partial(check_auth_api, target, auth_settings, auth_secret.content),
        partial(stack.check_api, target),
        *([] if target.home else [partial(stack.check_event_bus, target)]),
    ]
    if settings:
        calls = [partial(check_provider, target, settings, credentials.content, name) for name in providers] + calls
    else:
        findings.append(skipped("Providers", "need valid settings"))
    # Together, so that several that hang cost one time-out.
    findings += in_threads(calls)
    return Checkup(stack=target.name, healthy=all(each.status != "failed" for each in findings), findings=findings)
