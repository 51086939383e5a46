"""Writes out a call's trace: one log line, and its measurements in CloudWatch's embedded metric format."""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics, MetricUnit

from phoneconfirm import trace
from phoneconfirm.trace import Measurement, Metric, Trace

NAMESPACE = "PhoneConfirm"
_UNITS = {Metric.PROVIDER_LATENCY: MetricUnit.Milliseconds, Metric.SECONDS_TO_CONFIRM: MetricUnit.Seconds}
_to_json = json.JSONEncoder(separators=(",", ":"), default=str, ensure_ascii=False).encode

# Nothing is ever appended to this logger, so calls in different threads share no keys.
_logger = Logger(
    service="phoneconfirm",
    log_record_order=["timestamp", "level", "message"],
    location=None,
    utc=True,
    json_serializer=_to_json,
    # The message is a function's name. By default each one is tried as JSON, and the failure is not cheap.
    json_deserializer=str,
    serialize_stacktrace=False,
)


@contextmanager
def reported(function: str, stack: str, lambda_context: object) -> Iterator[None]:
    started_at = time.perf_counter()
    with trace.recording() as call:
        try:
            yield
        finally:
            milliseconds = round((time.perf_counter() - started_at) * 1000)
            call.fields |= {"ms": milliseconds, "lambda_request_id": getattr(lambda_context, "aws_request_id", None)}
            _log(function, call)
            _emit(stack, call.measurements)


def warn(function: str, cause: str) -> None:
    """A line that belongs to no call."""
    _log(function, Trace({"cause": cause}))


def _log(function: str, call: Trace) -> None:
    getattr(_logger, call.level)(function, extra=call.fields | {"events": call.events or None})


def _emit(stack: str, measurements: list[Measurement]) -> None:
    # A line can give each dimension one value only.
    groups: defaultdict[tuple[tuple[str, str], ...], list[Measurement]] = defaultdict(list)
    for measurement in measurements:
        groups[measurement.dimensions].append(measurement)
    for dimensions, group in groups.items():
        metrics = EphemeralMetrics(namespace=NAMESPACE)
        for name, value in (("Stack", stack), *dimensions):
            metrics.add_dimension(name, value)
        for measurement in group:
            metrics.add_metric(measurement.metric, _UNITS.get(measurement.metric, MetricUnit.Count), measurement.value)
        sys.stdout.write(_to_json(metrics.serialize_metric_set()) + "\n")
