"""`phoneconfirm token`"""

from typing import TYPE_CHECKING, Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.commands.options import Port, Profile, Region, Stack, find_target

if TYPE_CHECKING:
    from phoneconfirm_tools.target import Target


def token(
    sub: Annotated[str, typer.Option(metavar="ACCOUNT", help="Whose token it is.")] = "demo",
    purpose: Annotated[str | None, typer.Option(metavar="NAME", help="One of Purposes.")] = None,
    phone: Annotated[str | None, typer.Option(metavar="NUMBER", help="The only number that it may confirm.")] = None,
    ip: Annotated[str | None, typer.Option(metavar="ADDRESS", help="The user's address.")] = None,
    trusted: Annotated[bool, typer.Option("--trusted", help="Let it pass the guard.")] = False,
    minutes: Annotated[int, typer.Option(min=1, max=1440, metavar="N", help="How long it lasts.")] = 60,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """Print a token signed with the stack's token_key, as your backend would sign it, to try the API with."""
    from phoneconfirm.auth.backend_tokens import NARROWING_CLAIMS
    from phoneconfirm_tools.signing import sign

    if not sub:
        raise UserError("--sub is empty")
    narrowing = {"purpose": purpose, "phone": phone, "ip": ip}
    for name, value in narrowing.items():
        try:
            narrowing[name] = None if value is None else NARROWING_CLAIMS[name](value)
        except ValueError as error:
            raise UserError(f"--{name} {error}") from None
    target = find_target(stack, region, profile, port)
    if purpose is not None:
        _check_purpose(target, purpose)
    typer.echo(sign(_key_of(target), minutes * 60, sub=sub, trusted=trusted or None, **narrowing))


def _check_purpose(target: "Target", purpose: str) -> None:
    from phoneconfirm.config.common import Purposes
    from phoneconfirm.config.kinds import SettingsError

    try:
        known = Purposes.read(target.parameters).purposes
    except SettingsError as error:
        raise UserError(str(error)) from None
    if purpose not in known:
        raise UserError(f"--purpose must be one of Purposes, and {target.title} has {', '.join(known) or 'none'}")


def _key_of(target: "Target") -> str:
    from phoneconfirm.config.secrets import AuthSecret
    from phoneconfirm_tools.explaining import read_secret

    keys = read_secret(target, "AuthSecretId", AuthSecret).keys
    if not keys:
        raise UserError(f"There is no token_key in {target.title}. `phoneconfirm secret set token_key` stores one")
    return keys[0]
