"""The audit trail. An act is entered before it is done, so a trail that is out of reach stops the act."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from datetime import UTC, datetime

from phoneconfirm.rules.audit import Act, Entry
from phoneconfirm.rules.mentions import without_numbers
from phoneconfirm.rules.request import DAY, Signature
from phoneconfirm.support import cases
from phoneconfirm.support.cases import Deed, History
from phoneconfirm.support.context import SupportContext
from phoneconfirm.support.spreadsheet import csv_text, excel_text
from phoneconfirm.support.subjects import Account, Number, Subject, Tagged

CHANGES = frozenset(Act) - {Act.LIST, Act.LOOK_UP}
# One step of a search: so many entries or, for one subject, so long a stretch, since a log is read whole to find those.
STEP_ENTRIES, STEP_SECONDS = 1000, 30 * DAY


@dataclass(frozen=True, kw_only=True)
class Wanted:
    operator: str = ""  # any part of the name, in any letter case
    acts: Collection[Act] = ()  # none means all
    since: datetime | None = None

    def fits(self, entry: Entry) -> bool:
        return self.operator.casefold() in entry.operator.casefold() and entry.act in (self.acts or Act)


EVERYTHING = Wanted()


def enter(
    context: SupportContext,
    act: Act,
    signature: Signature,
    subject: Subject | Tagged | None,
    *,
    request_id: str | None = None,
    seconds: int | None = None,
) -> None:
    if books := context.books:
        entry = Entry(
            at=round(signature.at, 6),  # as exact as the time by which the next page is asked for
            operator=signature.operator,
            act=act,
            reason=signature.reason,
            subject=subject.keys(books.keyring)[0] if subject else None,
            account=_account(subject),
            request_id=request_id,
            seconds=seconds,
        )
        books.trail.add(entry)


def enter_look(context: SupportContext, operator: str, number: Number | None, request_id: str | None = None) -> None:
    """With no number, it is a look at the whole queue."""
    signature = Signature(operator, "", context.clock.time())
    enter(context, Act.LOOK_UP if number else Act.LIST, signature, number, request_id=request_id)


def history(
    context: SupportContext,
    operator: str,
    most: int,
    subject: Subject | None = None,
    before: datetime | None = None,
    wanted: Wanted = EVERYTHING,
    seconds: float = math.inf,
) -> History:
    """Who did what, newest first. To ask about one number is itself a look-up of it."""
    keys = subject.keys(context.needed_books.keyring) if subject else []
    size = STEP_ENTRIES if wanted.operator or wanted.acts else min(most + 1, STEP_ENTRIES)
    since, end = wanted.since.timestamp() if wanted.since else 0, before.timestamp() if before else math.inf
    deadline, searched_to = context.clock.time() + seconds, None
    found: list[Entry] = []
    for entries, reached in steps(context, keys, since, end, size):
        found += filter(wanted.fits, entries)
        if len(found) > most:
            break
        if reached and context.clock.time() > deadline:
            searched_to = datetime.fromtimestamp(reached, UTC)
            break
    if isinstance(subject, Number):
        enter_look(context, operator, subject)
    deeds = [cases.deed(entry) for entry in found[:most]]
    return History(entries=deeds, more=len(found) > most or bool(searched_to), searched_to=searched_to)


def steps(
    context: SupportContext,
    keys: Sequence[str | None] = (),
    since: float = 0,
    end: float = math.inf,
    size: int = STEP_ENTRIES,
) -> Iterator[tuple[list[Entry], float | None]]:
    """The trail from `end` back, a bounded step at a time. Each gives the time that it reached; the last, None."""
    trail, now = context.needed_books.trail, context.clock.time()
    if keys:
        since = max(since, trail.began_at() or now)
    while end > since:
        start = max(since, min(end, now) - STEP_SECONDS) if keys else since
        before = None if end == math.inf else end
        parts = (trail.newest(size, subject=key, before=before, since=start) for key in keys or [None])
        entries = sorted((entry for part in parts for entry in part), key=lambda entry: entry.at, reverse=True)[:size]
        end = entries[-1].at if len(entries) == size else start
        yield entries, end if end > since else None


def as_csv(found: History, *, for_excel: bool = False) -> str:
    def cell(value: object) -> object:
        return f"{value:%Y-%m-%dT%H:%M:%SZ}" if isinstance(value, datetime) else value

    rows = ([cell(value) for value in astuple(deed)] for deed in found.entries)
    return (excel_text if for_excel else csv_text)([field.name for field in fields(Deed)], rows)


def _account(subject: Subject | Tagged | None) -> str | None:
    if isinstance(subject, Tagged):
        return subject.account
    return without_numbers(subject.name) if isinstance(subject, Account) else None
