"""Readers for providers' JSON. They take any value, since a field's type differs from one reply to the next."""

import re
from collections.abc import Mapping

Fields = Mapping[str, object]

_INTEGER = re.compile(r"-?[0-9]{1,18}")
_AMOUNT = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")


def read_fields(value: object) -> Fields:
    return value if isinstance(value, dict) else {}


def read_text(value: object) -> str:
    """A string or a number as text, and anything else as empty."""
    return str(value).strip() if type(value) in (str, int, float) else ""


def read_integer(value: object) -> int | None:
    text = read_text(value)
    return int(text) if _INTEGER.fullmatch(text) else None


def read_amount(value: object) -> float | None:
    text = read_text(value)
    return float(text) if _AMOUNT.fullmatch(text) else None
