"""The audit trail, in a log group of its own.

IAM can let a role add to a log and do nothing else. It can't do that for a table, where any write can overwrite.
"""

import json
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from phoneconfirm.aws.clients import reaching
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.audit import Entry
from phoneconfirm.stored import FORMAT, UnknownFormat

STREAM = "support"
SEARCH_SECONDS = 10  # for one stretch of the log, which CloudWatch reads whole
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

    def newest(
        self, most: int, *, subject: str | None = None, before: float | None = None, since: float = 0
    ) -> list[Entry]:
        where: dict[str, object] = {"logGroupName": self.group, "startTime": int(since * 1000)}
        if before is not None:
            where["endTime"] = math.ceil(before * 1000) + 1
        found: set[Entry] = set()  # the SDK repeats a write whose answer was lost
        with reaching(_SERVICE):
            for events in self._about(subject, where) if subject else self._newest_first(most, where):
                entries = (from_line(event["message"]) for event in events)
                found.update(entry for entry in entries if since <= entry.at < (math.inf if before is None else before))
                if not subject and len(found) >= most:
                    break
        wanted = (entry for entry in found if subject in (None, entry.subject))
        return sorted(wanted, key=lambda entry: entry.at, reverse=True)[:most]

    def began_at(self) -> float | None:
        with reaching(_SERVICE):
            pages = self._pages("nextForwardToken", {"logGroupName": self.group, "startFromHead": True, "limit": 1})
            return next((event["timestamp"] / 1000 for events in pages for event in events), None)

    def _about(self, subject: str, where: dict[str, object]) -> Iterator[list[Any]]:
        deadline = time.monotonic() + SEARCH_SECONDS
        for page in self.client.get_paginator("filter_log_events").paginate(filterPattern=f'"{subject}"', **where):
            yield page["events"]
            if "nextToken" in page and time.monotonic() > deadline:
                raise Unavailable("The audit trail is too long to search in time: ask for fewer days")

    def _newest_first(self, most: int, where: dict[str, object]) -> Iterator[list[Any]]:
        return self._pages("nextBackwardToken", where | {"startFromHead": False, "limit": most})

    def _pages(self, token: str, where: dict[str, object]) -> Iterator[list[Any]]:
        """A page can be empty before the end, which is where the token stops changing."""
        place: dict[str, str] = {}
        while True:
            try:
                page = self.client.get_log_events(logStreamName=STREAM, **where, **place)
            except self.client.exceptions.ResourceNotFoundException:
                self.client.filter_log_events(logGroupName=self.group, limit=1)  # fails if the whole group is gone
                return
            yield page["events"]
            if page[token] == place.get("nextToken"):
                return
            place = {"nextToken": page[token]}


def to_line(entry: Entry) -> str:
    fields = _ENTRY.dump_python(entry, mode="json", exclude_defaults=True)
    return json.dumps({"format": FORMAT, **fields}, ensure_ascii=False)


def from_line(line: str) -> Entry:
    fields = json.loads(line)
    if fields["format"] != FORMAT:
        raise UnknownFormat
    return _ENTRY.validate_python(fields)
