"""What one call has to report: fields for its log line, and measurements. Each call has its own."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import PurePath


class Metric(StrEnum):
    """Every custom metric. A comment gives its dimension beside Stack: each value of one is billed, so they are few."""

    REQUESTS = "Requests"
    TEST_REQUESTS = "TestRequests"
    SENDS = "Sends"  # Channel
    MESSAGES = "Messages"  # sends and our fallback SMS, unless refused: what the ceiling counts
    CONFIRMATIONS = "Confirmations"  # Channel
    TEST_CONFIRMATIONS = "TestConfirmations"
    SECONDS_TO_CONFIRM = "SecondsToConfirm"
    STRANDED = "Stranded"
    WRONG_CODES = "WrongCodes"
    REFUSALS = "Refusals"  # Limit
    PROVIDER_LATENCY = "ProviderLatency"  # Provider; its sample count is the number of calls
    PROVIDER_FAILURES = "ProviderFailures"  # Provider; all but those that are the number's fault
    PROVIDER_ACCOUNT_PROBLEMS = "ProviderAccountProblems"
    ROUBLES = "Roubles"  # a corrected price adds the difference, which may be negative
    ROUTES_MOVED = "RoutesMoved"  # how many are after the others now, on any operator
    ROUBLES_CONFIRMED = "RoublesConfirmed"  # the part of Roubles whose requests have confirmed
    # While the guard only watches, these four count what it would do.
    DOUBTED = "Doubted"  # but for calls that come back with a captcha
    CHALLENGED = "Challenged"
    DOUBTED_LET_IN = "DoubtedLetIn"
    DOUBTED_REFUSED = "DoubtedRefused"
    GUARD_ALERT = "GuardAlert"  # 1 while the service is on alert
    CAPTCHA_FAILURES = "CaptchaFailures"  # checks that gave no verdict
    AUTH_FAILURES = "AuthFailures"  # tokens that could be neither accepted nor rejected
    WORKFLOW_START_FAILURES = "WorkflowStartFailures"


@dataclass(frozen=True)
class Measurement:
    metric: Metric
    value: float
    dimensions: tuple[tuple[str, str], ...]


@dataclass
class Trace:
    fields: dict[str, object] = field(default_factory=dict)
    events: list[str] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)

    @property
    def level(self) -> str:
        """Of its log line."""
        return "error" if "exception" in self.fields else "warning" if "cause" in self.fields else "info"


_current: ContextVar[Trace | None] = ContextVar("trace", default=None)


@contextmanager
def recording() -> Iterator[Trace]:
    token = _current.set(trace := Trace())
    try:
        yield trace
    finally:
        _current.reset(token)


def note(**fields: object) -> None:
    if trace := _current.get():
        trace.fields.update(fields)


def note_bug(error: Exception) -> None:
    """An exception's message can quote a number or a code, so only its type and its place are logged."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [f"{PurePath(frame.filename).name}:{frame.lineno} {frame.name}" for frame in frames]
    note(exception=type(error).__name__, frames=places)


def event(text: str) -> None:
    """Only our own words belong here: never a caller's or a provider's."""
    if trace := _current.get():
        trace.events.append(text)


def measure(metric: Metric, value: float = 1, **dimensions: str) -> None:
    if trace := _current.get():
        trace.measurements.append(Measurement(metric, value, tuple(dimensions.items())))
