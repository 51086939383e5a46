"""What the simulated providers do alike."""

import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm.providers.description import Provider
from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm_tools.simulators.handset import Fault, Handset, Kind, Target
from phoneconfirm_tools.simulators.world import Account, World

Fields = Mapping[str, str]
Json = dict[str, Any]
Answer = ResponseReturnValue
Method = Callable[[Fields], Answer]

WRONG_CREDENTIAL = "wrong"

_PHONE = re.compile(r"\+?79[0-9]{9}")
_CODE = re.compile(r"(?<![0-9])[0-9]{4,8}(?![0-9])")


class Simulator(ABC):
    account: ClassVar[Account]
    path: ClassVar[str]  # of its base address
    kinds: ClassVar[Mapping[Kind, str]]  # what a handset calls each of its messages, and that message's route
    questions: ClassVar[Mapping[Target, str]] = {}  # its other calls that can be broken, and their labels

    def __init__(self, world: World) -> None:
        self._world = world
        self._ids = itertools.count(1_000_001)

    @classmethod
    def provider(cls) -> Provider:
        return next(provider for provider in BUILT_IN.providers if provider.key == cls.account)

    @abstractmethod
    def methods(self) -> Mapping[str, Method]:
        """The provider's API, by path."""

    @abstractmethod
    def turn_away(self, fields: Fields) -> Answer | None:
        """The answer to a caller whom no method would serve, such as one with a bad key."""

    def blueprint(self) -> flask.Blueprint:
        blueprint = flask.Blueprint(self.account, __name__)
        for path, method in self.methods().items():
            view = partial(self._serve, method)
            blueprint.add_url_rule(f"/{path}", method.__name__, view, methods=["GET", "POST"])
        return blueprint

    def _serve(self, method: Method) -> Answer:
        body = flask.request.get_json(silent=True)
        given = {**flask.request.values, **(body if isinstance(body, dict) else {})}
        fields = {name: str(value) for name, value in given.items() if value is not None}
        return self.turn_away(fields) or method(fields)

    @property
    def _balance(self) -> float:
        return self._world.balances[self.account]

    def _called_about(self, phone: str) -> Handset | None:
        """Counts this call against a number, and gives its handset. None for a number that is not valid."""
        if not _PHONE.fullmatch(phone):
            return None
        handset = self._world.handset(phone)
        handset.count_call(self._route())
        return handset

    def _route(self) -> str:
        path = next(path for path in self.methods() if flask.request.path.endswith(f"/{path}"))
        return f"{self.account}/{path}"

    def _send_fault(self, handset: Handset, target: Target) -> Fault | None:
        return "no-funds" if self._balance <= 0 else handset.faults.get(target)

    def _spoil(self, fault: Fault | None, answer: Answer) -> Answer:
        return spoiled(self._world, fault, answer)


def spoiled(world: World, fault: Fault | None, answer: Answer) -> Answer:
    """The work is done, but the caller may never learn of it."""
    if fault == "hang":
        world.background.hang()
    return "<html><body>One moment, please</body></html>" if fault == "garbage" else answer


def are_valid(*credentials: str | None) -> bool:
    return all(credentials) and WRONG_CREDENTIAL not in credentials


def code_in(text: str) -> str:
    return match[0] if (match := _CODE.search(text)) else ""
