"""Load, decide, save on condition; and on a lost race, decide again."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from phoneconfirm import trace
from phoneconfirm.ports import Clock, Record, Store, Unavailable
from phoneconfirm.rules import views
from phoneconfirm.rules.answers import Error, Unfit
from phoneconfirm.rules.request import Request
from phoneconfirm.rules.typed_input import parse_request_id
from phoneconfirm.trace import Metric

# Each lost race is another writer's win, and few changes are open to a record, so this is seldom neared.
MAX_RACES = 25
PAUSE_SECONDS = 0.2

Outcome = TypeVar("Outcome")


def find(requests: Store[Request], typed_id: str) -> Request | None:
    request_id = parse_request_id(typed_id)
    if request_id is None:
        return None
    trace.note(request_id=request_id)
    return requests.get(request_id)


def find_own(
    requests: Store[Request],
    clock: Clock,
    owner: str,
    typed_id: str,
    purpose: str | None = None,
    phone: str | None = None,
) -> Request | Error | Unfit:
    """`phone` is the only number that the caller may confirm, if there is one."""
    request = views.visible_to(owner, find(requests, typed_id), clock.time(), purpose)
    if isinstance(request, Request) and phone not in (None, request.phone):
        return Unfit("request_id is for another number than the token is")
    return request


def decide(
    store: Store[Record], record: Record, rule: Callable[[Record], tuple[Record, Outcome]]
) -> tuple[Record, Outcome]:
    """Applies a rule and saves what it changes. The rule may run many times, so it must not act."""
    _, decided, outcome = decide_from(store, record, rule)
    return decided, outcome


def decide_from(
    store: Store[Record], record: Record, rule: Callable[[Record], tuple[Record, Outcome]]
) -> tuple[Record, Record, Outcome]:
    """The same, but first gives the version that the rule was last applied to."""
    for _ in range(MAX_RACES):
        changed, outcome = rule(record)
        if changed == record:
            return record, record, outcome
        changed = replace(changed, version=record.version + 1)
        rival = store.save(changed)
        if rival is None:
            if isinstance(changed, Request) and isinstance(record, Request):
                _report(record, changed)
            return record, changed, outcome
        record = rival
    raise Unavailable("Too many calls are changing the same record")


def change(store: Store[Record], record: Record, rule: Callable[[Record], Record]) -> Record:
    return decide(store, record, lambda latest: (rule(latest), None))[0]


def pauses(clock: Clock) -> Iterator[bool]:
    """Short sleeps, three seconds in all, in which another function can finish the write that it is about to make."""
    for _ in range(15):
        clock.sleep(PAUSE_SECONDS)
        yield True


def _report(before: Request, after: Request) -> None:
    """Milestones are counted where they are saved, so that each counts once whoever reaches it."""
    if after.confirmation and not before.confirmation:
        trace.event(f"confirmed by {after.confirmation.means}")
    if after.stranded_at and not before.stranded_at:
        trace.event("stranded")
        if not after.test:
            trace.measure(Metric.STRANDED)
    if sum(send.wrong_codes for send in after.sends) > sum(send.wrong_codes for send in before.sends):
        trace.event("wrong code")
        trace.measure(Metric.WRONG_CODES)
