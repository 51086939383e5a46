"""What support's use cases work with, and how they find what was asked for. Nothing here ever scans."""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import AccountIndex, AuditTrail, Clock, RequestIndex, Storage, Store
from phoneconfirm.rules import views
from phoneconfirm.rules.blocks import BlockList
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Request, Signature
from phoneconfirm.rules.typed_input import parse_phone, parse_request_id
from phoneconfirm.support.reasons import parse_reason
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.wording import counted
from phoneconfirm.usecases import allowances


@dataclass(frozen=True, kw_only=True)
class Oversight:
    """What a stack of release 1.0 lacks."""

    blocks: Store[BlockList]
    trail: AuditTrail
    accounts: AccountIndex
    keyring: Keyring  # of the support key: a block or an entry can outlast any number of hashing keys

    @classmethod
    def of(cls, storage: Storage, trail: AuditTrail, keyring: Keyring) -> Self:
        return cls(blocks=storage.blocks(), trail=trail, accounts=storage.accounts(), keyring=keyring)


@dataclass(frozen=True, kw_only=True)
class SupportContext:
    policy: Policy
    requests: Store[Request]
    ledgers: Store[Ledger]
    index: RequestIndex
    keyring: Keyring
    clock: Clock = time
    books: Oversight | None = None

    @property
    def needed_books(self) -> Oversight:
        if self.books is None:
            raise Refused(Why.OLD_STACK)
        return self.books

    def sign(self, operator: str, reason: str) -> Signature:
        return Signature(operator, parse_reason(reason), self.clock.time())

    def phone_of(self, number_or_id: str) -> str:
        if request_id := parse_request_id(number_or_id):
            return self.request(request_id).phone
        for spelling in (number_or_id, f"7{number_or_id}"):  # callers often leave out the country's code
            with suppress(ValueError):
                return parse_phone(spelling)
        raise Refused(Why.NOT_A_NUMBER)

    def request(self, request_id: str) -> Request:
        if request := views.kept(self.requests.get(request_id), self.clock.time()):
            return request
        raise self.refused(Why.NO_SUCH_ID)

    def ids_for(self, phone: str) -> list[str]:
        keys = self.keyring.fingerprints("number", phone)
        return [request_id for key in keys for request_id in self.index.for_number(key)]

    def kept(self, request_ids: list[str]) -> list[Request]:
        """Newest first."""
        found = (views.kept(self.requests.get(request_id), self.clock.time()) for request_id in set(request_ids))
        return sorted(filter(None, found), key=lambda request: request.created_at, reverse=True)

    def ledger(self, phone: str) -> Ledger:
        return allowances.ledger_of(self.ledgers, self.keyring, phone)

    def refused(self, why: Why, **details: object) -> Refused:
        days = self.policy.retention_days
        return Refused(why, days=days, retention=counted(days, "day"), **details)
