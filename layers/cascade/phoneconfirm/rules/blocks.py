"""The numbers and accounts that support has blocked. They are one record, so that a function can keep it in memory."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from phoneconfirm.rules.limits import HOUR, Refusal
from phoneconfirm.rules.request import Limit

LIST_ID = "all"
MAX_BLOCKS = 5000  # about 40 bytes each, in a record that may not pass 400 KB
UNTIL_LIFTED = 253_402_214_400  # the last day of the year 9999

Keys = Sequence[str]  # one number's or account's keyed hashes, the current key's first


@dataclass(frozen=True, kw_only=True)
class BlockList:
    """This is a stored format. Who made each block, and why, is in the audit trail."""

    id: str
    version: int = 0
    kept_until: float = UNTIL_LIFTED
    ends: Mapping[str, int] = field(default_factory=dict)  # by the keyed hash of a number or an account

    def end_of(self, subject: Keys, now: float) -> int | None:
        """None if it is not blocked."""
        end = max(self.ends.get(key, 0) for key in subject)
        return end if now < end else None


def block(blocks: BlockList, subject: Keys, seconds: int | None, now: float) -> BlockList:
    """A second block takes the first one's place, so it can shorten it too."""
    end = UNTIL_LIFTED if seconds is None else min(math.ceil(now + seconds), UNTIL_LIFTED)
    return replace(blocks, ends={**lift(blocks, subject, now).ends, subject[0]: end})


def lift(blocks: BlockList, subject: Keys, now: float) -> BlockList:
    """Blocks that have run out go with it."""
    return replace(blocks, ends={key: end for key, end in blocks.ends.items() if key not in subject and now < end})


def refusal(blocks: BlockList, number: Keys, owner: Keys, now: float) -> Refusal | None:
    # The account comes first, or a blocked one could still fill the queue with requests for a blocked number.
    if end := blocks.end_of(owner, now):
        # A block can be lifted at any time, so no app is told to wait for longer than an hour.
        return Refusal(Limit.BLOCKED_ACCOUNT, min(math.ceil(end - now), HOUR))
    return Refusal(Limit.BLOCKED_NUMBER) if blocks.end_of(number, now) else None
