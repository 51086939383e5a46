"""CSV in which people's text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

# A spreadsheet runs a cell that starts with one of these, or with its full-width form.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Every text is quoted, since a Russian spreadsheet splits at semicolons."""
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_NONNUMERIC).writerows([header, *([_cell(each) for each in row] for row in rows)])
    return out.getvalue()


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = "".join(char if char.isprintable() else " " for char in value)
    # Such a spreadsheet also starts a new cell after a semicolon, whatever quotes stand earlier in the line.
    parts = (f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in text.split(";"))
    return ";".join(parts)
