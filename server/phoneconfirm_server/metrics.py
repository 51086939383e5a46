"""The service's measurements, for Prometheus. Each worker keeps its own in a file, and a scrape adds them up."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Literal

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from pydantic.alias_generators import to_snake

from phoneconfirm.rules.request import Channel, Limit
from phoneconfirm.trace import Measurement, Metric, Trace

PREFIX = "phoneconfirm_"
_QUICK = (0.005, 0.025, 0.1, 0.5, 2, 8, 30)

# Their names, what makes seconds of their values, and their buckets.
_TIMES = {
    Metric.PROVIDER_LATENCY: ("provider_seconds", 0.001, _QUICK),
    Metric.SECONDS_TO_CONFIRM: ("confirmation_seconds", 1, (5, 10, 20, 40, 80, 160, 320, 900)),
}
# These can fall. How the workers' values are joined, and how a measurement is taken in. Every other is a counter.
_LEVELS: dict[Metric, tuple[Literal["sum", "mostrecent"], Callable[[Gauge, float], None]]] = {
    Metric.ROUBLES: ("sum", Gauge.inc),
    Metric.ROUBLES_CONFIRMED: ("sum", Gauge.inc),
    Metric.GUARD_ALERT: ("mostrecent", Gauge.set),
    Metric.ROUTES_MOVED: ("mostrecent", Gauge.set),
}
_ANSWERS = Counter(f"{PREFIX}answers", "Answers, by route and HTTP status", ["route", "status"], registry=None)
_SECONDS = Histogram(f"{PREFIX}call_seconds", "How long calls and jobs take", ["name"], buckets=_QUICK, registry=None)
JOB_FAILURES = Counter(f"{PREFIX}job_failures", "Tries that failed, and will be made again", ["kind"], registry=None)
LOG_LINES_DROPPED = Counter(f"{PREFIX}log_lines_dropped", "Lines that standard output had no room for", registry=None)

Labels = tuple[tuple[str, str], ...]


def record(name: str, call: Trace, seconds: float) -> None:
    with suppress(Exception):  # a metric must not cost a call its answer
        _seconds(name).observe(seconds)
        if status := call.fields.get("status"):
            _answers(name, status).inc()
        for measurement in call.measurements:
            _add(measurement)


def count(counter: Counter, *labels: str) -> None:
    with suppress(Exception):
        (counter.labels(*labels) if labels else counter).inc()


def start_at_zero(routes: Iterable[str], kinds_of_job: Iterable[str], providers: Iterable[str]) -> None:
    """Prometheus sees no increase in a counter that is born at one, so an alarm would miss the first of its kind."""
    for route in routes:
        for status in (200, 500, 503):
            _answers(route, status)
    for kind in kinds_of_job:
        JOB_FAILURES.labels(kind)
    dimensions: dict[Metric, tuple[str, list[str]]] = {
        Metric.SENDS: ("Channel", [*Channel]),
        Metric.CONFIRMATIONS: ("Channel", [*Channel, "support"]),
        Metric.REFUSALS: ("Limit", [*Limit]),
        **dict.fromkeys((Metric.PROVIDER_FAILURES, Metric.PROVIDER_LATENCY), ("Provider", [*providers])),
    }
    for metric in Metric:
        name, values = dimensions.get(metric, ("", []))
        for value in values or [""]:
            _series(metric, ((name, value),) if name else ())


def series_name(metric: Metric) -> str:
    """Without our prefix, and without an ending such as _total, which the library adds."""
    return _TIMES[metric][0] if metric in _TIMES else to_snake(metric)


def scrape(gauges: Iterable[GaugeMetricFamily]) -> bytes:
    class Present:
        def collect(self) -> Iterable[GaugeMetricFamily]:
            return gauges

    # This mends a folder that was removed. Where that fails, so does the scrape, and ServerDown goes off.
    LOG_LINES_DROPPED.inc(0)
    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    registry.register(Present())
    return generate_latest(registry)


def gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(PREFIX + name, meaning, value)


def gauge_by_kind(name: str, meaning: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(PREFIX + name, meaning, labels=["kind"])
    for kind, value in values.items():
        family.add_metric([kind], value)
    return family


def _add(measurement: Measurement) -> None:
    series = _series(measurement.metric, measurement.dimensions)
    if isinstance(series, Gauge):
        _LEVELS[measurement.metric][1](series, measurement.value)
    elif isinstance(series, Histogram):
        series.observe(measurement.value * _TIMES[measurement.metric][1])
    else:
        series.inc(measurement.value)


@cache
def _seconds(name: str) -> Histogram:
    return _SECONDS.labels(name)


@cache
def _answers(route: str, status: object) -> Counter:
    return _ANSWERS.labels(route, status)


@cache
def _series(metric: Metric, labels: Labels) -> Counter | Gauge | Histogram:
    family = _family(metric, tuple(name.lower() for name, _ in labels))
    return family.labels(*(value for _, value in labels)) if labels else family


@cache
def _family(metric: Metric, labels: tuple[str, ...]) -> Counter | Gauge | Histogram:
    name, meaning = PREFIX + series_name(metric), f"The metric {metric} of the runbook"
    if metric in _LEVELS:
        return Gauge(name, meaning, labels, multiprocess_mode=_LEVELS[metric][0], registry=None)
    if metric in _TIMES:
        return Histogram(name, meaning, labels, buckets=_TIMES[metric][2], registry=None)
    return Counter(name, meaning, labels, registry=None)
