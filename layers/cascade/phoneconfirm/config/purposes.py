"""What numbers are confirmed for. `verify` and `redeem` read this too, and need only the names."""

import json
import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from phoneconfirm.config.kinds import Group

_NAME = re.compile(r"[a-z0-9][a-z0-9_.-]{0,39}", re.IGNORECASE | re.ASCII)


def _by_name(value: object) -> object:
    purposes = json.loads(value or "{}") if isinstance(value, str) else value
    if not isinstance(purposes, dict) or not all(_NAME.fullmatch(name) for name in purposes):
        raise ValueError("must give each purpose a name of Latin letters, digits, dots, - and _, 40 at most")
    return {name: own or {} for name, own in purposes.items()}


class Purposes(Group):
    purposes: Annotated[dict[str, dict[str, Any]], BeforeValidator(_by_name)] = Field(
        {}, description="Each purpose that a token may name, with the parameters that it overrides."
    )
