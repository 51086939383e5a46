"""Whether a route is failing, from its latest sends in the order in which they were made.

A score runs along them and never falls below zero: a cumulative-sum test. While the route is healthy, a send that
missed raises the score and one that confirmed lowers it; while it is failing, the other way round. At TURN_SCORE
the verdict turns. A send that is still open counts against turning, so no clock is needed, and news that comes late
can delay a turn but never cause one.
"""

from bisect import insort
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from phoneconfirm.rules.outcomes import confirming_message, went_out
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import Request, Send, State

TURN_SCORE = 30

# What a miss adds. Those who reach a later channel are harder to reach, and the service's own sends often go to
# someone who has left.
FIRST_SEND, ASKED_FOR, DOUBTFUL = 3, 2, 1
# What a confirmation takes away. A first channel's score climbs when under a third confirm.
CONFIRMATION = 6
# For a failing route. Three confirmations in a row bring it back, and the score climbs when over 37% confirm.
RECOVERY, RELAPSE_PER_WEIGHT = 10, 2

# A busy route has more sends open than an item can hold, so beyond these it keeps a few from each part of a window.
MOST_SAMPLES, NEWEST_KEPT, SAMPLES_PER_WINDOW = 110, 40, 24


class Fate(IntEnum):
    """It only ever grows."""

    OPEN = 0
    MISSED = 1
    CONFIRMED = 2


class Sample(NamedTuple):
    tick: int  # when it was sent, in tenths of a second
    request: str  # the start of its id, which tells it from others of the same tick
    address: str  # the start of a keyed hash
    weight: int
    fate: Fate


class Turn(NamedTuple):
    """A turn, and the run of sends that caused it."""

    failing: bool
    sends: int
    confirmed: int


def fate_of(request: Request, send: Send) -> Fate | None:
    """None until the send has gone out. A push that needed our SMS has missed, whatever came of the SMS."""
    if not went_out(send.message):
        return None
    if confirming_message(request, send) is send.message:
        return Fate.CONFIRMED
    gave_way = send.fallback or send is not request.current or request.confirmation
    return Fate.MISSED if gave_way or send.ended or send.failed or send.message.state is State.DECLINED else Fate.OPEN


def sample_of(request: Request, send: Send, address: str, fate: Fate) -> Sample:
    is_first = not any(went_out(earlier.message) for earlier in request.sends[: send.step])
    weight = FIRST_SEND if is_first else DOUBTFUL if send.by_service else ASKED_FOR
    return Sample(round(send.message.sent_at * 10), request.id[:2], address, weight, fate)


def spacing_of(send: Send, policy: Policy) -> float:
    """In ticks: how far apart samples like this one must be kept, for each to last until its fate is known."""
    settles_at = send.window_ends_at if send.expects_code else min(send.window_ends_at, policy.fallback_time(send))
    return (settles_at - send.message.sent_at) * 10 / SAMPLES_PER_WINDOW


def admit(samples: Sequence[Sample], new: Sample, spacing: float) -> list[Sample]:
    """An address that keeps missing holds two places, its first and its newest, and both are doubtful."""
    if any(_is_same(sample, new) for sample in samples):
        return list(samples)
    own = [sample for sample in samples if sample.address == new.address and sample.fate is not Fate.CONFIRMED]
    kept = [sample for sample in samples if sample not in own]
    for sample in (own[0]._replace(weight=DOUBTFUL), new._replace(weight=DOUBTFUL)) if own else (new,):
        insort(kept, sample, key=lambda each: each.tick)
    if len(kept) > MOST_SAMPLES:
        del kept[_least_needed(kept, spacing)]
    return kept


def settle(samples: Sequence[Sample], news: Sample) -> list[Sample]:
    """One that has been thinned out stays out: letting it back in would favour whichever fate is known sooner."""
    return [each._replace(fate=max(each.fate, news.fate)) if _is_same(each, news) else each for each in samples]


def keeps_missing(samples: Sequence[Sample], address: str) -> bool:
    return sum(sample.address == address and sample.fate is not Fate.CONFIRMED for sample in samples) > 1


def judge(samples: Sequence[Sample], *, failing: bool) -> tuple[Sequence[Sample], Turn | None]:
    """The samples that can still matter, and the last turn if there is one."""
    score = run_start = spent = 0
    verdict, all_settled = None, True
    for end, sample in enumerate(samples, 1):
        score = max(0, score + _evidence(sample, failing))
        all_settled = all_settled and sample.fate is not Fate.OPEN
        if score >= TURN_SCORE:
            run, failing = samples[run_start:end], not failing
            verdict = Turn(failing, len(run), sum(each.fate is Fate.CONFIRMED for each in run))
            if failing:  # only new sends may bring it back, or a half-broken route would move to and fro at once
                return (), verdict
            score, all_settled = 0, True
        if score == 0:
            run_start, spent = end, end if all_settled else spent
    return samples[spent:], verdict


def _evidence(sample: Sample, failing: bool) -> int:
    if failing:
        return RECOVERY if sample.fate is Fate.CONFIRMED else -RELAPSE_PER_WEIGHT * sample.weight
    return sample.weight if sample.fate is Fate.MISSED else -CONFIRMATION


def _least_needed(samples: Sequence[Sample], spacing: float) -> int:
    """The oldest that lies close to the one before it. Those that follow the last confirmation may be a run."""
    run_start = max((at + 1 for at, sample in enumerate(samples) if sample.fate is Fate.CONFIRMED), default=0)
    spare = (at for at in range(1, len(samples) - NEWEST_KEPT) if not run_start <= at < run_start + TURN_SCORE)
    return next((at for at in spare if samples[at].tick - samples[at - 1].tick < spacing), 0)


def _is_same(one: Sample, other: Sample) -> bool:
    return one.tick == other.tick and one.request == other.request and one.address == other.address
