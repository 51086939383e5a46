"""How long a block lasts, as `--for` takes it."""

import re

from phoneconfirm.ports import UserError
from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.request import DAY

_UNITS = {"seconds": 1, "secs": 1, "minutes": 60, "mins": 60, "hours": HOUR, "days": DAY, "weeks": 7 * DAY}
_PART = re.compile(r"([0-9]{1,9}) *([a-z]+) *")
LONGEST = 3650 * DAY


def parse_period(text: str) -> int:
    """In seconds. A bare number is refused, as it could mean any unit."""
    text = text.strip().lower()
    seconds = [int(count) * _unit(name) for count, name in _PART.findall(text)]
    if _PART.sub("", text) or not (seconds and all(seconds)) or sum(seconds) > LONGEST:
        raise UserError("--for takes a time of up to ten years, such as 30m, 12h or 7d")
    return sum(seconds)


def _unit(name: str) -> int:
    return next((seconds for unit, seconds in _UNITS.items() if unit.startswith(name)), 0)
