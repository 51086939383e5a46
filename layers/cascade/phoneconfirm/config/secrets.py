"""What each of the stack's secrets holds."""

import hmac
import json
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from phoneconfirm.keyring import Keyring, digest
from phoneconfirm.rules.typed_input import parse_code, parse_phone

if TYPE_CHECKING:
    from phoneconfirm.providers.registry import Registry


class Secret(BaseModel):
    # Keys are pasted, often with a line end, and ids are often written as numbers.
    model_config = ConfigDict(frozen=True, defer_build=True, str_strip_whitespace=True, coerce_numbers_to_str=True)

    # Another party issued the values, so a mark that came with pasting can't belong to them.
    is_pasted: ClassVar[bool] = True

    @classmethod
    def field_names(cls, registry: "Registry | None" = None) -> list[str]:
        """Without a registry, for the built-in providers."""
        return list(cls.model_fields)

    def __repr_args__(self) -> list[tuple[str, object]]:
        return []


class ListedNumber(Secret):
    """A number for app-store review: nothing is sent to it, and its code is fixed."""

    phone: Annotated[str, AfterValidator(parse_phone)]
    code: Annotated[str, AfterValidator(parse_code)]
    until: date  # its last day, in UTC

    def is_live(self, now: float) -> bool:
        return datetime.fromtimestamp(now, UTC).date() <= self.until


def _list_or_its_json(value: object) -> object:
    """The console's key/value editor can only store the list as text."""
    try:
        return json.loads(value or "[]") if isinstance(value, str) else value
    except ValueError:
        raise ValueError("must be a JSON list") from None


class ProvidersSecret(Secret):
    """It has the fields that the providers name. One whose fields are empty refuses every send."""

    model_config = ConfigDict(extra="allow")

    captcha_key: str = ""
    test_numbers: Annotated[tuple[ListedNumber, ...], BeforeValidator(_list_or_its_json)] = ()

    @classmethod
    def field_names(cls, registry: "Registry | None" = None) -> list[str]:
        from phoneconfirm.providers.registry import BUILT_IN  # the functions that send nothing start without it

        return list(dict.fromkeys([*(registry or BUILT_IN).secret_fields, *cls.model_fields]))


class KeySecret(Secret):
    """A key of our own, and during a rotation the one before it."""

    is_pasted = False
    key_field: ClassVar[str]
    previous_field: ClassVar[str]
    shortest: ClassVar[int]

    @property
    def keys(self) -> tuple[str, ...]:
        """A previous key too short to have been a key, such as "none", is no key."""
        both = (getattr(self, self.key_field), getattr(self, self.previous_field))
        return tuple(key for key in both if len(key) >= self.shortest)


class AuthSecret(KeySecret):
    """How the service introduces itself for introspection, and the key of the backend's tokens. Either may be empty."""

    is_pasted = True
    key_field = "token_key"
    previous_field = "previous_token_key"
    shortest = 32

    auth_client_id: str = ""
    auth_client_secret: str = ""
    token_key: str = ""
    previous_token_key: str = ""

    @property
    def keys(self) -> tuple[str, ...]:
        return super().keys if len(self.token_key) >= self.shortest else ()


class HashSecret(KeySecret):
    key_field = "hash_key"
    previous_field = "previous_hash_key"
    shortest = 32

    hash_key: str = Field(min_length=shortest)
    previous_hash_key: str = ""

    @property
    def keyring(self) -> Keyring:
        return Keyring(self.keys)


class SupportSecret(KeySecret):
    """The hashing key of blocks and of the audit trail, which must outlast every rotation of the other one."""

    key_field = "support_key"
    previous_field = "previous_support_key"
    shortest = 32

    support_key: str = Field(min_length=shortest)
    previous_support_key: str = ""

    @property
    def keyring(self) -> Keyring:
        return Keyring(self.keys)


class DeskSecret(Secret):
    """Empty where the web desk is a public client."""

    desk_client_secret: str = ""


class BackendSecret(KeySecret):
    key_field = "backend_key"
    previous_field = "previous_backend_key"
    shortest = 16

    backend_key: str = Field(min_length=shortest)
    previous_backend_key: str = ""

    def admits(self, offered: str) -> bool:
        return any(hmac.compare_digest(digest(key), digest(offered)) for key in self.keys)


# By their names. On AWS, an output and a variable of that name lead to each.
SECRETS: dict[str, type[Secret]] = {
    "ProvidersSecretId": ProvidersSecret,
    "AuthSecretId": AuthSecret,
    "HashSecretId": HashSecret,
    "BackendSecretId": BackendSecret,
    "SupportSecretId": SupportSecret,
    "DeskSecretId": DeskSecret,
}


def name_of(secret: type[Secret], names: Mapping[str, type[Secret]] = SECRETS) -> str:
    return next(name for name, model in names.items() if issubclass(secret, model))
