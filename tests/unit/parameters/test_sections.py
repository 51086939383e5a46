"""Nested sections: how the file's reader spells them, and how a group takes them."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

import pytest
from pydantic import Field

from phoneconfirm.config import catalog, file
from phoneconfirm.config.kinds import Group, Listed, SettingsError
from phoneconfirm.config.sections import Section, packed


class Shop(Group):
    digits: int | None = Field(None, le=8)
    is_open: bool | None = None
    channels: Annotated[tuple[str, ...], Listed] | None = None
    text: str = ""
    anything: Any = None


class Shops(Group):
    shops: Annotated[Mapping[str, Shop], Section()] = {}


KNOWN = catalog.described(Shops)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "dev.yaml").write_text(text, encoding="utf-8")
        return file.read(path, known=KNOWN, **options)

    return read


def test_a_value_is_spelled_as_it_would_be_at_the_top_level(read):
    given = read("Shops:\n  main: {Digits: 06, IsOpen: no, Channels: [sms, call], Text: 0123}\n  bare:\n")

    assert json.loads(given["Shops"]) == {
        "main": {"Digits": "6", "IsOpen": "false", "Channels": "sms,call", "Text": "0123"},
        "bare": {},
    }
    shop = Shops.read(given).shops["main"]
    assert (shop.digits, shop.is_open, shop.channels, shop.text) == (6, False, ("sms", "call"), "0123")


def test_where_any_json_may_stand_only_what_json_would_read_has_a_type(read):
    given = read("Shops:\n  main:\n    Anything: [300, '300', -1.5, true, 'true', null, 0123, no, 1:30, 2027-01-01]\n")

    expected = [300, "300", -1.5, True, "true", None, "0123", "no", "1:30", "2027-01-01"]
    assert json.dumps(Shops.read(given).shops["main"].anything) == json.dumps(expected)


def test_it_is_the_same_as_one_text_and_when_packed(read):
    given = read('Shops:\n  main: &shop {Text: "Код 🔒", Anything: {a: [1, "2"]}}\n  twin: *shop\n')

    for text in (given["Shops"], json.dumps(json.loads(given["Shops"]))):
        assert file.read(None, {"Shops": text}, known=KNOWN) == given
        assert read(f"Shops: {json.dumps(text, ensure_ascii=False)}") == given
    assert packed(given["Shops"]).isascii()
    assert Shops.read({"Shops": packed(given["Shops"])}) == Shops.read(given) != Shops.read({})


@pytest.mark.parametrize("text", ["Shops:\n", "Shops: {}\n", "Shops: ''\n"])
def test_an_empty_section_is_given_as_empty_which_clears_a_deployed_one(read, text):
    assert read(text) == {"Shops": ""}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("  main:\n    Digit: 6", r"line 3: Digit is not a key of Shops.main. Is Digits meant\?"),
        ("  main:\n    Digits: six", "line 3: Shops.main.Digits must be a number"),
        ("  main: {}\n  main: {}", "line 3: Shops.main is given twice"),
        ("  main:\n    Text: {code}", "line 3: Shops.main.Text must be one value. Put it in quotes"),
        ("  main:\n    Text: !urgent code", "line 3: Shops.main.Text must be one value"),
        ("  main:\n    Anything: {to: {phone}}", "line 3: Shops.main.Anything.to has a name in braces"),
        ("  main:\n    Digits: 6\n    IsOpen: no\n    Text: 'a' b", "line 5: Each line must be"),
        ("  main:\n    Text: 'a\n    Digits: 6\n    IsOpen: no", "line 3: Each line must be"),
        *(
            (f"  main:\n    Digits: 6\n{line}\n    IsOpen: no", "line 4: There is a tab or a no-break space")
            for line in ("\tText: a", "    Text:\ta", "    Text:\xa0a")
        ),
        ("  - main", "line 2: Shops must be lines of name: value"),
        ("  main:\n    Anything: &loop [*loop]", "nested more than 20"),
        ("  main:\n    Digits: 9", "Shops.main.Digits must be less than or equal to 8"),
    ],
)
def test_a_mistake_is_named_with_its_place(read, lines, message):
    with pytest.raises(SettingsError, match=message):
        Shops.read(read(f"Shops:\n{lines}\n"))


def test_aliases_cannot_blow_a_small_file_up(read):
    levels = "".join(f"      - &a{level + 1} [{f'*a{level}, ' * 9}]\n" for level in range(12))
    with pytest.raises(SettingsError, match="more than 10000 values"):
        read(f"Shops:\n  main:\n    Anything:\n      - &a0 [1]\n{levels}")


def test_a_value_that_a_comment_cuts_short_is_warned_of(read):
    warnings = []
    read("Shops:\n  main:\n    Text: Shop #1\n", warn=warnings.append)
    assert ["line 3: Shops.main.Text ends before the #" in warning for warning in warnings] == [True]


def test_a_purposes_values_are_read_as_the_parameters_that_they_override():
    text = "pay: {CodeDigits: 06, Channels: [sms, sms], SupportConfirms: off, SmsAppHash: 12345678e10}"
    assert json.loads(file.read(None, {"Purposes": text})["Purposes"]) == {
        "pay": {"CodeDigits": "6", "Channels": "sms,sms", "SupportConfirms": "false", "SmsAppHash": "12345678e10"}
    }
