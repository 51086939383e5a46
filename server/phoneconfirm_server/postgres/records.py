"""Versioned records, a table for each kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

from pydantic import TypeAdapter

from phoneconfirm.aws.items import FORMAT, UnknownFormat
from phoneconfirm.ports import Record
from phoneconfirm_server.postgres.database import Statements

T = TypeVar("T")


def to_text(json: TypeAdapter[T], value: T) -> str:
    return json.dump_json(value, exclude_defaults=True).decode()


def from_text(json: TypeAdapter[T], stored_format: int, text: str) -> T:
    if stored_format != FORMAT:
        raise UnknownFormat
    return json.validate_json(text)


@dataclass
class Table(Generic[Record]):
    name: str
    record_type: type[Record]
    extra_columns: Mapping[str, Callable[[Record], object]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.json: TypeAdapter[Record] = TypeAdapter(self.record_type)

    def record(self, stored_format: int, text: str) -> Record:
        return from_text(self.json, stored_format, text)

    def row(self, record: Record) -> tuple[object, ...]:
        extra: list[object] = [column(record) for column in self.extra_columns.values()]
        return record.id, FORMAT, record.version, float(record.kept_until), to_text(self.json, record), *extra

    @cached_property
    def save(self) -> str:
        """A row that has been swept away since it was read has no rival either."""
        columns = ["id", "format", "version", "kept_until", "record", *self.extra_columns]
        return f"""
            INSERT INTO {self.name} AS stored ({", ".join(columns)})
            VALUES ({", ".join(f"${place}" for place in range(1, len(columns) + 1))})
            ON CONFLICT (id) DO UPDATE SET {", ".join(f"{column} = excluded.{column}" for column in columns[1:])}
            WHERE stored.version = excluded.version - 1
            RETURNING true
        """


class PostgresStore(Generic[Record]):
    def __init__(self, database: Statements, table: Table[Record]) -> None:
        self._database = database
        self._table: Table[Record] = table

    def get(self, record_id: str) -> Record | None:
        rows = self._database.rows(f"SELECT format, record FROM {self._table.name} WHERE id = $1", record_id)
        return self._table.record(*rows[0]) if rows else None

    def save(self, record: Record) -> Record | None:
        while not self._database.rows(self._table.save, *self._table.row(record)):
            if rival := self.get(record.id):
                return rival
        return None
