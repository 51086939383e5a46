"""Nested sections of the parameters file, such as Gateways. Among the parameters each is JSON text under its name.

CloudFormation takes 4,096 characters for a parameter and shows only ASCII faithfully, so there a section is packed.
"""

import base64
import hashlib
import json
import zlib
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic import TypeAdapter, ValidationInfo
from pydantic_core import CoreSchema, core_schema

PACKED_PATTERN = r"^([0-9a-f]{12}\.[A-Za-z0-9+/=]+)?$"
MAX_PACKED_LENGTH = 4096


@dataclass(frozen=True)
class Section:
    """Marks a group's field, as in `gateways: Annotated[Mapping[str, Declaration], Section()]`.

    Its models are built only when it has entries, so a stack without it starts no slower.
    """

    def __get_pydantic_core_schema__(self, entries: Any, _: object) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(partial(_entries, entries))

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return {"type": "object"}


def packed(text: str) -> str:
    """The digest before the dot names the resource that holds the section, so a change makes a new one."""
    if not text.startswith("{"):
        return text
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    return f"{digest}.{base64.b64encode(zlib.compress(text.encode(), level=9)).decode()}"


def unpacked(text: str) -> str:
    if not text or text.startswith("{"):
        return text
    return zlib.decompress(base64.b64decode(text.partition(".")[2])).decode()


def _entries(entries: Any, given: object, info: ValidationInfo) -> object:
    if isinstance(given, str):
        try:
            given = json.loads(unpacked(given) or "{}")
        except (ValueError, zlib.error):
            raise ValueError("must be a section of the parameters file, as `make deploy` passes it on") from None
    return TypeAdapter(entries).validate_python(given, context=info.context) if given else {}
