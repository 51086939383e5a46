"""`verify` and `redeem`: what has come of a request, for the app and for the backend."""

from phoneconfirm.keyring import digest
from phoneconfirm.ports import Clock, Store
from phoneconfirm.rules import transitions, views
from phoneconfirm.rules.answers import Error, Proof, Status, Unfit
from phoneconfirm.rules.request import Request
from phoneconfirm.usecases import records


def verify(
    requests: Store[Request],
    clock: Clock,
    owner: str,
    request_id: str,
    purpose: str | None = None,
    phone: str | None = None,
) -> Status | Error | Unfit:
    request = records.find_own(requests, clock, owner, request_id, purpose, phone)
    return views.status(request, clock.time()) if isinstance(request, Request) else request


def redeem(
    requests: Store[Request],
    clock: Clock,
    request_id: str,
    idempotency_key: str | None,
    account: str | None = None,
    purpose: str | None = None,
) -> Proof | Error:
    request = views.kept(records.find(requests, request_id), clock.time())
    if request is None or account not in (None, request.account) or purpose != request.purpose:
        return Error.NOT_FOUND
    key_hash = digest(idempotency_key) if idempotency_key else None
    return records.decide(requests, request, lambda latest: transitions.redeem(latest, key_hash, clock.time()))[1]
