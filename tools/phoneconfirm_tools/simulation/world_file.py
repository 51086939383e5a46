"""Reads a world, or says which key is at fault."""

import difflib
import re
import tomllib
from collections.abc import Collection, Iterable
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from phoneconfirm.config import saved_text
from phoneconfirm.config.file import text_of
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import UserError
from phoneconfirm_tools.simulation.world import Delivery, Flood, Habits, Outage, World
from phoneconfirm_tools.terminal import plain

SHIPPED = Path(__file__).with_name("world.toml")

_KEYS = {key for table in (World, Habits, Delivery, Outage, Flood) for key in table.model_fields}
_LONG_NUMBER = re.compile(rf"(?:[0-9a-fA-F]_?){{{saved_text.MAX_DIGITS + 1}}}")
_KIND = "must be one of: hang, refuse, silent, slow, flood"
_WORDING = {
    "missing": "is required",
    "model_type": "must be a table",
    "model_attributes_type": "must be a table",
    "dict_type": "must be a table",
    "list_type": "must be a list, in square brackets",
    "float_type": "must be a number, with no quotes",
    "int_type": "must be a whole number, with no quotes",
    "bool_type": "must be true or false, with no quotes",
    "too_short": "must not be empty",
}


def read_world(path: Path, gateways: Collection[str] = ()) -> World:
    try:
        return World.model_validate(tomllib.loads(_text(path)), context=gateways)
    except SettingsError as error:
        raise UserError(f"{path}: {error}") from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path} is not TOML: {error}") from None
    except ValidationError as error:
        faults = (line for problem in error.errors() for line in _sentence(problem).splitlines())
        raise UserError("\n  ".join([f"{path} is not a world:", *(plain(fault).plain for fault in faults)])) from None


def _text(path: Path) -> str:
    text = text_of(path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        saved_text.check_depth(text)
    except ValueError as error:
        raise SettingsError(str(error)) from None
    if _LONG_NUMBER.search(saved_text.unquoted(text)):
        raise SettingsError(f"A number has more than {saved_text.MAX_DIGITS} digits")
    return text


def _sentence(problem: ErrorDetails) -> str:
    place, kind = list(problem["loc"]), problem["type"]
    if place[:1] == ["days"]:
        del place[3:4]  # pydantic puts the incident's kind here
    if kind.startswith("union_tag"):
        return f"{_key(place)}.kind {_KIND}"
    if kind == "extra_forbidden":
        close = difflib.get_close_matches(str(place[-1]), _KEYS - {place[-1]}, n=1, cutoff=0.75)
        return f"{_key(place)} is not a key here" + (f". Is {close[0]} meant?" if close else "")
    rule = _WORDING.get(kind) or problem["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{_key(place)} {rule}".strip()


def _key(place: Iterable[int | str]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).removeprefix(".")
