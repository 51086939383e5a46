"""`doctor --send-to` at a terminal: it asks first, tries each route in turn, and ends with a table."""

import sys
from contextlib import suppress
from dataclasses import dataclass

import typer
from rich.console import Console
from rich.text import Text

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.ports import UserError
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.typed_input import parse_phone
from phoneconfirm_tools.doctor.first_contact import Contact, Trial, routes_to_try
from phoneconfirm_tools.doctor.printing import STYLES
from phoneconfirm_tools.doctor.providers import empty_fields
from phoneconfirm_tools.explaining import read_secret
from phoneconfirm_tools.target import Target
from phoneconfirm_tools.terminal import columns, counted, plain, print_table


@dataclass(frozen=True, kw_only=True)
class Contacts:
    stack: str
    healthy: bool
    routes: list[Contact]


@dataclass(frozen=True)
class _AtTerminal:
    out: Console

    def show(self, line: str) -> None:
        self.out.print(plain(f"  {line}", "dim"), soft_wrap=True)

    def tell(self, line: str) -> None:
        self.out.print(plain(f"  {line}"), soft_wrap=True)

    def ask(self, question: str) -> str:
        return _answer(self.out, f"  {question}: ")


def send_to(out: Console, target: Target, number: str, names: list[str], wait_seconds: int) -> Contacts:
    try:
        phone = parse_phone(number)
    except ValueError as error:
        raise UserError(f"--send-to {error}") from None
    settings, secret = _read(target)
    routes = _named(settings, names) or routes_to_try(settings, secret)
    contacts = {route: _not_tried(settings, secret, route) for route in routes}
    if ready := [route for route, contact in contacts.items() if contact.status == "skipped"]:
        _ask_first(out, target, phone, ready)
    for route in ready:
        out.print(f"\n{route.provider} ({route.channel})", style="bold")
        trial = Trial(route, settings, secret, _AtTerminal(out), wait_seconds)
        try:
            contacts[route] = trial.run(phone, target.api_url)
        except (KeyboardInterrupt, EOFError):  # what has been paid for still belongs in the table
            contacts[route] = trial.interrupted()
            break
    healthy = all(contact.status in ("ok", "warning") for contact in contacts.values())
    return Contacts(stack=target.name, healthy=healthy, routes=list(contacts.values()))


def print_contacts(out: Console, contacts: Contacts) -> None:
    table = columns(4)
    for contact in contacts.routes:
        table.add_row(
            Text(contact.status, STYLES[contact.status]), contact.route, _cost(contact), plain(contact.detail)
        )
    out.print()
    print_table(out, table, indent=2)
    working = sum(contact.status in ("ok", "warning") for contact in contacts.routes)
    known = sum(contact.roubles or 0 for contact in contacts.routes)
    unpriced = sum(contact.state is not None and contact.roubles is None for contact in contacts.routes)
    cost = f"It cost {known:.2f} RUB" + (f", and {counted(unpriced, 'message')} had no price" if unpriced else "")
    out.print(f"\n{working} of {counted(len(contacts.routes), 'route')} worked. {cost}.", style="bold")


def _read(target: Target) -> tuple[CascadeParameters, ProvidersSecret]:
    try:
        return CascadeParameters.read(target.parameters), read_secret(target, "ProvidersSecretId", ProvidersSecret)
    except SettingsError as error:
        raise UserError(str(error)) from None


def _named(settings: CascadeParameters, names: list[str]) -> list[Route]:
    routes = settings.registry.routes
    for name in set(names) - routes.keys():
        raise UserError(f"{name} is not a route. They are: {', '.join(routes)}")
    return [routes[name] for name in names]


def _not_tried(settings: CascadeParameters, secret: ProvidersSecret, route: Route) -> Contact:
    if empty := empty_fields(route.provider, secret, settings.registry):
        return Contact(route=route.provider, status="failed", detail=f"the secret has no {', '.join(empty)}")
    return Contact(route=route.provider, status="skipped", detail="was not tried")


def _ask_first(out: Console, target: Target, phone: str, routes: list[Route]) -> None:
    names = ", ".join(route.provider for route in routes)
    out.print(
        f"With the credentials of {target.title}, this machine will send +{phone} a real message, "
        f"which may be paid for, through each of: {names}."
    )
    with suppress(EOFError):
        if _answer(out, "Is that phone yours, and shall they be sent? [y/N] ").strip().lower() in ("y", "yes"):
            return
    out.print("\nNothing was sent.")
    raise typer.Exit(1)


def _answer(out: Console, question: str) -> str:
    answer = out.input(plain(question))
    if not sys.stdin.isatty():  # where no Enter was echoed
        out.print()
    return answer


def _cost(contact: Contact) -> str:
    if contact.roubles is None:
        return "no price" if contact.state else ""
    return f"{contact.roubles:.2f} RUB" + " by list" * contact.is_list_price
