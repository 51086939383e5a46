"""What a person does with their app, and with what reaches their handset."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from random import Random

from phoneconfirm.usecases.context import Context
from phoneconfirm_tools.simulation.app import App
from phoneconfirm_tools.simulation.crowd import Visitor
from phoneconfirm_tools.simulation.timeline import Timeline
from phoneconfirm_tools.simulation.world import World, draw

RESEND_WITHIN_SECONDS = 20
LATE_CODE_SECONDS = 20
GLANCE_SECONDS = 1
DOUBLE_TAP_SECONDS = 0.2
SOLVED = "solved"


class Person:
    def __init__(self, world: World, visitor: Visitor, service: Context, timeline: Timeline) -> None:
        self.visitor, self.app = visitor, App(service, visitor, self)
        self._world, self._habits, self._timeline = world, world.person, timeline
        self._channels_seen = 0
        self._messages_in_hand = 0

    @property
    def is_there(self) -> bool:
        return self.visitor.wants_in and self.app.is_open

    def sees_a_new_channel(self, resend_seconds: int) -> None:
        self._channels_seen += 1
        chance = self._chance("resend")
        if self.is_there and chance.random() < self._habits.presses_resend:
            wait = resend_seconds + chance.uniform(0, RESEND_WITHIN_SECONDS)
            self._timeline.after(wait, partial(self._press_resend, self._channels_seen))

    def starts_over(self) -> bool:
        self._channels_seen += 1
        return self.is_there and self._chance("start over").random() < self._habits.starts_over

    def solve_captcha(self) -> str | None:
        chance = self._chance("captcha")
        self._timeline.sleep(draw(self._habits.captcha_takes, chance))
        return SOLVED if self.is_there and chance.random() < self._habits.passes_captcha else None

    def ring(self, chance: Random) -> bool:
        """Whether they did, once the app had shown them the number."""
        with self._busy():
            while self.is_there and not self.app.shows_a_number:
                self._timeline.sleep(GLANCE_SECONDS)
            self._timeline.sleep(draw(self._habits.types, chance))
        return self.is_there

    def wait_for_the_line(self, seconds: float) -> None:
        with self._busy():
            self._timeline.sleep(seconds)

    def answer_push(self, answer: Callable[[], None], chance: Random) -> None:
        with self._busy():
            self._timeline.sleep(draw(self._habits.reacts, chance))
        if self.is_there:
            answer()

    def enter_code(self, code: str, sent_at: float, chance: Random) -> None:
        minds_lateness = chance.random() >= self._habits.types_a_late_code
        with self._busy():
            while self.is_there:
                self._timeline.sleep(draw(self._habits.types, chance))
                while self.is_there and not self.app.asks_for_code:
                    self._timeline.sleep(GLANCE_SECONDS)
                if minds_lateness and sent_at < self.app.last_ok_at - LATE_CODE_SECONDS:
                    return
                typed = _mistyped(code) if chance.random() < self._habits.mistypes else code
                if chance.random() < self._habits.submits_twice:
                    self._timeline.after(DOUBLE_TAP_SECONDS, partial(self.app.submit, typed))
                # Told that the code is wrong, they look again, and try again only if the slip was theirs.
                if not self.app.submit(typed) or typed == code:
                    return

    def _press_resend(self, channels_seen: int) -> None:
        if channels_seen == self._channels_seen and not self._messages_in_hand:
            self.app.confirm()

    def _chance(self, matter: str) -> Random:
        return self._world.chance(matter, self.visitor.serial, self._channels_seen)

    @contextmanager
    def _busy(self) -> Iterator[None]:
        self._messages_in_hand += 1
        yield
        self._messages_in_hand -= 1


def _mistyped(code: str) -> str:
    return code[:-1] + str((int(code[-1]) + 1) % 10)
