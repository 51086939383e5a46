"""Records as text, in every store.

Each carries the number of its format. Format 2 is format 1 with fields that release 1.1 would drop or misjudge. That
release refuses it, so a record takes it only when it needs to, and a rollback works until a new option is turned on.
"""

from typing import Any, Generic, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError

from phoneconfirm.ports import Unavailable

FORMAT = 1  # of all that has no need of a later one
NEWEST_FORMAT = 2

T = TypeVar("T")


class UnknownFormat(Unavailable):
    """Reading part of the record, and saving that, would lose the rest."""

    def __init__(self) -> None:
        super().__init__("A record was written by a later release")


def format_of(record: object) -> int:
    return NEWEST_FORMAT if getattr(record, "needs_format_2", False) else FORMAT


class Codec(Generic[T]):
    def __init__(self, kind: type[T]) -> None:
        # pydantic hands a config down to dataclasses, but takes none for a bare one.
        optional: Any = kind | None
        self._adapter: TypeAdapter[T] = TypeAdapter(optional, config=ConfigDict(extra="forbid"))

    def dump(self, record: T) -> str:
        return self._adapter.dump_json(record, exclude_defaults=True).decode()

    def load(self, stored_format: int, text: str) -> T:
        """A field that this release does not know is refused, as a format is."""
        if stored_format > NEWEST_FORMAT:
            raise UnknownFormat
        try:
            return self._adapter.validate_json(text)
        except ValidationError as error:
            if any(problem["type"] == "unexpected_keyword_argument" for problem in error.errors()):
                raise UnknownFormat from None
            raise
