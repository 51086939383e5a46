"""Erases a number. The keyed hashes that limits and blocks rest on stay."""

from phoneconfirm.rules import erasure
from phoneconfirm.rules.audit import Act
from phoneconfirm.rules.typed_input import parse_request_id
from phoneconfirm.support import auditing
from phoneconfirm.support.cases import Erased
from phoneconfirm.support.context import SupportContext
from phoneconfirm.support.subjects import Number
from phoneconfirm.usecases import records


def erase(context: SupportContext, number_or_id: str, operator: str, reason: str) -> Erased:
    """Its own requests go, and those of an account that is named by it. It is safe to repeat after a failure."""
    accounts, signature = context.needed_books.accounts, context.sign(operator, reason)
    number = Number(context.phone_of(number_or_id))
    auditing.enter(context, Act.ERASE, signature, number)

    keys = number.keys(context.keyring)
    request_ids = {*context.ids_for(number.phone), *(found for key in keys for found in accounts.named_by(key))}
    if named := parse_request_id(number_or_id):
        request_ids.add(named)  # it may have been indexed under a key that is gone, or not be in the index yet
    # Those past their time too, which the database may not have deleted yet.
    requests = [request for request in map(context.requests.get, request_ids) if request and not request.erased]
    for request in requests:
        records.change(context.requests, request, lambda latest: erasure.erase_request(latest, signature.at))
    for ledger in filter(None, map(context.ledgers.get, keys)):
        records.change(context.ledgers, ledger, erasure.erase_from_ledger)
    return Erased(requests_erased=len(requests))
