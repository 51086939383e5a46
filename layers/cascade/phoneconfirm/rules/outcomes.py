"""What requests came to, as counts that can be added up.

A change adds what the request counts for now, less what it counted for before. So a price that is corrected, or a
stranded request that support confirms, needs no rule of its own. The counts are stored as lists: a field may be
added at the end, with a default.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from phoneconfirm.rules.carriers import ALL, carrier_of, scope, split_scope
from phoneconfirm.rules.limits import HOUR
from phoneconfirm.rules.request import DAY, Message, Request, Ruling, Send, State

# Among the marks
DOUBTED = "doubted"
_UNCONFIRMED_KOPECKS, _UNCONFIRMED_UNPRICED = "unconfirmed-kopecks", "unconfirmed-unpriced-"  # the last takes a route


class RequestCount(NamedTuple):
    requests: int = 0
    first_channel: int = 0  # those that got as far as one channel
    second_channel: int = 0
    third_channel: int = 0  # and further ones are among the marks
    confirmed: int = 0
    by_support: int = 0
    stranded: int = 0
    milliseconds: int = 0  # from the start to the confirmation, unless that was support's


class MessageCount(NamedTuple):
    sent: int = 0
    confirmed: int = 0
    failed: int = 0  # reported as undelivered or declined
    priced: int = 0
    kopecks: int = 0  # for those that are priced
    milliseconds: int = 0  # from the message to the confirmation

    def listed(self, list_price: float | None) -> "MessageCount":
        """With the list price, if there is one, for each message whose own is not known."""
        if list_price is None:
            return self
        return self._replace(priced=self.sent, kopecks=self.kopecks + (self.sent - self.priced) * _kopecks(list_price))


Count = TypeVar("Count", RequestCount, MessageCount)


@dataclass(frozen=True)
class Change:
    """One write to a request. `before` is None for its first."""

    before: Request | None
    after: Request
    # It grows with each change from one source. None says that the source never repeats a change.
    position: int | None = None

    @property
    def counts(self) -> bool:
        """Erasing must leave the figures as they were, even if a late write brings the request back."""
        is_erased = not (self.after.phone and (self.before.phone if self.before else self.after.version <= 1))
        return not (is_erased or self.after.test)

    @property
    def confirms(self) -> bool:
        return self.after.confirmation is not None and not (self.before and self.before.confirmation)


@dataclass(frozen=True)
class Counts:
    requests: dict[str, RequestCount] = field(default_factory=dict)  # by carrier
    messages: dict[str, MessageCount] = field(default_factory=dict)  # by route and carrier
    marks: dict[str, int] = field(default_factory=dict)  # any other count of requests, by its name and carrier
    purposes: dict[str, "Counts"] = field(default_factory=dict)  # each purpose's part of the above

    def __bool__(self) -> bool:
        return bool(self.requests or self.messages or self.marks)

    def plus(self, other: "Counts", sign: int = 1) -> "Counts":
        marks = {name: self.marks.get(name, 0) + sign * other.marks.get(name, 0) for name in self.marks | other.marks}
        purposes = dict(self.purposes)
        for name, part in other.purposes.items():
            purposes[name] = purposes.get(name, Counts()).plus(part, sign)
        return Counts(
            _merged(self.requests, other.requests, sign),
            _merged(self.messages, other.messages, sign),
            {name: count for name, count in marks.items() if count},
            {name: part for name, part in purposes.items() if part},
        )


@dataclass(frozen=True, kw_only=True)
class Tally:
    """What one source has told of the requests that began in one hour."""

    id: str
    version: int = 0
    hour: int
    kept_until: float
    position: int = -1  # of the last change counted
    counts: Counts = field(default_factory=Counts)


def hour_of(moment: float) -> int:
    return int(moment // HOUR * HOUR)


def new_tally(hour: int, source: str, days: int) -> Tally:
    return Tally(id=f"{hour}#{source}", hour=hour, kept_until=hour + HOUR + days * DAY)


def add(tally: Tally, made: Iterable[tuple[int | None, Counts]]) -> tuple[Tally, set[int]]:
    """Adds what the change at each position made. Also gives the positions that had been counted before."""
    counts, reached, repeats = tally.counts, tally.position, set()
    for position, more in made:
        if position is not None and position <= reached:
            repeats.add(position)
        else:
            counts, reached = counts.plus(more), reached if position is None else position
    return replace(tally, counts=counts, position=reached), repeats


def made_by(change: Change) -> Counts:
    after = _counts_of(change.after)
    made = after.plus(_counts_of(change.before), -1) if change.before else after
    return replace(made, purposes={change.after.purpose: made}) if made and change.after.purpose else made


def total(zero: Count, counts: Iterable[Count]) -> Count:
    return type(zero)(*map(sum, zip(zero, *counts, strict=True)))


def went_out(message: Message) -> bool:
    """One whose outcome is unknown may have, and may be charged for."""
    return message.state not in (State.SENDING, State.REFUSED)


def confirming_message(request: Request, send: Send) -> Message | None:
    """The message of this send that confirmed the request, if one did."""
    by = request.confirmation
    if by is None or by.channel is not send.channel or by.step not in (None, send.step) or not went_out(send.message):
        return None
    return send.message if send.message.state is State.PASSED else send.messages[-1]


def message_counts(request: Request, send: Send) -> Iterator[tuple[str, MessageCount]]:
    """By route."""
    winner, confirmation = confirming_message(request, send), request.confirmation
    for message in filter(went_out, send.messages):
        took = confirmation.at - message.sent_at if confirmation and message is winner else None
        count = MessageCount(
            sent=1,
            confirmed=int(took is not None),
            failed=int(message.state in (State.FAILED, State.DECLINED)),
            priced=int(message.price is not None or (send.is_free and took is None)),
            kopecks=_kopecks(message.price or 0),
            milliseconds=round((took or 0) * 1000),
        )
        yield message.provider, count


def _counts_of(request: Request) -> Counts:
    carrier, confirmation = carrier_of(request.phone), request.confirmation
    channels = _channels_reached(request)
    took = confirmation.at - request.created_at if confirmation and confirmation.channel else 0
    count = RequestCount(
        requests=1,
        first_channel=int(channels >= 1),
        second_channel=int(channels >= 2),
        third_channel=int(channels >= 3),
        confirmed=int(confirmation is not None),
        by_support=int(confirmation is not None and confirmation.channel is None),
        stranded=int(request.stranded_at is not None),
        milliseconds=round(took * 1000),
    )
    messages: dict[str, MessageCount] = {}
    for route, each in (row for send in request.sends for row in message_counts(request, send)):
        name = scope(route, carrier)
        messages[name] = total(messages[name], [each]) if name in messages else each
    marks = {channel_mark(place): 1 for place in range(4, channels + 1)}
    if request.doubt:  # one that has passed a captcha was counted as doubted when it was challenged
        marks |= {ruling_mark(request.doubt.ruling): 1, DOUBTED: int(request.is_doubted)}
    if not confirmation:
        marks[_UNCONFIRMED_KOPECKS] = sum(each.kopecks for each in messages.values())
        marks |= {_UNCONFIRMED_UNPRICED + split_scope(name)[0]: it.sent - it.priced for name, it in messages.items()}
    return Counts({carrier: count}, messages, {scope(mark, carrier): each for mark, each in marks.items() if each})


def ruling_mark(ruling: Ruling) -> str:
    return ruling if ruling.turns_away else f"let-in-{ruling}"


def unconfirmed_kopecks(counts: Counts, prices: Mapping[str, float], carrier: str = ALL) -> int:
    """Spent on requests that have not confirmed, with the list price for a message that has none of its own."""
    worth = {_UNCONFIRMED_KOPECKS: 1} | {_UNCONFIRMED_UNPRICED + route: _kopecks(it) for route, it in prices.items()}
    marks = ((*split_scope(name), count) for name, count in counts.marks.items())
    return sum(count * worth.get(mark, 0) for mark, its_carrier, count in marks if carrier in (ALL, its_carrier))


def channel_mark(place: int) -> str:
    return f"channel-{place}"


def _channels_reached(request: Request) -> int:
    """One whose providers all refused was needed too."""
    started = [send.channel for send in request.sends if send.message.state is not State.REFUSED]
    return len(started) + len({send.channel for send in request.sends}.difference(started))


def _merged(rows: Mapping[str, Count], others: Mapping[str, Count], sign: int) -> dict[str, Count]:
    merged = dict(rows)
    for name, other in others.items():
        mine = merged.pop(name, None) or (0,) * len(other)
        row = type(other)(*[own + sign * theirs for own, theirs in zip(mine, other, strict=True)])
        if any(row):
            merged[name] = row
    return merged


def _kopecks(roubles: float) -> int:
    return round(roubles * 100)
