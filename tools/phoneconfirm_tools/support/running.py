"""What every support command does around its use case."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from rich.console import Console

from phoneconfirm.ports import UserError
from phoneconfirm.support.reasons import parse_reason, will_be_masked
from phoneconfirm.support.refusals import Why
from phoneconfirm.support.subjects import Number, Subject, parse_account, parse_network
from phoneconfirm_tools.terminal import console, plain, print_json

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from phoneconfirm_tools.support.desk import Desk
    from phoneconfirm_tools.target import Target

Result = TypeVar("Result", bound="DataclassInstance")


@contextmanager
def desk_of(target: "Target") -> Iterator["Desk"]:
    from phoneconfirm_tools.explaining import explaining
    from phoneconfirm_tools.support.desk import Desk

    with explaining("SupportPolicyArn"):
        yield Desk.of(target)


def subject_of(desk: "Desk", number_or_id: list[str], account: str | None, network: str | None = None) -> Subject:
    if bool(number_or_id) + (account is not None) + (network is not None) != 1:
        raise UserError("Give a number or a request's id, or else --account or --network")
    if network is not None:
        return parse_network(network)
    return Number(desk.phone_of(" ".join(number_or_id))) if account is None else parse_account(account)


def reason_of(typed: str) -> str:
    reason = parse_reason(typed)
    if will_be_masked(typed):
        warn(Why.MASKED_REASON.value.format(reason=reason))
    return reason


def warn(text: str) -> None:
    console(stderr=True).print(plain(text, "yellow"), soft_wrap=True)


def ask_first(act: str, check: str, explain: Callable[[Console], None]) -> None:
    """On standard error, which leaves standard output to the result."""
    if not (sys.stdin and sys.stdin.isatty()):
        raise UserError(f"{act} asks first, and there is no terminal to ask at. Check the {check}, then add --yes")
    explain(console(stderr=True))
    print(f"{act.capitalize()}? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise UserError("Nothing was changed")


def give(result: Result, as_json: bool, lay_out: Callable[[Console, Result], None]) -> None:
    if as_json:
        print_json(result)
    else:
        lay_out(console(), result)
