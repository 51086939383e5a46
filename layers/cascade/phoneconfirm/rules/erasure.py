"""What is left of a record once a number has been erased from it."""

from dataclasses import replace

from phoneconfirm.rules.limits import HOUR, Ledger
from phoneconfirm.rules.mentions import without_numbers
from phoneconfirm.rules.request import Request, Send


def erase_request(request: Request, now: float) -> Request:
    """The request is overwritten, not deleted: a call in flight would store a deleted one again, number and all.

    That call now loses its race, and decides again on a request that has ended. The sends keep their places, since it
    may be about to record one.
    """
    if request.erased:
        return request
    sends = tuple(map(_without_references, request.sends))
    return replace(
        tombstone(request.id, now),
        version=request.version,
        test=request.test,
        created_at=request.created_at,
        sends=sends,
    )


def tombstone(request_id: str, now: float) -> Request:
    """A request that holds nothing, and has ended."""
    return Request(
        id=request_id,
        version=1,
        phone="",
        number_key="",
        owner="",
        address="",
        callback_base="",
        created_at=now,
        expires_at=0,
        kept_until=now + HOUR,
    )


def erase_from_ledger(ledger: Ledger) -> Ledger:
    """The counts stay. Release 1.0 stored reasons as they were typed."""
    unblocks = tuple(replace(unblock, reason=without_numbers(unblock.reason)) for unblock in ledger.unblocks)
    return replace(ledger, unblocks=unblocks)


def _without_references(send: Send) -> Send:
    """A provider's id for a message leads to the number in its control panel."""
    fallback = send.fallback and replace(send.fallback, ref=None)
    return replace(send, message=replace(send.message, ref=None), fallback=fallback)
