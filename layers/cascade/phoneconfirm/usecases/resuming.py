"""`confirm` with `resume`: finds the request that an app has lost track of, and the answer that it missed."""

from phoneconfirm import trace
from phoneconfirm.rules import transitions, views
from phoneconfirm.rules.answers import ConfirmAnswer, Error, ManyRequests
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.request import Request
from phoneconfirm.rules.transitions import Job
from phoneconfirm.usecases import allowances, records, sending
from phoneconfirm.usecases.context import Context, Deadline


def newest_request(
    context: Context, owner: str, phone: str, purpose: str | None = None
) -> tuple[Ledger, Request | None]:
    """The number's ledger, and this owner's live request: one that support has confirmed, or else the newest."""
    ledger = allowances.ledger_of(context.ledgers, context.vault.keyring(), phone)
    for request_id in (request_id for request_id, end in ledger.let_in if context.clock.time() < end):
        let_in = views.visible_to(owner, context.requests.get(request_id), context.clock.time(), purpose)
        if not isinstance(let_in, Error) and let_in.confirmation and not let_in.confirmation.redeemed:
            return ledger, let_in
    stored = context.requests.get(ledger.newest_request_id) if ledger.newest_request_id else None
    request = views.visible_to(owner, stored, context.clock.time(), purpose)
    return ledger, None if isinstance(request, Error) else request


def resume(context: Context, request: Request, deadline: Deadline) -> tuple[Request, ConfirmAnswer | None]:
    """The answer is None when there is nothing to go back to."""
    known, pauses = request.current, deadline.pauses()
    while True:
        request, decision = records.decide(
            context.requests, request, lambda latest: transitions.resume(latest, context.policy, context.clock.time())
        )
        if not isinstance(decision, Job):
            break
        if not next(pauses, False):
            return request, ManyRequests(timeout=1)
        request = context.requests.get(request.id) or request
    if decision:
        trace.note(request_id=request.id)
        trace.event("resumed")
        sending.time_reopened_window(context, known, request)
    return request, decision
