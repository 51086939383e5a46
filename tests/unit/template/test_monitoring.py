import re
from pathlib import Path

import pytest

from phoneconfirm.rules.request import Limit
from tests.kit.monitoring import alarms, searched, widgets

RUNBOOK = Path(__file__).parents[3] / "docs" / "runbook.md"
WIDGETS = {widget["properties"]["title"]: widget for widget in widgets()}


def names_in(expression):
    return set() if searched(expression) else set(re.findall(r"\b[a-z]\w*", expression))


def test_the_dashboards_rows_are_full():
    filled = 0
    for widget in WIDGETS.values():
        filled += widget["width"]
        assert filled <= 24
        filled %= 24
    assert filled == 0


@pytest.mark.parametrize("title", WIDGETS)
def test_a_widget_is_well_formed(title):
    widget = WIDGETS[title]
    properties = widget["properties"]
    assert (widget["type"], properties["region"]) == ("metric", "eu-central-1")
    assert properties.get("period", 300) % 60 == 0
    options = [row[-1] for row in properties["metrics"] if isinstance(row[-1], dict)]
    for option in [properties, *options]:
        assert re.fullmatch(r"Sum|Maximum|SampleCount|p\d\d", option.get("stat", "Sum"))
        assert names_in(option.get("expression", "")) <= {each.get("id") for each in options}


def test_the_dashboard_shows_every_limit():
    assert {row[-1] for row in WIDGETS["Refusals by limit"]["properties"]["metrics"]} == set(Limit)


def test_the_pumping_alarm_counts_every_limit_that_a_caller_can_use_up():
    _, *queries = alarms()["PumpingAlarm"]["Metrics"]
    counted = {query["MetricStat"]["Metric"]["Dimensions"][-1]["Value"] for query in queries}
    assert counted == {Limit.NUMBER, Limit.CALLER, Limit.ACCOUNT, Limit.ADDRESS}


def test_the_ceiling_follows_its_parameter():
    (line,) = (
        line
        for widget in widgets(SendsPerHour="123")
        for line in widget["properties"].get("annotations", {}).get("horizontal", [])
    )
    assert line["value"] == 123
    assert alarms(SendsPerHour="123")["CeilingNearAlarm"]["Metrics"][0]["Expression"].endswith("/ 123")


@pytest.mark.parametrize("name", alarms())
def test_an_alarm_tells_the_topic_and_links_to_its_runbook_entry(name):
    alarm = alarms(RunbookUrl="https://example.com/runbook")[name]
    assert alarm["AlarmActions"] == ["stack-name-AlarmTopic"]
    headings = re.findall(r"^## (.+)$", RUNBOOK.read_text(encoding="utf-8"), re.MULTILINE)
    links = {f"https://example.com/runbook#{heading.lower().replace(' ', '-')}" for heading in headings}
    assert alarm["AlarmDescription"].split()[-1] in links


@pytest.mark.parametrize("name", [name for name, alarm in alarms().items() if "Metrics" in alarm])
def test_an_alarms_expression_uses_just_its_own_metrics_over_one_period(name):
    result, *queries = alarms()[name]["Metrics"]
    assert names_in(result["Expression"]) == {query["Id"] for query in queries}
    assert {query["ReturnData"] for query in queries} == {False}
    assert len({query.get("MetricStat", query)["Period"] for query in queries}) == 1
