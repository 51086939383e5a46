"""The visitor's language: its words, from words/, and its way with times and figures."""

import tomllib
from datetime import datetime, timedelta, timezone
from functools import cache
from pathlib import Path
from typing import Any

import flask

from phoneconfirm.rules.mentions import MASK
from phoneconfirm.rules.request import DAY
from phoneconfirm.support.refusals import Refused
from phoneconfirm_desk import cookies
from phoneconfirm_desk.backing import now

LANGUAGES = ("ru", "en")
MOSCOW = timezone(timedelta(hours=3))
# Obeyed, these would show text in another order than it is stored in.
_SPELLED_OUT = {point: f"\\u{point:x}" for point in (*range(0x202A, 0x202F), *range(0x2066, 0x206A))}


@cache
def words(language: str) -> dict[str, dict[str, Any]]:
    return tomllib.loads((Path(__file__).with_name("words") / f"{language}.toml").read_text(encoding="utf-8"))


def choose() -> None:
    request = flask.request
    if (asked := request.args.get("lang")) in LANGUAGES:
        cookies.write("language", str(asked), 365 * DAY)
    preferred = (tag.partition("-")[0].lower() for tag in request.accept_languages.values())
    flask.g.language = next(each for each in (asked, cookies.read("language"), *preferred, "en") if each in LANGUAGES)


def say(key: str, **values: object) -> str:
    """Plain text, which the template then escapes."""
    section, _, name = key.partition(".")
    return str(words(flask.g.language)[section][name]).format(**values)


def can_say(key: str) -> bool:
    section, _, name = key.partition(".")
    return name in words(flask.g.language)[section]


def refusal(refused: Refused) -> str:
    details = {name: typed(value) if isinstance(value, str) else value for name, value in refused.details.items()}
    return say(f"refusal.{refused.why.name.lower()}", **details)


def typed(text: str) -> str:
    """What someone else wrote: an account's name, or a reason."""
    return text.translate(_SPELLED_OUT).replace(MASK, say("frame.mask"))


def when(moment: datetime, form: str = "minute") -> str:
    local = moment.astimezone(MOSCOW)
    if form in ("minute", "second") and local.year != datetime.fromtimestamp(now(), MOSCOW).year:
        form = "year"
    return say(f"time.{form}", at=local, month=words(flask.g.language)["time"]["months"][local.month - 1])


def figure(value: float | None, digits: int = 0) -> str:
    if value is None:
        return "—"
    marks = {",": say("figure.thousands"), ".": say("figure.point")}
    return f"{value:,.{digits}f}".translate(str.maketrans(marks))


def phone(number: str) -> str:
    """+7 999 000-11-22"""
    return f"{number[:2]}\N{NO-BREAK SPACE}{number[2:5]}\N{NO-BREAK SPACE}{number[5:8]}-{number[8:10]}-{number[10:]}"
