"""`phoneconfirm secret`"""

import getpass
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from phoneconfirm.config import saved_text
from phoneconfirm.ports import Unavailable, UserError
from phoneconfirm_tools.commands.options import Port, Profile, Region, Stack, find_target

if TYPE_CHECKING:
    from phoneconfirm_tools.target import Target

secret = typer.Typer(help="Change one field of a stack's secrets, and keep the rest.", no_args_is_help=True)

FieldName = Annotated[str, typer.Argument(metavar="FIELD", help="Such as test_numbers or backend_key.")]


# Extra words are taken here, since the parser's own refusal would print a value that was typed after the field.
@secret.command("set", context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def set_field(
    context: typer.Context,
    field: FieldName,
    stack: Stack = None,
    region: Region = None,
    profile: Profile = None,
    port: Port = None,
) -> None:
    """Check and store a value, taken from a hidden prompt or from standard input.

    A new key of the service's own, such as hash_key or token_key, begins a rotation: the old one is kept beside it.
    """
    from phoneconfirm_tools.secret_editing import secret_of

    if context.args or "=" in field:
        raise UserError("Give only the field's name and the options in --help. The value is asked for, or piped in")
    target = find_target(stack, region, profile, port)
    secret_of(field, target.registry)
    _change(target, field, _read_value(field, target))


@secret.command("clear")
def clear_field(
    field: FieldName, stack: Stack = None, region: Region = None, profile: Profile = None, port: Port = None
) -> None:
    """Empty a field."""
    _change(find_target(stack, region, profile, port), field, "")


def _read_value(field: str, target: "Target") -> str:
    from phoneconfirm.config.secret_parsing import visible

    try:
        if sys.stdin.isatty():
            value = getpass.getpass(f"{field} for {target.title} (it is not shown): ")
        else:
            value = saved_text.read(sys.stdin.buffer)
    except ValueError as error:
        raise UserError(f"The value can't be read. {error}") from None
    if not visible(value):  # most often the command before the pipe has failed
        raise UserError(f"No value was given, so nothing was changed. `phoneconfirm secret clear {field}` empties it")
    return value


def _change(target: "Target", field: str, value: str) -> None:
    from phoneconfirm_tools.doctor.remedies import WHEN_READ
    from phoneconfirm_tools.secret_editing import change_field, secret_of
    from phoneconfirm_tools.target import advice_about

    try:
        kept_in = change_field(target.secrets(), field, value, target.registry)
    except Unavailable as error:
        place = target.place_of(secret_of(field, target.registry))
        rights = f"secretsmanager:GetSecretValue and PutSecretValue on {place}"
        raise UserError(f"{error}. {advice_about(error, rights)}") from None
    typer.echo(f"{field} is {'set' if value else 'empty'} in {target.title}. {WHEN_READ}")
    if kept_in:
        typer.echo(f"The old key still works, as {kept_in}. End that with `phoneconfirm secret clear {kept_in}`.")
