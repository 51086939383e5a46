"""Health, readiness and metrics, on a port that the public can't reach."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from wsgiref.types import StartResponse, WSGIEnvironment

from prometheus_client import CONTENT_TYPE_LATEST
from prometheus_client.core import GaugeMetricFamily

from phoneconfirm.config.stack import Monitoring
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.transitions import LEASE_SECONDS
from phoneconfirm_server import metrics
from phoneconfirm_server.jobs.runner import Runner
from phoneconfirm_server.metrics import gauge, gauge_by_kind
from phoneconfirm_server.postgres.health import backlog, check_writable
from phoneconfirm_server.service import Service

STARVED_SECONDS = LEASE_SECONDS  # no call or job can hold a connection for so long
_TEXT = "text/plain; charset=utf-8"


@dataclass(frozen=True)
class Operations:
    service: Service
    jobs: Runner | None = None

    def why_stuck(self) -> str | None:
        """A fault of this worker's that only a restart can mend. A database that is away is none."""
        if self.jobs and self.jobs.has_died:
            return "the worker has stopped running its jobs"
        if self.service.database.starved_seconds > STARVED_SECONDS:
            return "the worker has lost its connections to PostgreSQL"
        return None

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        status, content_type, body = self._answer(environ["PATH_INFO"])
        start_response(status, [("Content-Type", content_type), ("Content-Length", str(len(body)))])
        return [body]

    def _answer(self, path: str) -> tuple[str, str, bytes]:
        match path:
            case "/health":
                if cause := self.why_stuck():
                    return "503 Service Unavailable", _TEXT, f"{cause}\n".encode()
                return "200 OK", _TEXT, b"alive\n"
            case "/ready":
                try:
                    check_writable(self.service.database)
                except Unavailable as error:
                    return "503 Service Unavailable", _TEXT, f"{error}\n".encode()
                return "200 OK", _TEXT, b"ready\n"
            case "/metrics":
                return "200 OK", CONTENT_TYPE_LATEST, metrics.scrape(list(self._gauges()))
        return "404 Not Found", _TEXT, b"There are /health, /ready and /metrics\n"

    def _gauges(self) -> Iterator[GaugeMetricFamily]:
        service = self.service
        # The alarms' thresholds, so that one file of rules serves every server.
        yield gauge("sends_per_hour", "The parameter SendsPerHour", service.settings.sends_per_hour)
        least = Monitoring.read(service.setup.parameters).min_conversion_percent
        yield gauge("min_conversion_percent", "The parameter MinConversionPercent", least)
        try:
            check_writable(service.database)
            waiting = backlog(service.database)
        except Unavailable:
            waiting = None
        yield gauge("database_up", "Whether PostgreSQL takes writes", waiting is not None)
        if waiting is not None:
            yield gauge_by_kind("overdue_seconds", "How long the oldest piece of work has been due", waiting)
