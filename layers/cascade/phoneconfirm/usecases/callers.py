"""Who is asking, and how the limits know them: by keyed hashes of their account and their address."""

import ipaddress
from dataclasses import dataclass, field

from phoneconfirm.keyring import Keyring
from phoneconfirm.rules import limits, telling
from phoneconfirm.rules.limits import Quota, Share
from phoneconfirm.rules.request import Request
from phoneconfirm.usecases.context import Context

SHARE_KEY_LENGTH = 8  # enough to tell one number's few callers apart, in a ledger that must stay small


@dataclass(frozen=True, kw_only=True)
class Caller:
    owner: str
    address: str
    callback_base: str  # where providers can reach the API that was called
    purpose: str | None = None
    trusted: bool = False
    accepts: frozenset[str] | None = None  # None for an app that follows the specification alone
    captcha: str | None = field(default=None, repr=False)

    @property
    def wants_details(self) -> bool:
        return telling.DETAILS in (self.accepts or ())


def quotas(context: Context, request: Request) -> list[Quota]:
    account_key, address_key = _keys(context, request)
    return [
        limits.account_quota(account_key, context.policy, request.created_at),
        limits.address_quota(address_key, context.policy, request.created_at),
    ]


def share(context: Context, request: Request, now: float) -> Share | None:
    if not context.policy.sends_per_caller_per_number:
        return None
    account_key, address_key = _keys(context, request)
    return Share(now, account_key[:SHARE_KEY_LENGTH], address_key[:SHARE_KEY_LENGTH])


def _keys(context: Context, request: Request) -> tuple[str, str]:
    keyring = context.vault.keyring()
    return keyring.fingerprints("owner", request.owner)[0], key_of_address(keyring, request.address)


def key_of_address(keyring: Keyring, address: str) -> str:
    return keyring.fingerprints("address", _network(address))[0]


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64 to choose addresses from."""
    if ":" not in address:
        return address
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
