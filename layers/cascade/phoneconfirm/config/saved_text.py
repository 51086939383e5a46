"""Text as people's editors and shells save it, and the limits on every file that they write."""

import codecs
import re
from typing import BinaryIO

MAX_BYTES = 256 * 1024
MAX_DEPTH = 20
MAX_DIGITS = 30
TOO_DEEP = f"It is nested more than {MAX_DEPTH} levels deep"

# A text that is left open ends with its line or its file, so that nothing is scanned twice.
_TEXTS_AND_COMMENTS = re.compile(
    r"""(?s:\"{3}(?:\\.|.)*?(?:\"{3,5}|\Z)|'{3}.*?(?:'{3,5}|\Z))|"(?:\\.|[^"\n])*"?|'[^'\n]*'?|#.*"""
)


def read(source: BinaryIO) -> str:
    content = source.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"It is over {MAX_BYTES // 1024} KB")
    return decode(content)


def unquoted(text: str) -> str:
    """TOML or JSON without its strings and comments."""
    return _TEXTS_AND_COMMENTS.sub("", text)


def check_depth(text: str) -> None:
    """Of TOML or JSON, before a parser that recurses sees it. Each dot of a key is a level too."""
    brackets = dots = 0
    for sign in re.findall(r"[][{}.,=\n]", unquoted(text)):
        brackets += (sign in "[{") - (sign in "]}")
        dots = dots + 1 if sign == "." else 0
        if brackets + dots > MAX_DEPTH:
            raise ValueError(TOO_DEEP)


def decode(content: bytes) -> str:
    """With plain line ends, and no blanks before them."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        # DOS ends a file with Ctrl-Z.
        text = re.sub(r"\r\n?", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")
        return "\n".join(line.rstrip() for line in text.split("\n"))
    raise ValueError("It is not text in UTF-8, UTF-16 or Windows-1251")


def _encodings(content: bytes) -> tuple[str, ...]:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ("utf-16",)
    if b"\0" in content[:2]:  # UTF-16 with no mark: a file opens with a Latin letter or a sign
        return ("utf-16-be" if content[0] == 0 else "utf-16-le",)
    return ("utf-8",) if content.startswith(codecs.BOM_UTF8) else ("utf-8", "cp1251")
