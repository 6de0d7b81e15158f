"""Reads any stretch of a recording, at a cost that does not depend on the recording's length."""

import os

from .files import explained
from .formats import NETWORK_PREFIXES, STANDARD_STREAM
from .raw import decode_raw
from .reader import open_recording
from .recording import Chunk
from .twin_channels import joined, twin_weights


class SampleFile:
    """Slice it like an array of samples. Two channels that carry one signal are audio, as for `recording_source`."""

    def __init__(self, path: str, format_name: str | None, real_symbols: bool = False) -> None:
        self._path, self.recording = path, open_recording(path, format_name, real_symbols)
        self._weights = None
        if self.can_seek and not (self.recording.is_real or self.recording.holds_symbols):
            with explained("read", path):
                self._weights = twin_weights(self.recording)[1]

    @staticmethod
    def may_be(path: str) -> bool:
        """Whether it can be opened twice, as a pipe or a socket cannot."""
        is_special = os.path.exists(path) and not os.path.isfile(path)
        return not (is_special or path == STANDARD_STREAM or path.startswith(NETWORK_PREFIXES))

    @property
    def can_seek(self) -> bool:
        return self.recording.stored is not None

    def __len__(self) -> int:
        return self.recording.total_samples or 0

    def __getitem__(self, part: slice, /) -> Chunk:
        stored = self.recording.stored
        assert stored
        first, stop, _ = part.indices(len(self))
        size = stored.raw_format.sample_bytes
        with explained("read", self._path):
            data = os.pread(stored.descriptor, max(stop - first, 0) * size, stored.first_byte + first * size)
        samples = decode_raw(memoryview(data)[: len(data) - len(data) % size], stored.raw_format)
        return joined(samples, self._weights)

    def close(self) -> None:
        self.recording.close()
