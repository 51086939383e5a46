"""Who is in doubt, and what is done about it.

Both kinds of figure are counts that fade by half in a set time, so each is a few numbers however heavy the traffic.
A verdict is stored as the moment at which it ends, so it ends by itself even if nothing is counted again.
"""

import math
import zlib
from dataclasses import dataclass, replace
from typing import NamedTuple

from phoneconfirm.rules.health import Fate, fate_of
from phoneconfirm.rules.limits import HOUR, Quota
from phoneconfirm.rules.outcomes import Change, hour_of
from phoneconfirm.rules.policy import Policy
from phoneconfirm.rules.request import DAY, Limit, Request, Ruling, Suspicion

ALERT_ID = "alert"
# Longer than most people wait. One who asked again and again would look like several bots, and prolong the alert.
REFUSAL_SECONDS = 300

# The service
HALF_LIFE, PACE_HALF_LIFE = 120, 900
RAISING_EXCESS, KEEPING_EXCESS = 50, 25  # requests beyond those that the confirmations explain
# Requests for each confirmation. What is usual is learned, but so slowly that a flood can't teach it in time.
LEAST_USUAL, MOST_USUAL, LEARNED_PER_HOUR, CONFIRMATIONS_TO_LEARN = 1.05, 1.5, 0.1, 20
MARGIN = 0.1
TRIAL_SECONDS = 90  # by then a crowd of real people has confirmed, and a flood has not
REVIEW_SECONDS = HOUR

# Its units come back, so UnprovenPerHour is written far more often than its size. A part takes some 300 writes a second
# at most, since a person holds a unit for about 25 s.
UNPROVEN_PER_PART = 2000

# An address
ADDRESS_HALF_LIFE = 1800
LATELY = 0.25  # what is left of one confirmation after an hour
# Misses allowed, and more for each confirmation. The halves make up for fading, so the sixth or the third is over.
CALM_ALLOWANCE, ALERT_ALLOWANCE = (5.5, 2), (2.5, 1)
# Doubt stops the confirmations that would end it, so where there are people it lasts only until the misses have faded.
LEAST_DOUBT_SECONDS, MOST_DOUBT_SECONDS = 300, HOUR


class Activity(NamedTuple):
    """What some changes to requests add to the figures."""

    begun: float = 0
    confirmed: float = 0
    missed: float = 0  # negative when a request confirms after its first window
    turned_away: float = 0  # by the alert, less those who came back with a captcha


@dataclass(frozen=True, kw_only=True)
class Alert:
    """All that a new request needs to know while nobody is in doubt."""

    id: str = ALERT_ID
    version: int = 0
    kept_until: float = 0
    at: float = 0  # the moment that the counts have faded to
    begun: float = 0
    confirmed: float = 0
    turned_away: float = 0
    pace: float = 0  # `confirmed` as it was before the alert
    usual: float = LEAST_USUAL
    since: float = 0
    reviewed_at: float = 0
    until: float = 0
    addresses_until: float = 0  # no address is in doubt after this

    def is_on(self, now: float) -> bool:
        return now < self.until

    def doubts_nobody(self, now: float) -> bool:
        return now >= max(self.until, self.addresses_until)


@dataclass(frozen=True, kw_only=True)
class AddressScore:
    id: str  # the address's keyed hash
    version: int = 0
    kept_until: float = 0
    at: float = 0
    missed: float = 0
    confirmed: float = 0
    doubted_until: float = 0

    def is_confirming(self, now: float) -> bool:
        return self.confirmed * _fading(now - self.at, ADDRESS_HALF_LIFE) >= LATELY


def suspicion(alert: Alert, score: AddressScore | None, now: float) -> Suspicion | None:
    if score and now < score.doubted_until:
        return Suspicion.ADDRESS
    return Suspicion.ALERT if alert.is_on(now) and not (score and score.is_confirming(now)) else None


def ruling_on(request: Request, cause: Suspicion, policy: Policy, *, can_challenge: bool) -> Ruling:
    """For a request in doubt that has passed no captcha. UNPROVEN holds only while its quota lasts."""
    if can_challenge:
        return Ruling.CHALLENGED
    if request.accepts:
        return Ruling.DIAL_IN
    return Ruling.UNPROVEN if cause is Suspicion.ALERT and policy.unproven_per_hour else Ruling.REFUSED


def unproven_quota(request: Request, policy: Policy) -> Quota:
    """The part of UnprovenPerHour that this request draws on."""
    parts = max(1, policy.unproven_per_hour // UNPROVEN_PER_PART)
    part = zlib.crc32(request.id.encode()) % parts
    size = (policy.unproven_per_hour + part) // parts  # these add up to the whole
    return Quota(Limit.UNPROVEN, f"part-{part}", size, hour_of(request.created_at) + HOUR)


def activity_of(change: Change) -> Activity:
    before, after = change.before, change.after
    came_back = before is None and after.doubt == (Suspicion.ALERT, Ruling.CAPTCHA)
    return Activity(
        begun=before is None,
        confirmed=change.confirms,
        missed=_has_missed(after) - (before is not None and _has_missed(before)),
        turned_away=-came_back,
    )


def scored(score: AddressScore, activity: Activity, alert: Alert, now: float) -> AddressScore:
    """Only a window that has ended counts against an address, so a crowd that comes at once is not doubted."""
    left = _fading(now - score.at, ADDRESS_HALF_LIFE)
    missed, confirmed = max(0, score.missed * left + activity.missed), score.confirmed * left + activity.confirmed
    allowed, per_confirmation = ALERT_ALLOWANCE if alert.is_on(now) else CALM_ALLOWANCE
    times_over, until = missed / (allowed + per_confirmation * confirmed), score.doubted_until
    if times_over > 1 and activity.missed > 0:
        fades_in = ADDRESS_HALF_LIFE * math.log2(times_over) if confirmed >= LATELY else math.inf
        until = now + min(max(fades_in, LEAST_DOUBT_SECONDS), MOST_DOUBT_SECONDS)
    elif times_over <= 1 and activity.confirmed:
        until = 0
    return replace(
        score,
        at=max(score.at, now),
        missed=round(missed, 3),
        confirmed=round(confirmed, 3),
        doubted_until=until,
        kept_until=now + 2 * MOST_DOUBT_SECONDS,
    )


def explained_by(score: AddressScore, activity: Activity, now: float) -> float:
    """The requests that need no alert, since doubting this one address will stop their like."""
    return max(0, min(activity.missed, score.missed - CALM_ALLOWANCE[0])) if not score.is_confirming(now) else 0


def observed(alert: Alert, activity: Activity, now: float, addresses_until: float = 0) -> Alert:
    """A request counts here as soon as it begins, since a burst can be over before any of its windows is.

    Those who are turned away keep the alert on, or it would lapse as soon as it worked. But people are turned away
    too, and then never confirm. So they count only once those who raised the alert have had time to confirm, they are
    set against the pace of confirmations before it, and once an hour they are forgotten, in case that pace has grown.
    """
    seconds, was_on = max(0, now - alert.at), alert.is_on(now)
    left, is_reviewed = _fading(seconds, HALF_LIFE), not was_on or now >= alert.reviewed_at + REVIEW_SECONDS
    begun, confirmed = max(0, alert.begun * left + activity.begun), alert.confirmed * left + activity.confirmed
    turned_away = 0 if is_reviewed else max(0, alert.turned_away * left + activity.turned_away)
    pace = alert.pace if was_on else max(confirmed, alert.pace * _fading(seconds, PACE_HALF_LIFE))

    explains = alert.usual + MARGIN
    excess = begun - explains * confirmed
    if was_on and now >= alert.since + TRIAL_SECONDS:
        excess = max(excess, begun + turned_away - explains * max(confirmed, pace))
    is_on = excess > (KEEPING_EXCESS if was_on else RAISING_EXCESS)
    return replace(
        alert,
        kept_until=now + 7 * DAY,
        at=max(alert.at, now),
        begun=begun,
        confirmed=confirmed,
        turned_away=turned_away,
        pace=pace,
        usual=_learned(alert.usual, begun, confirmed, seconds),
        since=now if is_on and not was_on else alert.since,
        reviewed_at=now if is_reviewed else alert.reviewed_at,
        until=now + HALF_LIFE * math.log2(excess / KEEPING_EXCESS) if is_on else 0,
        addresses_until=max(alert.addresses_until, addresses_until),
    )


def _learned(usual: float, begun: float, confirmed: float, seconds: float) -> float:
    if confirmed < CONFIRMATIONS_TO_LEARN:
        return usual
    step = LEARNED_PER_HOUR * min(seconds, HALF_LIFE) / HOUR
    return min(max(begun / confirmed, usual - step, LEAST_USUAL), usual + step, MOST_USUAL)


def _has_missed(request: Request) -> bool:
    if request.confirmation:
        return False
    return request.stranded_at is not None or any(fate_of(request, send) is Fate.MISSED for send in request.sends)


def _fading(seconds: float, half_life: float) -> float:
    return math.exp2(-max(0, seconds) / half_life)
