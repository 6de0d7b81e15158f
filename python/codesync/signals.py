"""Keeps signals away from threads and processes that must not handle them."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


@contextmanager
def held_back(signals: Iterable[int]) -> Iterator[None]:
    """A thread or process that starts in here never sees them. This thread gets them afterwards."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
