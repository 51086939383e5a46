"""Simulated time that passes inside a call.

The use cases block, on the clock and on providers. So each activity runs on a stack of its own, a greenlet, and a
sleep hands over to whichever activity is due next. Calls overlap and race as they do in production, but only one runs
at a time, in an order that never varies.
"""

import gc
import heapq
import itertools
from collections.abc import Callable

from greenlet import getcurrent, greenlet

from phoneconfirm_tools.memory import Clock

OBJECTS_BETWEEN_COLLECTIONS = 200_000


class Timeline(Clock):
    def __init__(self) -> None:
        super().__init__()
        self.began_at = self.now
        self._due: list[tuple[float, int, greenlet]] = []
        self._turns = itertools.count()  # settles ties
        self._runner = getcurrent()

    @property
    def minute(self) -> float:
        return (self.now - self.began_at) / 60

    def after(self, seconds: float, activity: Callable[[], object]) -> None:
        self._queue(seconds, greenlet(activity, self._runner))

    def every(self, seconds: float, activity: Callable[[], object]) -> None:
        """For as long as anything else is left to happen."""

        def repeat() -> None:
            while self._due:
                self.sleep(seconds)
                activity()

        self.after(0, repeat)

    def sleep(self, seconds: float) -> None:
        self._queue(seconds, getcurrent())
        self._runner.switch()

    def run(self) -> None:
        """Until nothing is left to happen. An activity's exception comes out here."""
        # A day keeps nearly all that it makes, so the collector would walk it again and again, and find nothing.
        usual = gc.get_threshold()
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        try:
            while self._due:
                self.now, _, activity = heapq.heappop(self._due)
                activity.switch()
        finally:
            gc.set_threshold(*usual)

    def _queue(self, seconds: float, activity: greenlet) -> None:
        heapq.heappush(self._due, (self.now + max(seconds, 0), next(self._turns), activity))
