"""CSV in which people's text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

# A spreadsheet runs a cell that starts with one of these, or with its full-width form.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Every text is quoted, since a Russian spreadsheet splits at semicolons."""
    return _written([header, *([_cell(each) for each in row] for row in rows)], ",")


def excel_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """For a Russian Excel, which wants a byte-order mark, semicolons, and decimal commas: it reads 1.5 as 1 May."""
    cells = ([str(each).replace(".", ",") if isinstance(each, float) else _cell(each) for each in row] for row in rows)
    return "\N{ZERO WIDTH NO-BREAK SPACE}" + _written([header, *cells], ";")


def _written(rows: Iterable[Sequence[object]], delimiter: str) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return out.getvalue()


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = "".join(char if char.isprintable() else " " for char in value)
    # Such a spreadsheet also starts a new cell after a semicolon, whatever quotes stand earlier in the line.
    parts = (f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in text.split(";"))
    return ";".join(parts)
