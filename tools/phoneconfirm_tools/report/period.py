"""The period that a report covers, as a person writes it."""

import re
from datetime import UTC, datetime

from phoneconfirm.ports import UserError
from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.request import DAY

_AGO = re.compile(r"([0-9]{1,5}) ?([hdw])")
_SECONDS = {"h": HOUR, "d": DAY, "w": 7 * DAY}


def parse_period(since: str | None, until: str | None, now: float) -> tuple[float, float]:
    """Without `since`, the day before the end."""
    end = now if until is None else _moment("--until", until, now)
    start = end - DAY if since is None else _moment("--since", since, now)
    if start > now:
        raise UserError("The period starts in the future. Times are UTC unless they carry an offset")
    if start >= end:
        raise UserError("--since must come before --until. A date alone means the start of that day")
    return start, end


def parse_bounds(since: str | None, until: str | None, now: float) -> tuple[datetime | None, datetime | None]:
    """The same, for a period that can be open at either end."""
    start, end = parse_period("1970-01-01" if since is None else since, until, now)
    earliest, latest = (datetime.fromtimestamp(max(0, min(moment, now + DAY)), UTC) for moment in (start, end))
    return None if since is None else earliest, None if until is None else latest


def _moment(option: str, text: str, now: float) -> float:
    if ago := _AGO.fullmatch(text.strip().lower()):
        return now - int(ago[1]) * _SECONDS[ago[2]]
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise UserError(
            f"{option} takes a time ago, such as 6h, 7d or 2w, or a date, such as 2026-12-01 or 2026-12-01T09:00+03:00"
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
