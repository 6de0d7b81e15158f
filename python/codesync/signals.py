"""Keeps signals away from threads and processes that must not handle them, and tells readers of a stop."""

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

holds_input = threading.Event()
"""Samples have arrived that a stop would lose. Readers set it; only the command line's signal handler looks."""
input_ends = threading.Event()
"""A signal has asked for the end. Only the command line's signal handler sets it."""


@contextmanager
def held_back(signals: Iterable[int]) -> Iterator[None]:
    """A thread or process that starts in here never sees them. This thread gets them afterwards."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
