"""The providers that an operator declares, and the registry that they join."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import Field, ValidationInfo, model_validator

from phoneconfirm.config.kinds import Group, SettingsError, inner_url, matching
from phoneconfirm.config.secrets import SECRETS
from phoneconfirm.config.sections import Section
from phoneconfirm.providers.gateways.declaration import Declaration, HttpCall
from phoneconfirm.providers.registry import BUILT_IN, Registry
from phoneconfirm.rules.policy import TEST_ROUTE
from phoneconfirm.rules.request import Channel

_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,31}")
_CREDENTIAL = re.compile(r"authorization|api.?key|password|token|secret", re.IGNORECASE)
_PAYS_TWICE = "holds for an error page too, so a message that went out may be paid for again. Name the failures with =="
_TAKEN = {*BUILT_IN.routes, *(provider.key for provider in BUILT_IN.providers), TEST_ROUTE.provider, *Channel}
_TAKEN |= {"webhook"}  # whose key, on a server, would share its name with this gateway's


class Gateways(Group):
    gateways: Annotated[Mapping[str, Declaration], Section()] = Field(
        {}, description="HTTP providers of your own, as a nested section. A gateway's name is its route."
    )
    # Group.read hands it to each address that it is for.
    plain_http_hosts: Annotated[
        str,
        matching(r"^[A-Za-z0-9_., -]*$", "must list hosts, with commas and no scheme or port", is_list=True),
    ] = Field("", description="Hosts that a gateway, `AuthUrl` or the webhook may reach without TLS, as in a cluster.")

    @cached_property
    def registry(self) -> Registry:
        if not self.gateways:
            return BUILT_IN
        from phoneconfirm.providers.gateways.adapter import provider  # a stack with no gateways starts without it

        return Registry(*BUILT_IN.providers, *(provider(name, each) for name, each in self.gateways.items()))

    def warnings(self) -> list[str]:
        own = (f"Gateways.{name}.{oddity}" for name, each in self.gateways.items() for oddity in _oddities(each))
        return [*super().warnings(), *own]

    @model_validator(mode="after")
    def _fit_the_service(self, info: ValidationInfo) -> Self:
        for name, declaration in self.gateways.items():
            if not _NAME.fullmatch(name):
                raise ValueError(f"Gateways.{name} must be named by up to 32 small Latin letters, digits and hyphens")
            if name in _TAKEN:
                raise ValueError(f"Gateways.{name} must have another name: that one is built in")
            for field in declaration.secret_fields(name).values():
                if any(field in secret.field_names() for secret in SECRETS.values()):
                    raise ValueError(f"Gateways.{name} must have another name: the secret {field} is the service's own")
            for key, call in declaration.calls.items():
                try:
                    inner_url(call.url, info)
                except ValueError as error:
                    raise ValueError(f"Gateways.{name}.{key}.url {error}") from None
        return self


def registry_of(parameters: Mapping[str, str]) -> Registry:
    """For a command that must work on a stack whose settings are wrong, if only to say so."""
    try:
        return Gateways.read(parameters).registry
    except SettingsError:
        return BUILT_IN


def _oddities(declaration: Declaration) -> Iterator[str]:
    send, status = declaration.send, declaration.status
    if not any(name.startswith("phone") for name in send.used):
        yield "send has no {phone}, so every code goes to the same place"
    if status and "id" in status.used and not send.id:
        yield "status is never asked: it needs {id}, and send has no id"
    if status and not (status.delivered or status.failed):
        yield "status has neither delivered nor failed, so it settles nothing"
    if _holds_for_an_error_page(send.refused, statuses=(200, 504)):
        yield f"send.refused {_PAYS_TWICE}"
    if status and _holds_for_an_error_page(status.failed, statuses=(200,)):
        yield f"status.failed {_PAYS_TWICE}"
    for key, call in declaration.calls.items():
        for place in _credentials_in_clear(call):
            yield f"{key} has {place} in clear, for all who can read the parameters. Use {{secret.NAME}}"


def _holds_for_an_error_page(expression: str, statuses: tuple[int, ...]) -> bool:
    """As `body.code != 'OK'` does, since what is missing is null."""
    from phoneconfirm.providers.gateways.expressions import holds  # a stack with no gateways starts without it

    return any(holds(expression, {"status": status, "body": None, "text": "<html>"}) for status in statuses)


def _credentials_in_clear(call: HttpCall) -> Iterator[str]:
    password = {"the password of basic": call.basic[1]} if call.basic else {}
    in_url = dict(parse_qsl(urlsplit(call.url).query))
    for part in (in_url, call.headers, call.query, call.form, call.json_body, password):
        for name, value in part.items() if isinstance(part, dict) else ():
            if _CREDENTIAL.search(name) and isinstance(value, str) and value and "{" not in value:
                yield name
