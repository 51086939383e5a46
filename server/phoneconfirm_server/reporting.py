"""Writes out a call's trace: one JSON line on standard output, and its measurements for Prometheus."""

import json
import logging
import os
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime

from phoneconfirm import trace
from phoneconfirm.ports import Unavailable
from phoneconfirm_server import metrics, standard_output

_to_json = json.JSONEncoder(separators=(",", ":"), default=str).encode
_dropped: Counter[int] = Counter()  # lines since the last that was written, by process


@contextmanager
def reported(name: str, *, quietly: bool = False) -> Iterator[None]:
    """`quietly` leaves out a line that would have nothing to say."""
    started_at = time.perf_counter()
    with trace.recording() as call:
        try:
            yield
        finally:
            seconds = time.perf_counter() - started_at
            events = {"events": call.events} if call.events else {}
            if call.fields or events or not quietly:
                log(call.level, name, {**call.fields, **events, "ms": round(seconds * 1000)})
            metrics.record(name, call, seconds)


def log(level: str, message: str, fields: Mapping[str, object] = {}) -> None:
    """A line with no room is dropped: the log must not cost a caller the answer to a send that was made."""
    process = os.getpid()
    if _dropped[process] and _write("warning", "log lines were dropped", {"lines": _dropped[process]}):
        del _dropped[process]
    if not _write(level, message, fields):
        _dropped[process] += 1
        metrics.count(metrics.LOG_LINES_DROPPED)


def _write(level: str, message: str, fields: Mapping[str, object]) -> bool:
    timestamp = datetime.now(UTC).isoformat(timespec="milliseconds")
    return standard_output.write(
        _to_json({"timestamp": timestamp, "level": level.upper(), "message": message, **fields})
    )


class LibraryLog(logging.Handler):
    """A library's words can quote an address with a key in it, so only gunicorn's, on its processes, are kept."""

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage() if record.name == "gunicorn.error" else f"{record.name} {record.funcName}"
        with trace.recording() as call:
            error = record.exc_info and record.exc_info[1]
            if isinstance(error, Unavailable):
                trace.note(cause=str(error))
            elif isinstance(error, Exception):
                trace.note_bug(error)
        log(record.levelname, message, call.fields)
