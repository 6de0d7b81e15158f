"""Ctrl-C and SIGTERM, which must end every command within a second."""

import ctypes
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_ALLOWED_S = 0.85
_POLL_S = 0.02


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)
        self._deadline_s = time.monotonic() + _ALLOWED_S

    @property
    def time_left_s(self) -> float:
        return max(self._deadline_s - time.monotonic(), 0.0)


_stops: list[Stopped] = []


def raise_on_signals() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, _stop)
    sys.unraisablehook = _repeat_lost_signal


def _stop(number: int, frame: FrameType | None) -> None:
    _stops.append(Stopped(number))
    raise _stops[-1]


def last_stop() -> Stopped | None:
    return _stops[-1] if _stops else None


def _repeat_lost_signal(lost: "sys.UnraisableHookArgs") -> None:
    """Python discards an exception that is raised inside a finalizer or a callback."""
    if isinstance(lost.exc_value, Stopped):
        threading.Timer(_POLL_S, signal.pthread_kill, [threading.get_ident(), lost.exc_value.signal]).start()
    else:
        sys.__unraisablehook__(lost)


def interruptibly(work: Callable[[], Result]) -> Result:
    """For work that writes nothing, and whose long calls into C would keep a signal waiting. A signal abandons it."""
    worker = _Worker(work)
    while worker.is_alive():
        worker.join(_POLL_S)
    return worker.result()


def lines_within(lines: Iterator[str], budget_cpu_s: float, stop: Stopped | None) -> Iterator[str]:
    """As `interruptibly`, for work that gives lines. It is given up past its budget, or once a stop's time is over."""
    ready: deque[str] = deque()
    limit_cpu_s = time.process_time() + budget_cpu_s
    worker = _Worker(lambda: ready.extend(lines))
    while worker.is_alive() or ready:
        if ready:
            yield ready.popleft()
            continue
        if time.process_time() > limit_cpu_s or (stop and not stop.time_left_s):
            if stop:
                return
            worker.cancel()  # An orderly exit could crash a thread that is inside C++, so it has to end first.
        worker.join(_POLL_S)
    worker.result()


class _Worker(threading.Thread):
    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._value: Any = None
        self._failure: Exception | None = None
        self._is_cancelled = False
        self.start()

    def run(self) -> None:
        try:
            self._value = self._work()
        except Exception as error:
            self._failure = error

    def cancel(self) -> None:
        """The thread ends in silence once it is back in Python."""
        if not self._is_cancelled:
            self._is_cancelled = True
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.ident or 0), ctypes.py_object(SystemExit))

    def result(self) -> Any:
        if self._failure and not self._is_cancelled:
            raise self._failure
        return self._value
