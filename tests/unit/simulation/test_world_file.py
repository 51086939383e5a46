import re

import pytest

from phoneconfirm.ports import UserError
from phoneconfirm_tools.simulation.world import Delivery, Flood, Habits, Outage, World
from phoneconfirm_tools.simulation.world_file import SHIPPED, read_world

TEXT = SHIPPED.read_text(encoding="utf-8")


def read(tmp_path, content):
    path = tmp_path / "world.toml"
    path.write_bytes(content)
    return read_world(path)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("people = 4000", "", "people is required"),
        ("people = 4000", "people = 0", "people must be greater than or equal to 1"),
        ("people = 4000", 'people = "4000"', "people must be a whole number"),
        ("people = 4000", "people = 4 000", r"is not TOML: .*line \d+"),
        ("mistypes = 0.04", "mistypes = 4", "person.mistypes must be less than or equal to 1"),
        ("mistypes = 0.04", "mistypes = true", "person.mistypes must be a number"),
        ("mistypes = 0.04", "mistypes = nan", "person.mistypes must be"),
        ("mistypes = 0.04", "mistype = 0.04", "person.mistype is not a key here. Is mistypes meant?"),
        ("[180, 0.55]", "180", r"person.patience must be a pair: \[median, spread\]"),
        ("[180, 0.55]", "[180, 0,55]", "person.patience must be a pair"),
        ("[180, 0.55]", "[0, 0.55]", r"person.patience\[0\] must be greater than 0"),
        ('"7985"', '"985"', r"operators.mts\[1\] must be a prefix"),
        ("[0.30,", "[0.60,", "operators must have shares that add up to 1, not 1.3"),
        ("price = 0.9", "price = -1", "routes.ucaller.price must be greater than or equal to 0"),
        ("price = 0.9", "price = 0.9\nslow = 0.1", "routes.ucaller.slow_delay is required"),
        ("[routes.smsc]", "[routes.smcs]", "routes.smcs is not a route"),
        ('"hang"', '"hangs"', r"days.provider-hangs\[0\].kind must be one of: hang, refuse, silent, slow, flood"),
        ('kind = "hang", ', "", r"days.provider-hangs\[0\].kind must be one of"),
        ("[45, 120]", "[120, 45]", r"days.provider-silent\[0\].minutes must end after it starts"),
        ("[80, 90]", "[200, 210]", r"days.flood\[0\].minutes must start before the day's end"),
        ("addresses = 4, ", "", r"days.flood\[0\].addresses is required"),
        ('operator = "t2"', 'operator = "tele2"', r"pushes\[0\].operator must be one of: mts"),
        ('["ucaller"]', '["call"]', r"days.calls-filtered\[0\].routes names call"),
        ('"silent", routes = ["ucaller"]', '"slow", routes = ["ucaller"]', "so routes.ucaller.slow_delay is required"),
        ("ordinary = []", "ordinary = {}", "days.ordinary must be a list"),
    ],
)
def test_a_bad_world_is_refused_with_the_key_at_fault(tmp_path, old, new, fault):
    assert old in TEXT
    with pytest.raises(UserError, match=fault):
        read(tmp_path, TEXT.replace(old, new, 1).encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_world_saved_on_windows_is_the_same_world(tmp_path, encoding):
    text = TEXT.replace("ordinary = []", '"будни" = []')
    assert read(tmp_path, text.replace("\n", "\r\n").encode(encoding)) == read(tmp_path, text.encode())


def test_no_break_spaces_from_a_web_page_are_spaces(tmp_path):
    assert read(tmp_path, TEXT.replace(" ", "\N{NO-BREAK SPACE}").encode()) == read_world(SHIPPED)


def test_the_shipped_world_shows_every_key():
    keys = {key for table in (World, Habits, Delivery, Outage, Flood) for key in table.model_fields}
    assert {key for key in keys if not re.search(rf"\b{key} = |^\[{key}\b", TEXT, re.MULTILINE)} == set()
