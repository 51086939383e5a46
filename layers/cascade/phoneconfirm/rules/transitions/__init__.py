"""Every change that a request can undergo: the request, what happened and the time go in; the next request comes out.

    asking    the app calls `confirm`              leases    who may send
    codes     the app calls `checkCode`            sending   a message is recorded, then sent
    waking    the service moves by itself          reports   a provider's word on a message
    closing   support, and the operator's backend  steps     what all of these are made of

Three things hold throughout.

- Only `steps.confirm` confirms, and nothing undoes it.
- Only the holder of the request's lease may send, and it records a message before it sends it. So a message is
  sent once at most, even when the app, the workflow and a callback all find the same channel spent.
- An attempt is used in the same change that judges a code, or before the provider is asked to.

Where events tie, a confirmation beats a new send, and a verdict that is on its way beats the window's end.
"""

from phoneconfirm.rules.transitions.asking import on_confirm, resume
from phoneconfirm.rules.transitions.closing import confirm_by_support, redeem
from phoneconfirm.rules.transitions.codes import (
    Attempt,
    code_works_until,
    must_wait_to_judge,
    offer_code,
    record_verdict,
    send_to_judge,
)
from phoneconfirm.rules.transitions.leases import LEASE_SECONDS, Job, take_lease
from phoneconfirm.rules.transitions.reports import heed_callback, learn, take_polls
from phoneconfirm.rules.transitions.sending import abandon, begin_message, record_message, release_lease, routes_for
from phoneconfirm.rules.transitions.waking import on_wake

__all__ = [
    "LEASE_SECONDS",
    "Attempt",
    "Job",
    "abandon",
    "begin_message",
    "code_works_until",
    "confirm_by_support",
    "heed_callback",
    "learn",
    "must_wait_to_judge",
    "offer_code",
    "on_confirm",
    "on_wake",
    "record_message",
    "record_verdict",
    "redeem",
    "release_lease",
    "resume",
    "routes_for",
    "send_to_judge",
    "take_lease",
    "take_polls",
]
