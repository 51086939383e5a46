"""The stack itself: its last deployment, its settings, and its front door."""

import secrets
from collections.abc import Iterator

from botocore.exceptions import BotoCoreError, ClientError

from phoneconfirm.aws.clients import error_code
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.common import Common
from phoneconfirm.config.kinds import Group, SettingsError
from phoneconfirm.config.stack import Events
from phoneconfirm.web import Web, WebError
from phoneconfirm_tools.doctor.findings import Finding, Remedy, failed, ok, warning
from phoneconfirm_tools.doctor.remedies import aws_command, change_parameter
from phoneconfirm_tools.target import Target, advice_on

API_TIMEOUT_SECONDS = 15  # the authorizer may start cold, and then wait for the Auth API
_SETTLED = ("CREATE_COMPLETE", "UPDATE_COMPLETE", "IMPORT_COMPLETE")


def check_deployment(target: Target) -> Iterator[Finding]:
    if target.deployment is None:
        return
    status = target.deployment.status
    if status in _SETTLED:
        yield ok("Deployment", status)
    elif status.endswith("_IN_PROGRESS"):
        yield warning("Deployment", f"not finished: {status}", Remedy("Wait for it, and run the doctor again."))
    else:
        events = aws_command(target, "cloudformation", "describe-stack-events", "--stack-name", target.name)
        remedy = Remedy("Find the first failure among the stack's events, mend it, and deploy again.", (events,))
        yield warning("Deployment", f"the last one did not go through: {status}", remedy)


def read_settings(target: Target) -> tuple[CascadeParameters | None, Finding]:
    try:
        settings = CascadeParameters.read(target.parameters)
    except SettingsError as error:
        return None, _wrong_settings(target, "Settings", error)
    return settings, ok("Settings", f"valid; the channels are {', '.join(settings.channels)}")


def read_auth_settings(target: Target) -> tuple[AuthParameters | None, Finding]:
    try:
        settings = AuthParameters.read(target.parameters)
    except SettingsError as error:
        return None, _wrong_settings(target, "Auth settings", error)
    return settings, ok("Auth settings", f"valid; the mode is {settings.auth_mode}")


def check_intent(target: Target, check: str, settings: Group | None) -> Iterator[Finding]:
    for detail in settings.warnings() if settings else ():
        yield warning(check, detail, change_parameter(target, "Correct it, or put it back to its default"))


def check_hidden_letters(target: Target, settings: CascadeParameters | None) -> Iterator[Finding]:
    """CloudFormation shows each Cyrillic letter as ?, and a text of those has room for 160 characters instead of 70."""
    if not (target.deployment and settings and "?" in settings.sms_text):
        return
    try:
        CascadeParameters.read(dict(target.parameters) | {"SmsText": settings.sms_text.replace("?", "я")})
    except SettingsError as error:
        detail = f"if each ? that CloudFormation shows is a Cyrillic letter, {error}"
        yield warning("Settings", detail, change_parameter(target, "If so, `confirm` can't start until it is shorter"))


def check_event_bus(target: Target) -> Finding:
    """EventBridge answers 200 for a bus that does not exist, so nothing else would notice."""
    name = Events.read(target.parameters).event_bus_name
    if name == "default":
        return ok("Event bus", "default, which always exists")
    try:
        target.client("events").describe_event_bus(Name=name)
    except (BotoCoreError, ClientError) as error:
        cause = error_code(error) if isinstance(error, ClientError) else type(error).__name__
        if cause == "ResourceNotFoundException":
            remedy = change_parameter(target, "Create the bus in this region, or correct EventBusName")
            return failed("Event bus", f"{name} does not exist, so every PhoneConfirmed event is lost", remedy)
        remedy = Remedy(f"{advice_on(cause, 'events:DescribeEventBus')}.")
        return warning("Event bus", f"{name} can't be looked up: {cause}", remedy)
    return ok("Event bus", f"{name} exists")


def check_maintenance(target: Target) -> Finding:
    if not Common.read(target.parameters).maintenance:
        return ok("Maintenance", "off")
    return failed("Maintenance", "on: apps get 503", change_parameter(target, "Set Maintenance to false"))


def check_api(target: Target) -> Finding:
    """The one check that runs a function. `verify` only reads, even if the token were let in."""
    url, token = target.api_url, {"Authorization": f"Bearer {secrets.token_hex(16)}"}
    try:
        reply = Web().post_json(f"{url}/2/verify", {"request_id": "doctor"}, API_TIMEOUT_SECONDS, token)
    except WebError as error:
        remedy = Remedy("Check this machine's connection and, with a custom domain, its DNS record and certificate.")
        return failed("API", f"{url} is out of reach: {error}", remedy)
    if reply.status == 401:
        return ok("API", f"{url} rejects a made-up token")
    if reply.status >= 500:
        advice = (
            "Mend any failure of the Auth checks first. If they pass, the service can't reach the Auth API "
            "from its own network, or does not start: its log says which."
        )
    elif reply.status == 200:
        advice = "Anyone can use the API. Mend AuthMode and AuthUrl at once."
    else:
        advice = "Check that the address leads to this stack, and that no firewall turns this machine away."
    return failed("API", f"{url} answers a made-up token with HTTP {reply.status}, not 401", Remedy(advice))


def _wrong_settings(target: Target, check: str, error: SettingsError) -> Finding:
    return failed(check, str(error), change_parameter(target, "The service can't start until this is corrected"))
