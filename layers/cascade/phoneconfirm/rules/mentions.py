"""Mobile numbers inside other text, such as an account's name or a reason that staff have typed."""

import re
import unicodedata

from phoneconfirm.rules.typed_input import MARKS_BETWEEN_DIGITS

MASK = "[number]"

_NUMBER = re.compile(r"(?<!\d)(?:(?:\+ *|00|810)?7 *|8 *)?(9(?: *\d){9})(?!\d)", re.ASCII)
_MARKS = {"Pc", "Pd", "Ps", "Pe", "Cf", "Mn"}
# Or "ticket 95 24.12.2026" would read as a number.
_DATE = re.compile(r"(?<![\d.])[0-3]\d\.[01]\d\.20\d\d(?!\.?\d)")
# A UUID, or a run of 16 hexadecimal digits or more with a letter in it. A shorter one may be a number and a word.
_HEXADECIMAL_ID = re.compile(
    r"(?<![0-9a-f])(?:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?=\d*[a-f])[0-9a-f]{16,})(?![0-9a-f])",
    re.ASCII | re.IGNORECASE,
)


def numbers_in(text: str) -> list[str]:
    """Each as 79XXXXXXXXX, however it was spelled."""
    return ["7" + match[1].replace(" ", "") for match in _NUMBER.finditer(_plain(text))]


def without_numbers(text: str) -> str:
    for match in reversed(list(_NUMBER.finditer(_plain(text)))):
        text = text[: match.start()] + MASK + text[match.end() :]
    return text


def _plain(text: str) -> str:
    """Digits become ASCII ones, and what is written between digits a space. Each character keeps its place."""
    for other in (_DATE, _HEXADECIMAL_ID):
        text = other.sub(lambda found: "x" * len(found[0]), text)
    return "".join(_plain_character(unicodedata.normalize("NFKC", char)[0]) for char in text)


def _plain_character(char: str) -> str:
    if char.isdecimal():
        return str(int(char))
    return " " if char.isspace() or char in MARKS_BETWEEN_DIGITS or unicodedata.category(char) in _MARKS else char
