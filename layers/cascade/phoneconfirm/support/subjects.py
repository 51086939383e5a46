"""What a block or an entry of the audit trail is about: a number, an account or a network."""

import ipaddress
import unicodedata
from dataclasses import dataclass, field

from phoneconfirm.keyring import Keyring
from phoneconfirm.rules.blocks import NETWORK, parse_address
from phoneconfirm.rules.request import ACCOUNT_PREFIX
from phoneconfirm.support.refusals import Refused, Why

MAX_ACCOUNT_LENGTH = 1000
WIDEST_PREFIX = {4: 16, 6: 32}  # by IP version. A slip of one digit must not shut out a whole carrier
OWN_PREFIX = {4: 32, 6: 64}  # what one subscriber has
NEARBY_PREFIX = {4: 24, 6: 48}


@dataclass(frozen=True)
class Number:
    phone: str = field(repr=False)

    def keys(self, keyring: Keyring) -> list[str]:
        return keyring.fingerprints("number", self.phone)


@dataclass(frozen=True)
class Account:
    name: str = field(repr=False)

    def keys(self, keyring: Keyring) -> list[str]:
        return keyring.fingerprints("owner", ACCOUNT_PREFIX + self.name)


@dataclass(frozen=True)
class Network:
    name: str = field(repr=False)  # such as 203.0.113.0/24

    def keys(self, keyring: Keyring) -> list[str]:
        return [NETWORK + self.name]


@dataclass(frozen=True)
class Tagged:
    """A subject as the list of blocks knows it: by its key alone."""

    key: str
    account: str | None  # as the trail names it. None for a number, and empty if there is no telling which it is

    def keys(self, keyring: Keyring) -> list[str]:
        return [self.key]


Subject = Number | Account | Network


def parse_account(text: str) -> Account:
    """Only what pasting adds at the ends is dropped: to the Auth API, any other difference is another account."""
    name = _trimmed(text)
    if not 0 < len(name) <= MAX_ACCOUNT_LENGTH or name.encode(errors="ignore").decode() != name:
        raise Refused(Why.NOT_AN_ACCOUNT, most=MAX_ACCOUNT_LENGTH)
    return Account(name)


def looks_like_network(text: str) -> bool:
    return parse_address(_trimmed(text).partition("/")[0]) is not None


def parse_network(text: str) -> Network:
    """An address alone stands for its subscriber."""
    typed, slash, length = _trimmed(text).partition("/")
    if not (address := parse_address(typed)):
        raise Refused(Why.NOT_A_NETWORK)
    try:
        network = ipaddress.ip_network(f"{address}/{length if slash else OWN_PREFIX[address.version]}", strict=False)
    except ValueError:
        raise Refused(Why.NOT_A_NETWORK) from None
    if network.prefixlen < WIDEST_PREFIX[network.version]:
        raise Refused(Why.WIDE_NETWORK, widest=WIDEST_PREFIX[network.version])
    return Network(str(network))


def networks_around(address: str) -> list[Network]:
    """Its subscriber's, and the one that a bot with many addresses is likely to hold."""
    parsed = parse_address(address)
    return [parse_network(f"{parsed}/{each[parsed.version]}") for each in (OWN_PREFIX, NEARBY_PREFIX)] if parsed else []


def _trimmed(text: str) -> str:
    return text.strip("".join(char for char in set(text) if char.isspace() or unicodedata.category(char) == "Cf"))
