"""A secret's text as people leave it. A bad entry costs only itself, and is named without any value being quoted."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from pydantic import ValidationError

from phoneconfirm.config.problems import describe
from phoneconfirm.config.secrets import KeySecret, ListedNumber, Secret
from phoneconfirm.ports import Unavailable

if TYPE_CHECKING:
    from phoneconfirm.providers.registry import Registry

Content = TypeVar("Content", bound=Secret)

TEST_NUMBERS = "test_numbers"
_ENTRY_FORMS = {
    "phone": 'a Russian mobile number, such as "+79990000420"',
    "code": 'four digits in quotes, such as "0420"',
    "until": 'a date in the form "2027-03-31"',
}
_PLACEHOLDER = re.compile(r".*(…|\.\.\.)|….*|<[^<>]*>")


class BadSecret(Unavailable):
    """Nothing in the secret can be used."""

    def __init__(self, model: type[Secret], detail: str) -> None:
        super().__init__(f"{model.__name__} is not filled in correctly: {detail}")
        self.detail = detail

    @property
    def for_apps(self) -> str:
        return "One of the service's secrets is not filled in correctly"


class Problem(NamedTuple):
    field: str
    text: str
    is_loss: bool = True  # something that was written goes unused


class Parsed(NamedTuple, Generic[Content]):
    content: Content
    problems: list[Problem]
    unknown_names: set[str]  # never to be shown: a key may have been pasted where a name belongs


class JsonObject(dict[str, object]):
    """Of a repeated name the last value stands, and `pairs` still has them all."""

    def __init__(self, pairs: list[tuple[str, object]]) -> None:
        self.pairs = pairs
        super().__init__((visible(name), value) for name, value in pairs)

    @property
    def repeated(self) -> list[str]:
        return [name for name, count in Counter(visible(name) for name, _ in self.pairs).items() if count > 1]


def parse(text: str, model: type[Content], registry: "Registry | None" = None) -> Parsed[Content]:
    written, known = read_object(text, model), model.field_names(registry)
    problems = list(_problems_of_names(written, known))
    usable = {}
    for name, value in written.items():
        if name in known and (kept := _usable(name, value, model, problems)) is not None:
            usable[name] = kept
    try:
        content = model.model_validate(usable)
    except ValidationError as error:
        raise BadSecret(model, "; ".join([*(problem.text for problem in problems), describe(error)])) from None
    if isinstance(content, KeySecret):
        problems += _unused_keys(content)
    return Parsed(content, problems, written.keys() - known)


def read_object(text: str, model: type[Secret]) -> JsonObject:
    try:
        written = _read_json(text)
    except ValueError as error:
        raise BadSecret(model, f"Invalid JSON: {error}") from None
    if not isinstance(written, JsonObject):
        raise BadSecret(model, "it must be a JSON object")
    return written


def visible(text: str) -> str:
    """Without the spaces around it, and the marks that take no room."""
    return "".join(char for char in text if unicodedata.category(char) != "Cf").strip()


def _read_json(text: str) -> object:
    """Numbers stay as they were written, since all of them are ids or keys. An error gives a place, and no text."""
    text = text.removeprefix("\N{ZERO WIDTH NO-BREAK SPACE}")
    try:
        return json.loads(text, object_pairs_hook=JsonObject, parse_int=str, parse_float=str, strict=False)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{error.msg.removesuffix(' at').lower()} at line {error.lineno}, column {error.colno}"
        ) from None
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _problems_of_names(written: JsonObject, known: list[str]) -> Iterator[Problem]:
    for name in written.repeated:
        if name in known:
            yield Problem(name, f"{name} is given more than once, and only the last counts: keep one")
    for spelled, _ in written.pairs:
        if (name := visible(spelled)) != spelled and name in known:
            yield Problem(name, f"the name {name} has a space or an invisible character: retype it", is_loss=False)


def _unused_keys(secret: KeySecret) -> Iterator[Problem]:
    enough = f"{secret.shortest} characters or more"
    if not secret.keys and getattr(secret, name := secret.key_field):
        yield Problem(name, f"{name} is ignored: it must have {enough}")
    if len(secret.keys) < 2 and getattr(secret, name := secret.previous_field):
        rule = (
            f"must be empty, or an earlier key of {enough}" if secret.keys else f"needs a {secret.key_field} beside it"
        )
        yield Problem(name, f"{name} is ignored: it {rule}")


def _usable(name: str, value: object, model: type[Secret], problems: list[Problem]) -> object:
    """The value as the service will use it, or None."""
    if value is None:
        problems.append(Problem(name, f'{name} is null, and is taken as empty: write ""', is_loss=False))
        return None
    if name == TEST_NUMBERS:
        return _test_numbers(value, problems)
    if not isinstance(value, str):
        problems.append(Problem(name, f"{name} is ignored: it must be text in quotes"))
        return None
    text = visible(value)
    if text != value.strip():
        fate = "which is left out" if model.is_pasted else "which counts as part of the key"
        problems.append(Problem(name, f"{name} has an invisible character, {fate}: set it anew", is_loss=False))
    if not model.is_pasted:  # a changed hash key would match nothing that is stored
        if issubclass(model, KeySecret) and len(text) >= model.shortest and _PLACEHOLDER.fullmatch(text):
            warning = f"{name} looks like an example's placeholder, and works as a key: set it anew"
            problems.append(Problem(name, warning, is_loss=False))
        return value
    if _PLACEHOLDER.fullmatch(text):
        problems.append(Problem(name, f"{name} is ignored: it must be the real value, not an example's placeholder"))
    elif any(unicodedata.category(char) in ("Cc", "Cs") for char in text):
        problems.append(Problem(name, f"{name} is ignored: it must be one line, with no control character"))
    else:
        return text
    return None


def _test_numbers(value: object, problems: list[Problem]) -> list[ListedNumber]:
    """The console's key/value editor can only store the list as text."""
    try:
        entries = _read_json(visible(value) or "[]") if isinstance(value, str) else value
    except ValueError:
        entries = None
    if not isinstance(entries, list):
        form = "a JSON list of objects with phone, code and until"
        problems.append(Problem(TEST_NUMBERS, f"{TEST_NUMBERS} is ignored: it must be {form}"))
        return []
    numbers = []
    for place, entry in enumerate(entries, start=1):
        try:
            numbers.append(_test_number(entry))
        except ValueError as error:
            problems.append(Problem(TEST_NUMBERS, f"entry {place} of {TEST_NUMBERS} is ignored: {error}"))
    return numbers


def _test_number(entry: object) -> ListedNumber:
    if not isinstance(entry, JsonObject):
        raise ValueError("it must be an object with phone, code and until")
    if repeated := [name for name in entry.repeated if name in _ENTRY_FORMS]:
        raise ValueError(f"{repeated[0]} must be given once")
    try:
        return ListedNumber.model_validate(
            {name: visible(value) for name, value in entry.items() if isinstance(value, str)}
        )
    except ValidationError as error:
        wrong = (str(problem["loc"][0]) for problem in error.errors())
        raise ValueError(", and ".join(f"{name} must be {_ENTRY_FORMS[name]}" for name in wrong)) from None
