"""The audit trail, in a log group of its own.

IAM can let a role add to a log and do nothing else. It can't do that for a table, where any write can overwrite.
"""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from phoneconfirm.aws.clients import reaching
from phoneconfirm.aws.items import FORMAT, UnknownFormat
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.audit import Entry

STREAM = "support"
_SERVICE = "CloudWatch Logs"
_ENTRY = TypeAdapter(Entry)


@dataclass(frozen=True)
class LogTrail:
    client: Any
    group: str

    def add(self, entry: Entry) -> None:
        event = {"timestamp": int(entry.at * 1000), "message": to_line(entry)}
        stream = {"logGroupName": self.group, "logStreamName": STREAM}
        with reaching(_SERVICE):
            try:
                reply = self.client.put_log_events(**stream, logEvents=[event])
            except self.client.exceptions.ResourceNotFoundException:  # someone has deleted the stream
                with suppress(self.client.exceptions.ResourceAlreadyExistsException):
                    self.client.create_log_stream(**stream)
                reply = self.client.put_log_events(**stream, logEvents=[event])
        if reply.get("rejectedLogEventsInfo"):
            raise Unavailable("The audit trail refused the entry's time: this machine's clock is wrong")

    def newest(self, most: int, *, subject: str | None = None, before: float | None = None) -> list[Entry]:
        where: dict[str, object] = {"logGroupName": self.group}
        if before is not None:
            where["endTime"] = math.ceil(before * 1000) + 1
        found: set[Entry] = set()  # the SDK repeats a write whose answer was lost
        with reaching(_SERVICE):
            for events in self._about(subject, where) if subject else self._newest_first(most, where):
                entries = (from_line(event["message"]) for event in events)
                found.update(entry for entry in entries if before is None or entry.at < before)
                if not subject and len(found) >= most:
                    break
        wanted = (entry for entry in found if subject in (None, entry.subject))
        return sorted(wanted, key=lambda entry: entry.at, reverse=True)[:most]

    def _about(self, subject: str, where: dict[str, object]) -> Iterator[list[Any]]:
        pages = self.client.get_paginator("filter_log_events").paginate(filterPattern=f'"{subject}"', **where)
        return (page["events"] for page in pages)

    def _newest_first(self, most: int, where: dict[str, object]) -> Iterator[list[Any]]:
        """A page can be empty before the end, which is where the token stops changing."""
        place: dict[str, str] = {}
        while True:
            try:
                page = self.client.get_log_events(
                    logStreamName=STREAM, startFromHead=False, limit=most, **where, **place
                )
            except self.client.exceptions.ResourceNotFoundException:
                self.client.filter_log_events(limit=1, **where)  # which fails if the whole group is gone
                return
            yield page["events"]
            if page["nextBackwardToken"] == place.get("nextToken"):
                return
            place = {"nextToken": page["nextBackwardToken"]}


def to_line(entry: Entry) -> str:
    fields = _ENTRY.dump_python(entry, mode="json", exclude_defaults=True)
    return json.dumps({"format": FORMAT, **fields}, ensure_ascii=False)


def from_line(line: str) -> Entry:
    fields = json.loads(line)
    if fields["format"] != FORMAT:
        raise UnknownFormat
    return _ENTRY.validate_python(fields)
