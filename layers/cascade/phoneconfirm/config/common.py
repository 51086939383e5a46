"""The few parameters that `verify` and `redeem` go by. They stand apart, so that those start without the rest."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field, WithJsonSchema

from phoneconfirm.config.kinds import Group, matching
from phoneconfirm.config.sections import Section

_NAME = re.compile(r"[a-z0-9][a-z0-9_.-]{0,39}", re.IGNORECASE | re.ASCII)
# The file's reader spells each value as it would the parameter of that name.
Overrides = Annotated[dict[str, Any], WithJsonSchema({"type": "object", "holds_parameters": True})]


class Common(Group):
    maintenance: bool = Field(False, description="While true, the API answers 503 and nothing is sent.")
    cors_origin: Annotated[
        str,
        matching(
            r"^(\*|[a-z][a-z0-9+.-]*://([a-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]+)?)?$",
            "must be * or one origin, such as https://app.example.ru, in small Latin letters, with no path or last /",
        ),
    ] = Field("", description="The one origin whose pages may call the three methods, or `*`. Empty allows none.")


def _well_named(purposes: dict[str, Overrides]) -> dict[str, Overrides]:
    if not all(_NAME.fullmatch(name) for name in purposes):
        raise ValueError("must give each purpose a name of Latin letters, digits, dots, - and _, 40 at most")
    return purposes


class Purposes(Group):
    purposes: Annotated[dict[str, Overrides], Section(), AfterValidator(_well_named)] = Field(
        {}, description="Each purpose that a token may name, with the parameters that it overrides."
    )
