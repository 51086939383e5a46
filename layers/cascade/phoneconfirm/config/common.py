"""What every function goes by. The quickest one, `verify`, reads no other group."""

from typing import Annotated

from pydantic import Field

from phoneconfirm.config.kinds import Group, matching


class Common(Group):
    maintenance: bool = Field(False, description="While true, the API answers 503 and nothing is sent.")
    cors_origin: Annotated[
        str,
        matching(
            r"^(\*|[a-z][a-z0-9+.-]*://([a-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]+)?)?$",
            "must be * or one origin, such as https://app.example.ru, in small Latin letters, with no path or last /",
        ),
    ] = Field("", description="The one origin whose pages may call the three methods, or `*`. Empty allows none.")
