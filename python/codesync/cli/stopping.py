"""Ctrl-C and SIGTERM, which end a command within a second.

Where that would lose samples, the first signal only ends the input, and a second ends the command at once.
"""

import ctypes
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TypeVar

from ..errors import CodesyncError
from ..signals import holds_input, input_ends

Result = TypeVar("Result")

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_ALLOWED_S = 0.85
_POLL_S = 0.02
# `timeout` signals its command, and straight afterwards the whole group. That is one request, not two.
_ECHO_S = 0.1


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int, allowed_s: float) -> None:
        self.signal = signal.Signals(number)
        self.came_s = time.monotonic()
        self.allow(allowed_s)

    def allow(self, allowed_s: float) -> None:
        self._deadline_s = time.monotonic() + allowed_s

    @property
    def time_left_s(self) -> float:
        return max(self._deadline_s - time.monotonic(), 0.0)


_stops: list[Stopped] = []
_may_finish = threading.Event()


def raise_on_signals() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, _stop)
    sys.unraisablehook = _repeat_lost_signal


def _stop(number: int, frame: FrameType | None) -> None:
    if not (_may_finish.is_set() and holds_input.is_set()):
        _stops.append(Stopped(number, 0.0 if input_ends.is_set() else _ALLOWED_S))
    elif not input_ends.is_set():
        _stops.append(Stopped(number, _ALLOWED_S))
        input_ends.set()
        return
    elif time.monotonic() - _stops[-1].came_s < _ECHO_S:
        return
    else:
        _stops.append(Stopped(number, 0.0))
        _stops[-1].__notes__ = ["samples that had arrived were left undecoded"]
    raise _stops[-1]


@contextmanager
def finishing_first() -> Iterator[None]:
    """Once samples have arrived, the first signal only sets `input_ends`. It is raised when this work is done."""
    _may_finish.set()
    try:
        yield
    except CodesyncError as error:
        if not input_ends.is_set():
            raise
        _stops[-1].__notes__ = [str(error)]  # such as a header that the stop cut short
    finally:
        _may_finish.clear()
    raise_if_stopped()


def raise_if_stopped() -> None:
    """For a wait inside `finishing_first` that the end of the input would not end."""
    if input_ends.is_set():
        _stops[-1].allow(_ALLOWED_S)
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
