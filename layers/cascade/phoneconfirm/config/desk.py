"""Who may use the web desk, and how long what support does is remembered."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from phoneconfirm.config.kinds import Group, OptionalBaseUrl


class DeskParameters(Group):
    desk_issuer: OptionalBaseUrl = Field(
        "", description="The OpenID Connect issuer that staff sign in at. Empty means no web desk."
    )
    desk_client_id: str = Field("", description="The desk's client id at that issuer. Required with `DeskIssuer`.")
    desk_group: str = Field("", description="The group whose members may use the desk. Required with `DeskIssuer`.")
    desk_viewer_group: str = Field("", description="A group whose members may look, and change nothing.")
    desk_groups_claim: str = Field(
        "groups", min_length=1, description="The claim that lists a person's groups: its name, or a dotted path."
    )
    desk_scopes: str = Field(
        "",
        description="The scopes to ask for beside `openid`, with commas between. "
        "Empty means those of `profile`, `email` and `groups` that the issuer lists.",
    )

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        if self.desk_issuer and not (self.desk_client_id and self.desk_group):
            raise ValueError("DeskClientId and DeskGroup must be set with DeskIssuer")
        return self


class Audit(Group):
    audit_retention_days: Annotated[Literal[30, 90, 180, 365, 731, 1096, 1827, 3653], BeforeValidator(int)] = Field(
        365, description="How long the audit trail keeps an entry."
    )
