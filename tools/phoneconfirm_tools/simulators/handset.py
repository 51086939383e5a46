"""One simulated subscriber: what was sent to the number, how providers treat it, and what its user does."""

import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from phoneconfirm_tools.simulators.background import Background

Kind = str  # one of a simulator's `kinds`, or "push-sms", which holds the provider's own code
Target = str  # what a fault is set on: one of a simulator's `kinds` or `questions`
Fault = Literal["refuse", "no-funds", "hang", "garbage", "undelivered"]
Action = Literal["accept", "decline", "provider-sms", "error"]
OnPush = Literal["ignore", Action]

REACTION_SECONDS = 0.5
STATUS_LAG_SECONDS = 0.4
CHECK_SECONDS = 300


class PushStatus(IntEnum):
    """SMS Aero's own numbers."""

    PASSED = 1
    NOT_PASSED = 2
    CODE_AWAITED = 3
    PENDING = 8
    ERROR = 16


_OUTCOMES: dict[Action, PushStatus] = {
    "accept": PushStatus.PASSED,
    "decline": PushStatus.NOT_PASSED,
    "provider-sms": PushStatus.CODE_AWAITED,
    "error": PushStatus.ERROR,
}


class NoOpenPush(Exception):
    """The handset has no push that this can be done to."""


@dataclass(frozen=True)
class Delivery:
    """A message that was paid for, whether or not it arrived."""

    phone: str
    kind: Kind
    code: str
    text: str
    at: float
    delivered: bool = True


@dataclass
class Push:
    id: int
    sign: str
    callback_url: str
    status: PushStatus = PushStatus.PENDING
    code: str = ""

    def can_become(self, status: PushStatus) -> bool:
        return self.status in (PushStatus.PENDING, PushStatus.CODE_AWAITED) and status is not self.status


@dataclass
class Check:
    """A provider waiting for the handset to ring it. Nothing is sent, so the user learns `dial` only from the app."""

    id: str
    dial: str
    open_until: float
    was_rung: bool = False

    @property
    def state(self) -> Literal["waiting", "rung", "expired"]:
        return "rung" if self.was_rung else "waiting" if time.time() < self.open_until else "expired"


class Handset:
    def __init__(self, phone: str, background: Background, on_message: Callable[[Delivery], None] | None) -> None:
        self.phone = phone
        self.faults: dict[Target, Fault] = {}
        self.on_push: OnPush = "ignore"
        self.callbacks = True
        self.messages: list[Delivery] = []
        self.pushes: list[Push] = []
        self.checks: list[Check] = []
        self.codes_judged = 0
        self.provider_calls: Counter[str] = Counter()  # by route, such as "smsaero/mobile-id/status"
        self._background = background
        self._on_message = on_message
        self._lock = threading.RLock()

    @property
    def kinds(self) -> list[Kind]:
        return [message.kind for message in self.messages]

    @property
    def code(self) -> str:
        """The last code sent, or empty before the first."""
        return next((message.code for message in reversed(self.messages) if message.code), "")

    @property
    def wrong_code(self) -> str:
        return f"{int(self.code or 0) % 9999 + 1:04d}"

    # What becomes of the latest push.

    def accept(self) -> None:
        self.act("accept")

    def decline(self) -> None:
        self.act("decline")

    def provider_sends_sms(self) -> None:
        self.act("provider-sms")

    def break_push(self) -> None:
        self.act("error")

    def act(self, action: Action) -> None:
        if not self.pushes:
            raise NoOpenPush("no push has been sent to this number")
        self._move(self.pushes[-1], _OUTCOMES[action])

    def dial(self) -> None:
        """Rings the provider. It is not documented what that does to two open checks, so it passes both: the worst."""
        if self.faults.get("dial-in") == "undelivered":  # as when the caller's number is hidden
            return
        for check in self.checks:
            check.was_rung |= check.state == "waiting"

    # What the providers do.

    def await_call(self, check_id: str, dial: str) -> Check:
        self.checks.append(check := Check(check_id, dial, time.time() + CHECK_SECONDS))
        return check

    def count_call(self, route: str) -> None:
        # Taking the lock also holds the call back while a push is halfway through a change.
        with self._lock:
            self.provider_calls[route] += 1

    def receive(self, kind: Kind, code: str = "", text: str = "", *, lost: bool = False) -> Delivery:
        lost = lost or self.faults.get(kind) == "undelivered"
        delivery = Delivery(self.phone, kind, code, text, time.time(), delivered=not lost)
        self.messages.append(delivery)
        if self._on_message:
            self._on_message(delivery)
        return delivery

    def receive_push(self, push: Push) -> None:
        self.pushes.append(push)
        action: OnPush = self.on_push if self.receive("push").delivered else "decline"
        if action != "ignore":
            self._move_later(REACTION_SECONDS, push, _OUTCOMES[action])

    def judge(self, push: Push, code: str) -> bool:
        with self._lock:
            self.codes_judged += 1
        if code == push.code:
            self._move_later(STATUS_LAG_SECONDS, push, PushStatus.PASSED)
        return code == push.code

    def _move_later(self, seconds: float, push: Push, status: PushStatus) -> None:
        def move() -> None:
            with suppress(NoOpenPush):  # something else has happened to it meanwhile
                self._move(push, status)

        self._background.later(seconds, move)

    def _move(self, push: Push, status: PushStatus) -> None:
        with self._lock:
            if not push.can_become(status):
                raise NoOpenPush("the latest push is past that point")
            if status is PushStatus.CODE_AWAITED:
                push.code = f"{secrets.randbelow(9999) + 1:04d}"
                self.receive("push-sms", push.code, f"Код для входа: {push.code}")
            push.status = status
        if self.callbacks:
            self._background.call_back(push.callback_url, {"id": push.id, "status": status, "number": self.phone})
