"""Finds requests for support, and confirms them."""

from dataclasses import dataclass

from phoneconfirm.rules import limits, transitions
from phoneconfirm.rules.audit import Act
from phoneconfirm.rules.request import Request
from phoneconfirm.rules.typed_input import parse_request_id
from phoneconfirm.support import auditing, blocking, cases
from phoneconfirm.support.cases import Case, Dossier, Queue, Unblocked
from phoneconfirm.support.context import SupportContext
from phoneconfirm.support.refusals import Why
from phoneconfirm.support.subjects import Account, Number
from phoneconfirm.usecases import records

UNNAMED = "unnamed"  # the operator of a script that was written before looks were recorded


@dataclass(frozen=True, kw_only=True)
class Desk(SupportContext):
    def stranded(self, most: int, operator: str = UNNAMED) -> Queue:
        auditing.enter_look(self, operator, None)
        return self._queue(most)

    def stranded_in_brief(self, most: int) -> Queue:
        """With too little of each number to be a look-up of it. A caller who keeps trying has one row."""
        queue = self._queue(most)
        newest: dict[tuple[str, str], Case] = {}
        for case in queue.requests:
            newest.setdefault((case.phone, case.account or case.request_id), case)
        return Queue(requests=[cases.in_brief(case) for case in newest.values()], more=queue.more)

    def look_up(self, number_or_id: str, operator: str = UNNAMED) -> Dossier:
        number, requests = self._find(number_or_id, operator)
        accounts = [Account(request.account) for request in requests if request.account]
        blocks = blocking.blocks_on(self, number, *accounts)
        return Dossier(
            phone=f"+{number.phone}",
            allowance=cases.allowance(self.ledger(number.phone), self.policy, self.clock.time()),
            requests=[self._case(request) for request in requests],
            block=blocks.get(number),
            account_blocks={account.name: blocks[account] for account in accounts if account in blocks},
        )

    def request_to_confirm(self, number_or_id: str, operator: str = UNNAMED) -> Case:
        """A number stands for its newest request, which is the one that the app holds, unless that is a guess."""
        _, requests = self._find(number_or_id, operator)
        if not requests:
            raise self.refused(Why.NO_REQUEST)
        if len({request.owner for request in requests}) > 1:
            raise self.refused(Why.SEVERAL_ACCOUNTS)
        return self._case(self._unconfirmed(requests[0]))

    def confirm(self, request_id: str, operator: str, reason: str) -> Case:
        signature, request = self.sign(operator, reason), self._unconfirmed(self.request(request_id))
        auditing.enter(self, Act.CONFIRM, signature, Number(request.phone), request_id=request.id)
        records.change(
            self.ledgers,
            self.ledger(request.phone),
            lambda latest: limits.note_support(latest, request, self.policy, signature.at),
        )
        confirmed = records.change(
            self.requests,
            request,
            lambda latest: transitions.confirm_by_support(self._unconfirmed(latest), signature, self.policy)[0],
        )
        return self._case(confirmed)

    def unblock(self, number_or_id: str, operator: str, reason: str) -> Unblocked:
        return blocking.unblock_number(self, Number(self.phone_of(number_or_id)), operator, reason)

    def _queue(self, most: int) -> Queue:
        # The index lags the table, and may still list a request that has just been confirmed.
        requests = [request for request in self.kept(self.index.stranded(most + 1)) if request.stranded_at]
        return Queue(requests=[self._case(request) for request in requests[:most]], more=len(requests) > most)

    def _find(self, number_or_id: str, operator: str) -> tuple[Number, list[Request]]:
        """The number, and the requests that were asked for, newest first."""
        request_id = parse_request_id(number_or_id)
        request = self.request(request_id) if request_id else None
        number = Number(request.phone if request else self.phone_of(number_or_id))
        auditing.enter_look(self, operator, number, request_id)
        return number, [request] if request else self.kept(self.ids_for(number.phone))

    def _unconfirmed(self, request: Request) -> Request:
        if request.erased:
            raise self.refused(Why.NO_SUCH_ID)
        if request.confirmation:
            raise self.refused(Why.ALREADY_CONFIRMED, summary=self._case(request).summary)
        return request

    def _case(self, request: Request) -> Case:
        return cases.case(request, self.policy, self.clock.time())
