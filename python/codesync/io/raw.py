"""Headerless files of interleaved I and Q."""

import io
import select

import numpy as np

from ..arrays import Samples
from .formats import RawFormat

# How long a silent pipe may hold up a flowgraph that has been asked to stop.
_PIPE_WAIT_S = 0.25


class RawRecording:
    """Reads a file or a pipe. A sample split between two reads is joined; a partial last one is dropped."""

    is_real = False
    sample_rate_hz: float | None = None

    def __init__(self, stream: io.FileIO, raw_format: RawFormat) -> None:
        self._stream = stream
        self._format = raw_format
        self._sample_bytes = 2 * np.dtype(raw_format.dtype).itemsize
        self._partial_sample = b""
        self._poll = select.poll()
        self._poll.register(stream, select.POLLIN)

    def read(self, max_samples: int) -> Samples | None:
        data = self._partial_sample
        while len(data) < self._sample_bytes and self._poll.poll(1000 * _PIPE_WAIT_S):
            more = self._stream.read(max_samples * self._sample_bytes - len(data))
            if not more:
                return None
            data += more
        count = len(data) // self._sample_bytes
        self._partial_sample = data[count * self._sample_bytes :]
        values = np.frombuffer(data, self._format.dtype, 2 * count).astype(np.float32)
        if self._format.zero:
            values -= self._format.zero
        if self._format.full_scale != 1:
            values *= 1 / self._format.full_scale
        return values.view(np.complex64)

    def close(self) -> None:
        self._stream.close()


def encode_raw(samples: Samples, raw_format: RawFormat) -> bytes:
    """The stored form of samples. For an integer format, I and Q must lie inside +-1."""
    values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    if np.dtype(raw_format.dtype).kind != "f":
        values = np.rint(values * raw_format.full_scale + raw_format.zero)
    return values.astype(raw_format.dtype).tobytes()
