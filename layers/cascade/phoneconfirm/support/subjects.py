"""What a block or an entry of the audit trail is about: a number, or an account."""

import unicodedata
from dataclasses import dataclass, field

from phoneconfirm.keyring import Keyring
from phoneconfirm.rules.request import ACCOUNT_PREFIX
from phoneconfirm.support.refusals import Refused, Why

MAX_ACCOUNT_LENGTH = 1000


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
class Tagged:
    """A number or an account as the list of blocks knows it: by its keyed hash alone."""

    key: str
    account: str | None  # as the trail names it. None for a number, and empty if there is no telling which it is

    def keys(self, keyring: Keyring) -> list[str]:
        return [self.key]


Subject = Number | Account


def parse_account(text: str) -> Account:
    """Only what pasting adds at the ends is dropped: to the Auth API, any other difference is another account."""
    name = text.strip("".join(char for char in set(text) if char.isspace() or unicodedata.category(char) == "Cf"))
    if not 0 < len(name) <= MAX_ACCOUNT_LENGTH or name.encode(errors="ignore").decode() != name:
        raise Refused(Why.NOT_AN_ACCOUNT, most=MAX_ACCOUNT_LENGTH)
    return Account(name)
