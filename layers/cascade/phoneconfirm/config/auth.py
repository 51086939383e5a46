"""How apps' tokens are checked."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator
from pydantic.alias_generators import to_pascal

from phoneconfirm.config.kinds import Group, Listed, OptionalInnerUrl, matching

SigningAlgorithm = Literal[
    "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA", "Ed25519", "Ed448"
]
Requirements = Annotated[
    str,
    matching(
        r"""^(\s*[A-Za-z0-9_:/.#@$-]+\s*(=\s*[^\s,="'][^,]*)?(,|$))*\s*$""",
        "must list claims as name or name=value, with commas between and no quotes",
        is_list=True,
    ),
]
Scheme = Annotated[str, matching(r"^[A-Za-z][A-Za-z0-9-]*$", "must be one word, such as Bearer or OAuth")]

_IGNORED = {
    "introspection": ("auth_algorithms", "auth_scheme"),
    "account": ("auth_issuer", "auth_audience", "auth_algorithms"),
    "jwt": ("auth_scheme",),
    "backend": ("auth_url", "auth_account_field", "auth_issuer", "auth_audience", "auth_algorithms", "auth_scheme"),
}


class AuthParameters(Group):
    auth_mode: Literal["introspection", "account", "jwt", "backend"] = Field(
        description="How Bearer tokens are checked. `backend` takes only those that your backend signs."
    )
    auth_url: OptionalInnerUrl = Field(
        description="The introspection endpoint, the address that says whose token this is, or the JWKS. "
        "`backend` mode needs none."
    )
    auth_account_field: str = Field(
        "sub", min_length=1, description="Where the account's id stands in the reply or the claims, as a dotted path."
    )
    auth_require: Requirements = Field(
        "", description="Claims that a token must have, in every mode, such as `sub, client_id=abc`."
    )
    auth_trusted: Requirements = Field(
        "", description="Claims, written as in `AuthRequire`, with which a token passes the guard. Empty trusts none."
    )
    auth_issuer: str = Field("", description="What `iss` must be. Required in `jwt` mode; no effect in `account` mode.")
    auth_audience: str = Field(
        "",
        description="What `aud` must be or list. `jwt` mode needs it, or a value in `AuthRequire`; "
        "no effect in `account` mode.",
    )
    auth_algorithms: Annotated[tuple[SigningAlgorithm, ...], Listed] = Field(
        ("RS256", "ES256"), description="The signing algorithms allowed in `jwt` mode."
    )
    auth_scheme: Scheme = Field(
        "Bearer", description="In `account` mode, the word before the token in the header that `AuthUrl` is sent."
    )
    auth_cache_seconds: int = Field(
        60, ge=0, le=3600, description="How long a good token is remembered. A revoked token works this long."
    )

    @property
    def required_claims(self) -> list[tuple[str, str]]:
        return _entries(self.auth_require)

    @property
    def trusted_claims(self) -> list[tuple[str, str]]:
        return _entries(self.auth_trusted)

    def warnings(self) -> list[str]:
        # A deployment passes every parameter, so only one that is not at its default shows an intent.
        fields = AuthParameters.model_fields
        ignored = (name for name in _IGNORED[self.auth_mode] if getattr(self, name) not in ("", fields[name].default))
        return [
            *super().warnings(),
            *(f"{to_pascal(name)} has no effect when AuthMode is {self.auth_mode}" for name in ignored),
        ]

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: object) -> object:
        return with_implied(given) if isinstance(given, Mapping) else given

    @field_validator("auth_url")
    @classmethod
    def _is_there_if_needed(cls, url: str, info: ValidationInfo) -> str:
        if not url and info.data.get("auth_mode") != "backend":
            raise ValueError("must be set, unless AuthMode is backend")
        return url

    @model_validator(mode="after")
    def _jwt_is_pinned(self) -> Self:
        names_us = self.auth_audience or any(value for _, value in self.required_claims)
        if self.auth_mode == "jwt" and not (self.auth_issuer and names_us):
            raise ValueError(
                "AuthIssuer and AuthAudience must be set when AuthMode is jwt. "
                "A name=value in AuthRequire can stand in for AuthAudience"
            )
        return self


def with_implied(given: Mapping[str, str]) -> dict[str, str]:
    """AuthUrl has no default, so that nobody forgets it. In the one mode that needs none, it may be left out."""
    return {"AuthUrl": "", **given} if given.get("AuthMode") == "backend" else dict(given)


def _entries(requirements: str) -> list[tuple[str, str]]:
    """Each name with the value that it must have, which is empty if any will do."""
    entries = (entry.partition("=") for entry in requirements.split(",") if entry.strip())
    return [(name.strip(), value.strip()) for name, _, value in entries]
