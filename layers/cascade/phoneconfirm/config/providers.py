"""The parameters that are made from the providers' descriptions."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field, create_model
from pydantic.alias_generators import to_snake

from phoneconfirm.config.kinds import BaseUrl, Group
from phoneconfirm.providers.registry import PROVIDERS, routes_of
from phoneconfirm.rules.request import Channel

__all__ = ["Addresses", "SmsProvider"]

if TYPE_CHECKING:
    from phoneconfirm.released_fields import Addresses

    SmsProvider = str
else:
    SmsProvider = Literal[routes_of(Channel.SMS)]
    Addresses = create_model(
        "Addresses",
        __base__=Group,
        **{
            to_snake(each.url_parameter): (BaseUrl, Field(each.default_url, description=f"{each.name}'s base address."))
            for each in PROVIDERS
        },
    )
