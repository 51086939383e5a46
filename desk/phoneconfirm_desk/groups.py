"""A person's groups, in the forms that issuers give them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

_GUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def claim(claims: Mapping[str, Any], path: str) -> Any:
    """A claim's own name can have dots in it, as when it is a URL."""
    if path in claims:
        return claims[path]
    first, _, rest = path.partition(".")
    return claim(claims[first], rest) if rest and isinstance(claims.get(first), dict) else None


def listed(value: object) -> list[object]:
    """AD FS gives a single group bare, and ZITADEL gives roles as an object's keys."""
    if isinstance(value, dict):
        return [name for name, granted in value.items() if granted]
    return value if isinstance(value, list) else [] if value is None else [value]


def is_member(groups: Iterable[object], wanted: str) -> bool:
    return bool(wanted) and _plain(wanted) in {_plain(group) for group in groups if isinstance(group, str)}


def _plain(group: str) -> str:
    """Keycloak gives a path, and Entra an id. `/contractors/support` is another group than `support`."""
    return group.lower() if _GUID.fullmatch(group) else group.removeprefix("/")
