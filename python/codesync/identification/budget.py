"""The time that an identification may take, and a count of what it has tried."""

import time
from collections.abc import Callable


class OutOfTime(Exception):
    pass


class Budget:
    """It counts this thread's processor time, so a busy machine comes to the same answer."""

    def __init__(self, limit_s: float, progress: Callable[[str], None] | None = None) -> None:
        self._end_s, self._progress = time.thread_time() + limit_s, progress
        self.links_tried = 0

    def check(self) -> None:
        if time.thread_time() > self._end_s:
            raise OutOfTime

    def leave_at_most(self, time_s: float) -> None:
        self._end_s = min(self._end_s, time.thread_time() + time_s)

    def begin(self, step: str) -> None:
        self.check()
        if self._progress:
            self._progress(step)
