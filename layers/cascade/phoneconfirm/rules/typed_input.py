"""Numbers, codes and ids as people type and paste them."""

import re
import unicodedata

from phoneconfirm.rules.request import MOST_DIGITS, USUAL_DIGITS

_DASHES_AND_INVISIBLE_MARKS = {"Pd", "Cf"}
MARKS_BETWEEN_DIGITS = (
    "()[]./\N{MIDDLE DOT}\N{IDEOGRAPHIC FULL STOP}\N{MINUS SIGN}\N{VARIATION SELECTOR-15}\N{VARIATION SELECTOR-16}"
)
# Not Unicode's compatibility forms, which would make digits of superscripts and fractions too.
_FROM_FULL_WIDTH = {point + 0xFEE0: point for point in range(ord("!"), ord("~") + 1)}
_PHONE = re.compile(r"(?:\+?7|8)(9[0-9]{9})")
_CODE = re.compile(r"[0-9]{4}")
_LONG_CODE = re.compile(f"[0-9]{{{USUAL_DIGITS},{MOST_DIGITS}}}")
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def parse_phone(text: str) -> str:
    """The one spelling that is stored and counted: 79XXXXXXXXX."""
    if match := _PHONE.fullmatch(_without_marks(text)):
        return f"7{match[1]}"
    raise ValueError("must be a Russian mobile number: 11 digits starting 79, +79 or 89")


def parse_code(text: str) -> str:
    if _CODE.fullmatch(code := _without_marks(text)):
        return code
    raise ValueError("must be four digits")


def parse_long_code(text: str) -> str:
    """For a service whose codes are not all of four digits."""
    if _LONG_CODE.fullmatch(code := _without_marks(text)):
        return code
    raise ValueError(f"must be {USUAL_DIGITS} to {MOST_DIGITS} digits")


def parse_request_id(text: str) -> str | None:
    """The id as it is stored, or None for text that can name no request."""
    if _UUID.fullmatch(text):  # as nearly every poll sends it
        return text
    request_id = "".join(char for char in text if unicodedata.category(char) != "Cf").strip().lower()
    return request_id if _UUID.fullmatch(request_id) else None


def _without_marks(text: str) -> str:
    return "".join(
        str(unicodedata.decimal(char, char))
        for char in text.translate(_FROM_FULL_WIDTH)
        if not (
            char.isspace() or char in MARKS_BETWEEN_DIGITS or unicodedata.category(char) in _DASHES_AND_INVISIBLE_MARKS
        )
    )
