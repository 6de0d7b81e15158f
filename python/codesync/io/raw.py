"""Samples from the bytes that store them, and back."""

import io
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..arrays import Samples
from .byte_stream import Blocks, until_stopped
from .formats import RawFormat
from .recording import Chunk, Recording, Stored

_MOST_CHUNK_SAMPLES = 2**18


class RawRecording(Recording):
    """A sample split between two blocks is joined; a partial last one is dropped."""

    def __init__(
        self, blocks: Blocks, raw_format: RawFormat, close: Callable[[], None], total_bytes: int | None = None
    ) -> None:
        self._blocks = blocks
        self.raw_format = raw_format
        self._close = close
        self._unread = memoryview(b"")
        self.is_real = raw_format.is_real
        self.total_samples = None if total_bytes is None else max(total_bytes, 0) // raw_format.sample_bytes

    def end_on_stop(self) -> None:
        """For blocks that come from a socket."""
        self._blocks, self.is_stream = until_stopped(self._blocks), True

    def read(self, max_samples: int) -> Chunk | None:
        sample_bytes = self.raw_format.sample_bytes
        while len(self._unread) < sample_bytes:
            block = next(self._blocks, None)
            if block is None:
                return None
            if not block:
                break
            self._unread = memoryview(bytes(self._unread) + block)
        size = min(max_samples, len(self._unread) // sample_bytes) * sample_bytes
        data, self._unread = self._unread[:size], self._unread[size:]
        return decode_raw(data, self.raw_format)

    def close(self) -> None:
        self._close()


class FloatFile(Recording):
    """A regular file from its start, whose samples are stored as this machine holds them and so need no copy."""

    def __init__(self, file: io.FileIO, raw_format: RawFormat, total_bytes: int) -> None:
        self._file, self._position = file, 0
        self.is_real, self.total_samples = raw_format.is_real, total_bytes // raw_format.sample_bytes
        self.stored = Stored(file.fileno(), 0, raw_format)

    @staticmethod
    def suits(raw_format: RawFormat) -> bool:
        return np.dtype(raw_format.dtype) == np.float32 and raw_format.channels == 1

    def read(self, max_samples: int) -> Chunk | None:
        length = min(max_samples, _MOST_CHUNK_SAMPLES)
        samples: Chunk = np.empty(length, np.float32) if self.is_real else np.empty(length, np.complex64)
        return None if (count := self.read_into(samples)) is None else samples[:count]

    def read_into(self, samples: Chunk) -> int | None:
        self._file.seek(self._position)
        count = (self._file.readinto(samples.data) or 0) // samples.itemsize
        self._position += count * samples.itemsize
        return count if count or not len(samples) else None

    def close(self) -> None:
        self._file.close()


def decode_raw(data: memoryview, raw_format: RawFormat) -> Chunk:
    stored = _stored_values(data, raw_format)
    if raw_format.channels > 1:
        stored = stored.reshape(-1, raw_format.channels, 1 if raw_format.is_real else 2)[:, 0].reshape(-1)
    # The front end counts and drops what is not finite.
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.astype(np.float32, copy=raw_format.zero != 0 or raw_format.full_scale != 1)
    if raw_format.zero:
        values -= np.float32(raw_format.zero)
    if raw_format.full_scale != 1:
        values *= np.float32(1 / raw_format.full_scale)
    return values if raw_format.is_real else values.view(np.complex64)


def _stored_values(data: memoryview, raw_format: RawFormat) -> NDArray[np.generic]:
    if raw_format.value_bytes != 3:
        return np.frombuffer(data, raw_format.dtype)
    # numpy has no 24-bit type: fill the top of 32 bits, and shift the sign down.
    wide = np.zeros((len(data) // 3, 4), np.uint8)
    wide[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
    return wide.reshape(-1).view("<i4") >> 8


def encode_raw(samples: Samples, raw_format: RawFormat) -> bytes:
    """The stored form of samples. For an integer format, I and Q must lie inside +-1."""
    values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    if raw_format.kind != "f":
        values = np.rint(values * raw_format.full_scale + raw_format.zero)
    return values.astype(raw_format.dtype).tobytes()
