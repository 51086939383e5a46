"""Patterns for the spellings of a number and of a code. The characters are found by asking the service's own parser."""

from collections.abc import Callable
from itertools import groupby

from phoneconfirm.rules.request import MOST_DIGITS, USUAL_DIGITS
from phoneconfirm.rules.typed_input import parse_code, parse_phone

# Regex dialects share no way to write a character past this one. Unicode also still adds marks there, so
# listing them would make the file depend on the Python that wrote it.
LAST_PORTABLE = 0xFFFF


def _read(parse: Callable[[str], str], text: str) -> str:
    try:
        return parse(text)
    except ValueError:
        return ""


def _any_of(fits: Callable[[str], object]) -> str:
    runs = (list(run) for fit, run in groupby(range(LAST_PORTABLE + 1), lambda point: bool(fits(chr(point)))) if fit)
    spans = (rf"\u{run[0]:04x}" + (rf"-\u{run[-1]:04x}" if len(run) > 1 else "") for run in runs)
    return f"[{''.join(spans)}]"


def _digit(values: str) -> str:
    return _any_of(lambda char: char.isdecimal() and _read(parse_code, char * 4)[0] in values) + _MARKS


_MARKS = _any_of(lambda char: _read(parse_code, f"12{char}34")) + "*"
_PLUS = _any_of(lambda char: _read(parse_phone, f"{char}79990001122") and not _read(parse_code, f"12{char}34")) + _MARKS
_DIGIT = _digit("0123456789")
PHONE_PATTERN = rf"^{_MARKS}(?:{_PLUS}{_digit('7')}|{_digit('78')}){_digit('9')}(?:{_DIGIT}){{9}}$"
CODE_PATTERN = rf"^{_MARKS}(?:{_DIGIT}){{{USUAL_DIGITS},{MOST_DIGITS}}}$"
