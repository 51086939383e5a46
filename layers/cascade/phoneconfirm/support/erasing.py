"""Erases a number. The keyed hashes that limits and blocks rest on stay."""

import math
from itertools import chain

from phoneconfirm.ports import IndexNotReady
from phoneconfirm.rules import erasure
from phoneconfirm.rules.audit import Act
from phoneconfirm.rules.mentions import numbers_in
from phoneconfirm.rules.request import Request
from phoneconfirm.support import auditing
from phoneconfirm.support.cases import Erased
from phoneconfirm.support.context import SupportContext
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.subjects import Number
from phoneconfirm.usecases import records


def erase(context: SupportContext, number_or_id: str, operator: str, reason: str, seconds: float = math.inf) -> Erased:
    """Its own requests go, and those of an account that is named by it. It is safe to repeat after a failure."""
    accounts, signature = context.needed_books.accounts, context.sign(operator, reason)
    found = context.find(number_or_id)
    number = Number(found.phone)

    keys = number.keys(context.keyring)
    try:
        request_ids = {*context.ids_for(number.phone), *(named for key in keys for named in accounts.named_by(key))}
    except IndexNotReady:
        raise Refused(Why.INDEX_NOT_READY) from None
    if not isinstance(found, Number):
        request_ids.add(found.id)  # it may have been indexed under a key that is gone, or not be in the index yet
    # Those past their time too, which the database may not have deleted yet.
    requests = (request for request in map(context.requests.get, request_ids) if request and _holds(request, number))
    first, erased = next(requests, None), 0
    auditing.enter(context, Act.ERASE if first else Act.LOOK_UP, signature, number)
    for request in chain([first] if first else [], requests):
        if erased and context.clock.time() > signature.at + seconds:
            raise Refused(Why.ERASING_UNFINISHED, count=erased)
        records.change(context.requests, request, lambda latest: erasure.erase_request(latest, signature.at))
        erased += 1
    for ledger in filter(None, map(context.ledgers.get, keys)):
        records.change(context.ledgers, ledger, erasure.erase_from_ledger)
    return Erased(requests_erased=erased)


def _holds(request: Request, number: Number) -> bool:
    """The index is not believed: earlier releases took some digits of an account's UUID for a number."""
    return number.phone in (request.phone, *numbers_in(request.owner))
