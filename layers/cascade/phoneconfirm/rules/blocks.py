"""The numbers, accounts and networks that support has blocked: one record, which a function can keep in memory."""

import ipaddress
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from phoneconfirm.rules.limits import HOUR, Refusal
from phoneconfirm.rules.request import Limit

LIST_ID = "all"
MAX_BLOCKS = 5000  # about 40 bytes each, in a record that may not pass 400 KB
UNTIL_LIFTED = 253_402_214_400  # the last day of the year 9999
NETWORK = "network:"  # and then its CIDR name, in clear: a hash would not tell which addresses it holds

Keys = Sequence[str]  # one number's or account's keyed hashes, the current key's first


@dataclass(frozen=True, kw_only=True)
class BlockList:
    """This is a stored format. Who made each block, and why, is in the audit trail."""

    id: str
    version: int = 0
    kept_until: float = UNTIL_LIFTED
    ends: Mapping[str, int] = field(default_factory=dict)  # by the keyed hash of a number or an account, or by network

    def end_of(self, subject: Keys, now: float) -> int | None:
        """None if it is not blocked."""
        end = max((self.ends.get(key, 0) for key in subject), default=0)
        return end if now < end else None

    def networks_holding(self, address: str) -> list[str]:
        """The keys of those that are listed. It takes a look-up for each length of prefix, however many there are."""
        if not (self._prefixes and (parsed := parse_address(address))):
            return []
        lengths = (length for length in self._prefixes if length <= parsed.max_prefixlen)
        keys = (f"{NETWORK}{ipaddress.ip_network((parsed, length), strict=False)}" for length in lengths)
        return [key for key in keys if key in self.ends]

    @cached_property
    def _prefixes(self) -> list[int]:
        return sorted({int(key.rpartition("/")[2]) for key in self.ends if key.startswith(NETWORK)})


def parse_address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        parsed = ipaddress.ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return parsed.ipv4_mapped or parsed if isinstance(parsed, ipaddress.IPv6Address) else parsed


def block(blocks: BlockList, subject: Keys, seconds: int | None, now: float) -> BlockList:
    """A second block takes the first one's place, so it can shorten it too."""
    end = UNTIL_LIFTED if seconds is None else min(math.ceil(now + seconds), UNTIL_LIFTED)
    return replace(blocks, ends={**lift(blocks, subject, now).ends, subject[0]: end})


def lift(blocks: BlockList, subject: Keys, now: float) -> BlockList:
    """Blocks that have run out go with it."""
    return replace(blocks, ends={key: end for key, end in blocks.ends.items() if key not in subject and now < end})


def refusal(blocks: BlockList, number: Keys, owner: Keys, now: float, address: str = "") -> Refusal | None:
    # The caller comes first, or a blocked one could still fill the queue with requests for a blocked number.
    for limit, keys in ((Limit.BLOCKED_ACCOUNT, owner), (Limit.BLOCKED_NETWORK, blocks.networks_holding(address))):
        if end := blocks.end_of(keys, now):
            # A block can be lifted at any time, so no app is told to wait for longer than an hour.
            return Refusal(limit, min(math.ceil(end - now), HOUR))
    return Refusal(Limit.BLOCKED_NUMBER) if blocks.end_of(number, now) else None
