"""Placeholders such as {phone}. Each is filled in once, so a value that looks like one stays as it is."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

SECRET = "secret."
PHONE_AS_NUMBER = "phone:number"

# Wider than those that exist, so that a mistyped one is refused and never sent. Other braces are plain text.
_PLACEHOLDER = re.compile(r"\{([\w .:-]+)\}")
# As other tools spell one, or in a word processor's quotes. The extra marks would be sent with the value.
_MISSPELLED = re.compile(r"\{\{[\w .:-]+\}\}|\$\{[\w .:-]+\}|^[“„«][^“”»]*\{[\w .:-]+\}[^“”»]*[“”»]$")


def names_in(value: object) -> Iterator[str]:
    return (name for text in _texts_in(value) for name in _PLACEHOLDER.findall(text))


def has_misspelled(value: object) -> bool:
    return any(map(_MISSPELLED.search, _texts_in(value)))


def filled_text(text: str, values: Mapping[str, str], encode: Callable[[str], str] = str) -> str:
    return _PLACEHOLDER.sub(lambda found: encode(values[found[1]]), text)


def filled(value: Any, values: Mapping[str, str]) -> Any:
    if value == f"{{{PHONE_AS_NUMBER}}}":
        return int(values[PHONE_AS_NUMBER])
    if isinstance(value, str):
        return filled_text(value, values)
    if isinstance(value, dict):
        return {filled_text(key, values): filled(inner, values) for key, inner in value.items()}
    return [filled(item, values) for item in value] if isinstance(value, list) else value


def _texts_in(value: object) -> Iterator[str]:
    """A text, or every key and text of a JSON value."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.items() if isinstance(value, dict) else value:
            yield from _texts_in(part)
