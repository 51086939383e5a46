"""An id, a number or a reference, as someone has taken it down from a caller or pasted it from a ticket."""

import re
import unicodedata
from dataclasses import dataclass, field
from uuid import UUID

from phoneconfirm.support import references
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.subjects import looks_like_network

MAX_LENGTH = 300

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_HEX = re.compile(r"[0-9a-f]{32}")
_NEARLY_AN_ID = re.compile(r"(?=.*\d)[^\W_]{28,36}")
_LABEL = re.compile(r"(?<![^\s,;(])[^\W\d_]+(?:[.:,]+|(?=\s|$))")  # "тел.", "tel:", "ID"
_NUMBER = r"(?:(?:00|810)?[78])?(?P<number>9[0-9]{9})"
_REFERENCE = r"(?P<reference>[0-9]{8})"
_SHAPES = [re.compile(shape) for shape in (_NUMBER, _REFERENCE, _NUMBER + _REFERENCE, _REFERENCE + _NUMBER)]
# The letters that look or sound like an id's, and those on the same keys of a Russian keyboard.
_SPELLINGS = (str.maketrans("абвсцдеэфоoil", "abbccdeef0011"), str.maketrans("фисвуа", "abcdef"))


@dataclass(frozen=True)
class Reading:
    """One thing that the text can mean: an id, or else a number, a reference, or both."""

    request_id: str | None = None
    phone: str | None = field(default=None, repr=False)
    reference: str | None = None


def readings(typed: str) -> list[Reading]:
    """At least one. Where there are more, only what is stored can tell which was meant."""
    if len(typed) > MAX_LENGTH or looks_like_network(typed):  # 93.184.216.34 has a number's digits
        raise Refused(Why.NOT_A_NUMBER)
    text = "".join(_plain(char) for char in typed if unicodedata.category(char) != "Cf").lower()
    if found := _as_ids(text) or _as_digits(_LABEL.sub(" ", text)):
        return list(dict.fromkeys(found))
    raise Refused(Why.MISTYPED_ID if _NEARLY_AN_ID.fullmatch(_bare(text)) else Why.NOT_A_NUMBER)


def _as_ids(text: str) -> list[Reading]:
    bare = (_bare(text), _bare(_LABEL.sub(" ", text, count=1)))
    spelled = [each.translate(spelling) for each in bare for spelling in _SPELLINGS]
    return [Reading(str(UUID(each))) for each in _UUID.findall(text) or filter(_HEX.fullmatch, spelled)]


def _as_digits(text: str) -> list[Reading]:
    # A plus before anything but our own code makes a foreign number.
    digits = _bare(re.sub(r"\+(?!\W*[78])", "x", text))
    fitting = [match.groupdict() for shape in _SHAPES if (match := shape.fullmatch(digits))]
    parts = [(each.get("number"), each.get("reference")) for each in fitting]
    sound = [(number, reference) for number, reference in parts if not reference or references.adds_up(reference)]
    if parts and not sound:
        raise Refused(Why.MISTYPED_REFERENCE)
    return [
        Reading(phone=number and f"7{number}", reference=reference and references.shown(reference))
        for number, reference in sound
    ]


def _plain(char: str) -> str:
    """Not every compatibility form, which would make digits of superscripts and fractions too."""
    if unicodedata.east_asian_width(char) == "F":
        return unicodedata.normalize("NFKC", char)
    return str(unicodedata.decimal(char, char))


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, text))
