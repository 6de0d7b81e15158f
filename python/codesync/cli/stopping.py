"""Ctrl-C and SIGTERM, which must end every command within a second."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

Result = TypeVar("Result")

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_ALLOWED_S = 0.85
_POLL_S = 0.05


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)
        self._deadline_s = time.monotonic() + _ALLOWED_S

    @property
    def time_left_s(self) -> float:
        return max(self._deadline_s - time.monotonic(), 0.0)


_stops: list[Stopped] = []


def raise_on_signals() -> None:
    for number in _SIGNALS:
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


@contextmanager
def signals_held_back() -> Iterator[None]:
    """A thread or process that starts in here never sees them."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def interruptibly(work: Callable[[], Result]) -> Result:
    """For work that writes nothing, and whose long calls into C would keep a signal waiting. A signal abandons it."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(_POLL_S)
    return outcome.result()
