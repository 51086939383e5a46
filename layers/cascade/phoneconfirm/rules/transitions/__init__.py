"""Every change that a request can undergo: the request, what happened and the time go in; the next request comes out.

    asking    the app calls `confirm`              claims    who may send
    codes     the app calls `checkCode`            sending   a message is recorded, then sent
    waking    the service moves by itself          reports   a provider's word on a message
    closing   support, and the operator's backend  steps     what all of these are made of

Three things hold throughout.

- Only `steps.confirm` confirms, and nothing undoes it.
- Only the holder of the request's claim may send, and it records a message before it sends it. So a message is
  sent once at most, even when the app, the workflow and a callback all find the same channel spent.
- An attempt is used in the same change that judges a code, or before the provider is asked to.

Where events tie, a confirmation beats a new send, and a verdict that is on its way beats the window's end.
"""

from phoneconfirm.rules.transitions.asking import HANDOVER_SECONDS, ask_for_channel, resume
from phoneconfirm.rules.transitions.closing import REDEEM_SECONDS, confirm_by_support, redeem
from phoneconfirm.rules.transitions.codes import (
    SETTLING_SECONDS,
    Attempt,
    Matches,
    must_wait_to_judge,
    offer_code,
    record_verdict,
    send_to_judge,
)
from phoneconfirm.rules.transitions.leases import LEASE_SECONDS, Job, take_lease
from phoneconfirm.rules.transitions.reports import (
    CALLBACK_BURST,
    SECONDS_PER_CALLBACK,
    heed_callback,
    learn,
    take_polls,
)
from phoneconfirm.rules.transitions.sending import (
    begin_fallback,
    begin_send,
    record_fallback,
    record_send,
    release_claim,
)
from phoneconfirm.rules.transitions.steps import window_end
from phoneconfirm.rules.transitions.waking import wake

__all__ = [
    "CALLBACK_BURST",
    "HANDOVER_SECONDS",
    "LEASE_SECONDS",
    "REDEEM_SECONDS",
    "SECONDS_PER_CALLBACK",
    "SETTLING_SECONDS",
    "Attempt",
    "Job",
    "Matches",
    "ask_for_channel",
    "begin_fallback",
    "begin_send",
    "confirm_by_support",
    "heed_callback",
    "learn",
    "must_wait_to_judge",
    "offer_code",
    "record_fallback",
    "record_send",
    "record_verdict",
    "redeem",
    "release_claim",
    "resume",
    "send_to_judge",
    "take_lease",
    "take_polls",
    "wake",
    "window_end",
]
