"""The audit trail. A trigger refuses to change an entry, or to delete one before its time."""

from dataclasses import dataclass
from math import inf

from phoneconfirm.rules.audit import Entry
from phoneconfirm.rules.request import DAY
from phoneconfirm.stored import FORMAT, Codec
from phoneconfirm_server.postgres.database import Statements

_CODEC = Codec(Entry)


@dataclass(frozen=True)
class PostgresTrail:
    database: Statements
    retention_days: int

    def add(self, entry: Entry) -> None:
        row = float(entry.at), entry.subject, entry.at + float(self.retention_days * DAY), FORMAT, _CODEC.dump(entry)
        self.database.rows("INSERT INTO audit VALUES ($1, $2, $3, $4, $5)", *row)

    def newest(
        self, most: int, *, subject: str | None = None, before: float | None = None, since: float = 0
    ) -> list[Entry]:
        about, subjects = ("", []) if subject is None else ("AND subject = $4", [subject])
        query = f"SELECT format, entry FROM audit WHERE at < $2 AND at >= $3 {about} ORDER BY at DESC LIMIT $1"
        rows = self.database.rows(query, most, inf if before is None else float(before), float(since), *subjects)
        return [_CODEC.load(*row) for row in rows]

    def began_at(self) -> float | None:
        return next((float(at) for (at,) in self.database.rows("SELECT at FROM audit ORDER BY at LIMIT 1")), None)
