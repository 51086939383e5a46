"""The Grafana dashboard: CloudWatch's, from monitoring.yaml, with each line turned into a query for Prometheus."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from phoneconfirm.trace import Metric
from phoneconfirm_server.metrics import PREFIX, series_name

Json = dict[str, Any]
Line = tuple[str, str]  # a legend and a query

_COLUMNS, _HEIGHT = 24, 8
_SOURCE = {"type": "prometheus", "uid": "${source}"}
_SEARCH = re.compile(r"""SEARCH\('\{\w+,(?P<by>\w+),Stack\} MetricName="(?P<name>\w+)".*', '(?P<stat>\w+)', \d+\)""")
_API = 'name=~"confirm|verify|checkCode|redeem|callback"'


def _select(name: str, *labels: str) -> str:
    return PREFIX + name + "{" + ",".join(['job="$job"', *labels]) + "}"


def _count(name: str, *labels: str, by: str = "", seconds: int = 300) -> str:
    return f"sum by ({by}) (increase({_select(name, *labels)}[{seconds}s]))"


def _quantile(stat: str, name: str, *labels: str, by: str = "", seconds: int = 300) -> str:
    buckets = _count(f"{name}_bucket", *labels, by=f"le,{by}".rstrip(","), seconds=seconds)
    return f"histogram_quantile({int(stat[1:]) / 100}, {buckets})"


def _overdue(kind: str) -> Line:
    return f"seconds that {kind} are overdue", "max(" + _select("overdue_seconds", f'kind="{kind}"') + ")"


# What a server has in place of AWS's own metrics, by the widget's title: the panel's title, and its lines.
IN_PLACE_OF_AWS: dict[str, tuple[str, list[Line]]] = {
    "Routes moved last, and the lag of outcomes": ("", [_overdue("outcomes")]),
    "API calls and errors": ("", [("HTTP {{status}}", _count("answers_total", by="status"))]),
    "API latency": ("", [(stat, _quantile(stat, "call_seconds", _API)) for stat in ("p50", "p99")]),
    "Workflow": (
        "Jobs",
        [_overdue("timers"), ("{{kind}} failed", _count("job_failures_total", by="kind"))],
    ),
    "Table": (
        "Servers",
        [
            ("answering", 'sum(up{job="$job"})'),
            ("able to write to PostgreSQL", f"sum({_select('database_up')})"),
            ("log lines dropped", _count("log_lines_dropped_total")),
        ],
    ),
    "Events: stream lag and dead letters": ("Events waiting for the webhook", [_overdue("events")]),
}


def dashboard(monitoring: Path) -> str:
    panels, filled = [], 0
    for widget in _widgets(monitoring):
        row, column = divmod(filled, _COLUMNS)
        place = {"x": column, "y": row * _HEIGHT, "w": widget["width"], "h": _HEIGHT}
        panels.append({"id": filled + 1, "gridPos": place, **_panel(widget["properties"])})
        filled += widget["width"]
    jobs = f"label_values({PREFIX}database_up, job)"
    variables = [
        {"name": "source", "label": "Prometheus", "type": "datasource", "query": "prometheus"},
        {"name": "job", "label": "Job", "type": "query", "datasource": _SOURCE, "query": jobs, "refresh": 1},
    ]
    whole = {"uid": "phoneconfirm", "title": "phoneconfirm", "schemaVersion": 39, "refresh": "1m"}
    whole |= {"time": {"from": "now-6h", "to": "now"}, "templating": {"list": variables}, "panels": panels}
    return json.dumps(whole, indent=2) + "\n"


def _widgets(monitoring: Path) -> Any:
    template = yaml.load(monitoring.read_text(encoding="utf-8"), yaml.BaseLoader)
    body = template["Resources"]["Dashboard"]["Properties"]["DashboardBody"]
    return json.loads(body.replace("${SendsPerHour}", "0"))["widgets"]


def _panel(widget: Json) -> Json:
    title, own = IN_PLACE_OF_AWS.get(widget["title"], ("", []))
    lines = [*own, *_lines(widget)]
    if "annotations" in widget:
        lines.append(("SendsPerHour", f"max({_select('sends_per_hour')})"))
    in_seconds = all(query.startswith("histogram_quantile") for _, query in lines)
    on_the_right = [row[-1].get("label") for row in widget["metrics"] if "yAxis" in _options(row)]
    return {
        "type": "timeseries",
        "title": title or widget["title"],
        "description": f"Counts and percentiles are over the last {widget.get('period', 300) // 60} minutes.",
        "datasource": _SOURCE,
        "fieldConfig": {
            "defaults": {"min": 0, "unit": "s" if in_seconds else "short"},
            "overrides": [
                {
                    "matcher": {"id": "byName", "options": legend},
                    "properties": [{"id": "custom.axisPlacement", "value": "right"}],
                }
                for legend in on_the_right
                if legend
            ],
        },
        "targets": [
            {"refId": chr(ord("A") + place), "legendFormat": legend, "expr": query}
            for place, (legend, query) in enumerate(lines)
        ],
    }


def _lines(widget: Json) -> Iterator[Line]:
    """A row is a namespace, a metric, pairs of a dimension and its value, and then perhaps its options."""
    seconds, by_id = widget.get("period", 300), {}
    for row in (row for row in widget["metrics"] if row[0] == "PhoneConfirm"):
        options, (_, metric, _, _, *pair) = _options(row), [part for part in row if isinstance(part, str)]
        labels = [f'{pair[0].lower()}="{pair[1]}"'] if pair else []
        query = _query(Metric(metric), options.get("stat") or widget["stat"], *labels, seconds=seconds)
        by_id[options.get("id")] = query
        if options.get("visible", True):
            yield options.get("label", pair[1] if pair else metric), query
    for options in (options for options in map(_options, widget["metrics"]) if "expression" in options):
        if found := _SEARCH.fullmatch(options["expression"]):
            by = found["by"].lower()
            yield f"{{{{{by}}}}}", _query(Metric(found["name"]), found["stat"], by=by, seconds=seconds)
        else:
            # Our counters start at zero, so there are no gaps to fill.
            arithmetic = re.sub(r"FILL\((\w+), 0\)", r"\1", options["expression"])
            yield options["label"], re.sub(r"\b[a-z]\w*", lambda name: by_id[name[0]], arithmetic)


def _options(row: list[Any]) -> Json:
    return row[-1] if isinstance(row[-1], dict) else {}


def _query(metric: Metric, stat: str, *labels: str, by: str = "", seconds: int) -> str:
    name = series_name(metric)
    if stat == "Maximum":
        return f"max by ({by}) ({_select(name, *labels)})"
    if stat.startswith("p"):
        return _quantile(stat, name, *labels, by=by, seconds=seconds)
    # These fall when a price is corrected, which `increase` would take for a restart.
    if metric in (Metric.ROUBLES, Metric.ROUBLES_CONFIRMED):
        return f"sum by ({by}) (clamp_min(delta({_select(name, *labels)}[{seconds}s]), 0))"
    return _count(name + {"Sum": "_total", "SampleCount": "_count"}[stat], *labels, by=by, seconds=seconds)
