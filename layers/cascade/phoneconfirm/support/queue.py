"""Who is still waiting for support. The index lists requests, and the queue lists callers."""

from collections.abc import Iterator, Sequence
from itertools import islice

from phoneconfirm.rules.request import Request
from phoneconfirm.support import cases, story
from phoneconfirm.support.cases import Queue
from phoneconfirm.support.context import MOST_STRANDED, SupportContext

ROWS_FOR_A_NUMBER = 3  # or one caller with many accounts could fill the page


def queue(context: SupportContext, most: int, seconds: float) -> Queue:
    """Newest first. After `seconds` it gives what it has found."""
    rows: list[cases.Case] = []
    deadline = context.clock.time() + seconds
    waiting: dict[str, cases.Case] = {}
    seen: set[str] = set()
    for request_id in _stranded_ids(context, most):
        if request_id not in seen:
            if context.clock.time() > deadline:
                return Queue(requests=rows, more=True)
            for request in context.kept([request_id]):
                ids = context.ids_for(request.phone)
                recent, now = context.recent(request, ids), context.clock.time()
                seen.update(ids, (each.id for each in recent))
                for each in islice(_still_waiting(recent), ROWS_FOR_A_NUMBER):
                    waiting[each.id] = cases.case(each, context.policy, now, recent)
        if row := waiting.pop(request_id, None):
            if len(rows) == most:
                return Queue(requests=rows, more=True)
            rows.append(row)
    return Queue(requests=rows, more=False)


def _stranded_ids(context: SupportContext, rows: int) -> Iterator[str]:
    """The first reading nearly always fills the page."""
    first = context.index.stranded(likely := min(4 * rows + 1, MOST_STRANDED))
    yield from first
    if len(first) == likely:
        given = set(first)
        yield from (each for each in context.index.stranded(MOST_STRANDED) if each not in given)


def _still_waiting(requests: Sequence[Request]) -> Iterator[Request]:
    """Of one number's requests, each caller's newest stranded one, unless they have been confirmed since it began."""
    for request in filter(lambda each: each.is_queued, requests):
        own = story.of_same_caller(request, requests)
        is_newest = request is next(each for each in own if each.is_queued)
        if is_newest and not any(each.confirmation and each.confirmation.at >= request.created_at for each in own):
            yield request
