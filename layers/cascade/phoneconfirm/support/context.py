"""What support's use cases work with, and how they find what was asked for. Nothing here ever scans."""

import time
from dataclasses import dataclass
from typing import Self

from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import AccountIndex, AuditTrail, Clock, RequestIndex, Storage, Store
from phoneconfirm.rules import views
from phoneconfirm.rules.blocks import BlockList
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Request, Signature
from phoneconfirm.support.reasons import parse_reason
from phoneconfirm.support.references import reference_of
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.subjects import Number
from phoneconfirm.support.taken_down import Reading, readings
from phoneconfirm.support.wording import counted
from phoneconfirm.usecases import allowances

MOST_STRANDED = 10_000  # the ids that are looked through, for a reference or for the queue
MOST_RECENT = 100  # a number's requests that are read at once. A flood can leave it thousands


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

    @classmethod
    def over(cls, storage: Storage, policy: Policy, keyring: Keyring, books: Oversight | None, clock: Clock) -> Self:
        requests, ledgers, index = storage.requests(), storage.ledgers(), storage.index()
        return cls(
            policy=policy, requests=requests, ledgers=ledgers, index=index, keyring=keyring, clock=clock, books=books
        )

    @property
    def needed_books(self) -> Oversight:
        if self.books is None:
            raise Refused(Why.OLD_STACK)
        return self.books

    def sign(self, operator: str, reason: str) -> Signature:
        return Signature(operator, parse_reason(reason), self.clock.time())

    def phone_of(self, number_or_id: str) -> str:
        return self.find(number_or_id).phone

    def find(self, typed: str) -> Number | Request:
        """A number alone names itself. An id names a request, and so does a reference, with its number or without."""
        meant = readings(typed)
        first = meant[0]
        if first.phone and not first.reference:
            return Number(first.phone)
        match self.kept([request_id for reading in meant for request_id in self._ids_meant(reading)]):
            case [request]:
                return request
            case [] if first.request_id:
                raise self.refused(Why.NO_SUCH_ID)
            case []:
                raise self.refused(Why.NO_SUCH_REFERENCE if first.phone else Why.NOT_STRANDED)
            case _:
                raise self.refused(Why.SEVERAL_REQUESTS if first.phone or first.request_id else Why.ADD_THE_NUMBER)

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

    def recent(self, request: Request, ids: list[str] | None = None) -> list[Request]:
        """This request and its number's newest, newest first. `ids` spares a search, when they are at hand."""
        if ids is None:
            newest_id = self.ledger(request.phone).newest_request_id  # the index may not have it yet
            ids = [*filter(None, [newest_id]), *self.ids_for(request.phone)]
        others = self.kept([each for each in ids[:MOST_RECENT] if each != request.id])
        return sorted([request, *others], key=lambda each: each.created_at, reverse=True)

    def ledger(self, phone: str) -> Ledger:
        return allowances.ledger_of(self.ledgers, self.keyring, phone)

    def refused(self, why: Why, **details: object) -> Refused:
        days = self.policy.retention_days
        return Refused(why, days=days, retention=counted(days, "day"), **details)

    def _ids_meant(self, reading: Reading) -> list[str]:
        if reading.request_id:
            return [reading.request_id]
        ids = self.ids_for(reading.phone) if reading.phone else self.index.stranded(MOST_STRANDED + 1)
        if not reading.phone and len(ids) > MOST_STRANDED:  # a second match could lie among the rest
            raise self.refused(Why.ADD_THE_NUMBER)
        return [request_id for request_id in ids if reference_of(request_id) == reading.reference]
