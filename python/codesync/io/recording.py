"""What every reader of recordings offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .formats import RawFormat

Chunk = NDArray[np.float32] | NDArray[np.complex64]
"""Real audio or I and Q, with full scale at +-1."""
Times = Sequence[tuple[int, float | None]]
"""Samples and their Unix times, in order. None is a time that is not stated."""


class Stored(NamedTuple):
    """Where a regular file holds its samples in one unbroken run."""

    descriptor: int
    first_byte: int
    raw_format: RawFormat


class Recording(ABC):
    """A stream of samples, read a chunk at a time so that memory stays flat. What it does not state is None."""

    is_real: bool
    holds_symbols = False
    """One sample a symbol, from a demodulator."""
    has_two_channels = False
    """An audio format, whose pairs need not be I and Q."""
    is_named_as_audio = False
    is_stream = False
    """From a pipe or a socket, which cannot be read again. After a signal it ends with what has arrived."""
    sample_rate_hz: float | None = None
    center_freq_hz: float | None = None
    start_time_s: float | None = None
    """Unix time of the first sample."""
    later_times: Times = ()
    """Of the first sample after each gap."""
    total_samples: int | None = None
    """What to expect; a damaged file may end elsewhere."""
    stored: Stored | None = None

    @abstractmethod
    def read(self, max_samples: int) -> Chunk | None:
        """The next samples, or None at the end. A pipe or socket that has nothing yet gives an empty chunk."""

    def read_into(self, samples: Chunk) -> int | None:
        """As `read`, but it fills the start of an array and gives the count."""
        if (chunk := self.read(len(samples))) is None:
            return None
        samples[: len(chunk)] = chunk
        return len(chunk)

    @abstractmethod
    def close(self) -> None: ...
