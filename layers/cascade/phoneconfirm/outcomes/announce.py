"""Tells the world of a confirmation that the table has stored."""

from collections.abc import Callable, Iterable, Sequence

from phoneconfirm import trace
from phoneconfirm.ports import Announcer
from phoneconfirm.rules.request import Confirmation, Request
from phoneconfirm.trace import Metric


def announce(announcer: Announcer, request: Request) -> None:
    if request.confirmation:
        announcer.announce(request, request.confirmation)
        _count(request, request.confirmation)


def announce_together(
    tell: Callable[[Sequence[tuple[Request, Confirmation]]], None], requests: Iterable[Request]
) -> None:
    """If any fails, all come again, so none is counted until all are told."""
    confirmed = [(request, request.confirmation) for request in requests if request.confirmation]
    tell(confirmed)
    for request, confirmation in confirmed:
        _count(request, confirmation)


def _count(request: Request, confirmation: Confirmation) -> None:
    """Confirmations are counted here because all of them pass through, support's included."""
    trace.event(f"announced {request.id}")
    if request.test:
        trace.measure(Metric.TEST_CONFIRMATIONS)
        return
    trace.measure(Metric.CONFIRMATIONS, Channel=confirmation.means)
    if confirmation.channel:  # support takes hours, which would drown the cascade's own times
        trace.measure(Metric.SECONDS_TO_CONFIRM, round(confirmation.at - request.created_at, 1))
