"""Keeps all the functions together within a provider's limits on how it is called, past which it blocks our address.

The times of its calls are listed in a ledger, as those of a number's sends are.
"""

import random
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from phoneconfirm.ports import ProviderError, Unavailable
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.rules.request import DAY, Blame
from phoneconfirm.rules.transitions import LEASE_SECONDS
from phoneconfirm.usecases import records
from phoneconfirm.usecases.context import Context

# Each racer for a free turn costs it a write, so a poll does not try them all.
_TURNS_TRIED = 2
_RESTING = "it has lately rejected our credentials or our IP address, so it was not asked"


@contextmanager
def resting_once_rejected(context: Context, provider: str) -> Iterator[None]:
    rest_seconds = context.policy.pace(provider).rest_seconds
    if not rest_seconds:
        yield
        return
    rejections = Ledger(id=f"rejections:{provider}")
    with suppress(Unavailable):  # no reason to lose a send
        rejections = context.ledgers.get(rejections.id) or rejections
    if _within(rest_seconds, rejections, context.clock.time()):
        raise ProviderError(Blame.ACCOUNT, _RESTING, cause=Cause.CREDENTIALS)
    try:
        yield
    except ProviderError as error:
        if error.failure.cause in (Cause.CREDENTIALS, Cause.OUR_ADDRESS):
            now = context.clock.time()
            with suppress(Unavailable):
                records.change(context.ledgers, rejections, lambda latest: _listing(latest, now))
        raise


@contextmanager
def turn_to_poll(context: Context, provider: str) -> Iterator[bool]:
    """Whether there is room for one more status call. A turn lapses, so that a function that dies frees it.

    Each turn is a ledger of its own, since all polls would race for a shared one and make it a hot key.
    """
    most = context.policy.pace(provider).polls_at_once
    if not most:
        yield True
        return
    places = random.sample(range(most), min(most, _TURNS_TRIED))
    turn = next(filter(None, (_take_turn(context, f"polls:{provider}:{place}") for place in places)), None)
    try:
        yield turn is not None
    finally:
        if turn:
            with suppress(Unavailable):  # one try: a rival means that the turn has lapsed, and is now another's
                context.ledgers.save(replace(turn, version=turn.version + 1, sends=()))


def _take_turn(context: Context, turn_id: str) -> Ledger | None:
    now = context.clock.time()

    def take(turn: Ledger) -> tuple[Ledger, bool]:
        return (turn, False) if _within(LEASE_SECONDS, turn, now) else (_listing(turn, now), True)

    try:
        turn, taken = records.decide(context.ledgers, context.ledgers.get(turn_id) or Ledger(id=turn_id), take)
    except Unavailable:  # the next poll makes up for this one
        return None
    return turn if taken else None


def _within(seconds: int, ledger: Ledger, now: float) -> bool:
    return any(now < at + seconds for at in ledger.sends)


def _listing(ledger: Ledger, now: float) -> Ledger:
    return replace(ledger, sends=(now,), kept_until=now + DAY)
