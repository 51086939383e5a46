"""Finds requests for support, and confirms them."""

import math
from dataclasses import dataclass, replace

from phoneconfirm.rules import limits, transitions
from phoneconfirm.rules.audit import Act
from phoneconfirm.rules.request import Request, Signature
from phoneconfirm.support import auditing, blocking, cases, story
from phoneconfirm.support.cases import Case, Dossier, Queue, Unblocked
from phoneconfirm.support.context import MOST_RECENT, SupportContext
from phoneconfirm.support.queue import queue
from phoneconfirm.support.refusals import Why
from phoneconfirm.support.subjects import Account, Number
from phoneconfirm.usecases import records

UNNAMED = "unnamed"  # the operator of a script that was written before looks were recorded


@dataclass(frozen=True, kw_only=True)
class Desk(SupportContext):
    def stranded(self, most: int, operator: str = UNNAMED) -> Queue:
        auditing.enter_look(self, operator, None)
        return queue(self, most, math.inf)

    def stranded_in_brief(self, most: int, seconds: float = math.inf) -> Queue:
        """With too little of each number to be a look-up of it."""
        found = queue(self, most, seconds)
        return replace(found, requests=[cases.in_brief(case) for case in found.requests])

    def look_up(self, number_or_id: str, operator: str = UNNAMED, most: int = MOST_RECENT, skip: int = 0) -> Dossier:
        """One request, or a page of a number's."""
        found = self._look_at(number_or_id, operator)
        number, ids = Number(found.phone), self.ids_for(found.phone)
        requests = self.kept(ids[skip : skip + most]) if isinstance(found, Number) else [found]
        is_from_the_newest = isinstance(found, Number) and not skip
        recent = requests[:MOST_RECENT] if is_from_the_newest or not requests else self.recent(requests[0], ids)
        accounts = [Account(request.account) for request in requests if request.account]
        blocks, now = blocking.blocks_on(self, number, *accounts), self.clock.time()
        return Dossier(
            phone=f"+{number.phone}",
            allowance=cases.allowance(self.ledger(number.phone), self.policy, now),
            requests=[cases.case(request, self.policy, now, recent) for request in requests],
            block=blocks.get(number),
            account_blocks={account.name: blocks[account] for account in accounts if account in blocks},
            network_blocks=blocking.blocks_around(self, {request.address for request in requests}),
            more=isinstance(found, Number) and len(ids) > skip + most,
        )

    def request_to_confirm(self, number_or_id: str, operator: str = UNNAMED) -> Case:
        """A number stands for its newest request, which is the one that the app holds, unless that is a guess."""
        found = self._look_at(number_or_id, operator)
        if isinstance(found, Number):
            ids = self.ids_for(found.phone)
            if not (requests := self.kept(ids[:MOST_RECENT])):
                raise self.refused(Why.NO_REQUEST)
            if len({request.owner for request in requests}) > 1:
                raise self.refused(Why.SEVERAL_ACCOUNTS)
            if len({request.purpose for request in requests}) > 1:
                raise self.refused(Why.SEVERAL_REQUESTS)
            if len(ids) > MOST_RECENT:
                raise self.refused(Why.TOO_MANY_REQUESTS)
            found = requests[0]
        return self._case(self._confirmable(found))

    def confirm(self, request_id: str, operator: str, reason: str) -> Case:
        """A caller who has tried again since holds another id than the one that they gave, so that is confirmed too."""
        signature, request = self.sign(operator, reason), self._confirmable(self.request(request_id))
        newest = story.of_same_caller(request, self.recent(request))[0]
        # The newer one goes first, so that a failure between the two leaves a step that can be repeated.
        if newest.id != request.id and not newest.confirmation:
            newest = self._confirm(newest, signature, for_resume=True)
            signature = self.sign(operator, reason)  # the trail is paged by time, so no two entries share one
        is_superseded = newest.id != request.id and story.can_be_resumed(newest, signature.at)
        confirmed = self._confirm(request, signature, for_resume=not is_superseded)
        if confirmed.confirmation is None or confirmed.confirmation.support != signature:
            self._confirmable(confirmed)  # someone else came first, which this explains
        return self._case(confirmed)

    def unblock(self, number_or_id: str, operator: str, reason: str) -> Unblocked:
        return blocking.unblock_number(self, Number(self.phone_of(number_or_id)), operator, reason)

    def _confirm(self, request: Request, signature: Signature, *, for_resume: bool) -> Request:
        def confirm(latest: Request) -> Request:
            return latest if latest.erased else transitions.confirm_by_support(latest, signature, self.policy)[0]

        auditing.enter(self, Act.CONFIRM, signature, Number(request.phone), request_id=request.id)
        records.change(
            self.ledgers,
            self.ledger(request.phone),
            lambda latest: limits.note_support(latest, request, self.policy, signature.at, for_resume=for_resume),
        )
        return records.change(self.requests, request, confirm)

    def _look_at(self, number_or_id: str, operator: str) -> Number | Request:
        found = self.find(number_or_id)
        auditing.enter_look(self, operator, Number(found.phone), None if isinstance(found, Number) else found.id)
        return found

    def _confirmable(self, request: Request) -> Request:
        if request.erased:
            raise self.refused(Why.NO_SUCH_ID)
        if not (request.confirmation or self.policy.for_purpose(request.purpose).support_confirms):
            raise self.refused(Why.SUPPORT_MAY_NOT)
        if request.confirmation:
            case = self._case(request)
            if case.newer and case.newer.status != "confirmed" and case.support_confirms:
                raise self.refused(Why.CONFIRM_THE_NEWER, request_id=case.newer.request_id)
            raise self.refused(Why.ALREADY_CONFIRMED, summary=case.summary)
        return request

    def _case(self, request: Request) -> Case:
        return cases.case(request, self.policy, self.clock.time(), self.recent(request))
