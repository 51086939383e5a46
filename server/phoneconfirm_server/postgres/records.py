"""Versioned records, a table for each kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic

from phoneconfirm.ports import Record
from phoneconfirm.stored import Codec, format_of
from phoneconfirm_server.postgres.database import Statements


@dataclass
class Table(Generic[Record]):
    name: str
    record_type: type[Record]
    extra_columns: Mapping[str, Callable[[Record], object]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._codec: Codec[Record] = Codec(self.record_type)

    def record(self, stored_format: int, text: str) -> Record:
        return self._codec.load(stored_format, text)

    def row(self, record: Record) -> tuple[object, ...]:
        extra: list[object] = [column(record) for column in self.extra_columns.values()]
        return record.id, format_of(record), record.version, float(record.kept_until), self._codec.dump(record), *extra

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
