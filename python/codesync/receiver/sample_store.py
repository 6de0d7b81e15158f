"""Slices that wait for their search, in memory that this computer's other processes can read.

Sending them down a pipe would cost about a fifth as much as the search of a fast stream.
"""

import os
import tempfile
import weakref
from typing import NamedTuple

import numpy as np

from ..arrays import Samples

_SAMPLE_BYTES = np.dtype(np.complex64).itemsize


class Slot(NamedTuple):
    """Where one slice lies in the store."""

    first_byte: int
    sample_count: int

    def read(self, descriptor: int) -> Samples:
        samples = np.empty(self.sample_count, np.complex64)
        rest = samples.view(np.uint8)
        while len(rest):
            if not (count := os.preadv(descriptor, [rest.data], self.first_byte + samples.nbytes - len(rest))):
                raise EOFError("the store is shorter than a slice in it")
            rest = rest[count:]
        return samples


class SampleStore:
    """A file with no name, so that nothing is left behind however the program ends."""

    def __init__(self, longest_samples: int) -> None:
        self._slot_bytes, self._slot_count, self._free = longest_samples * _SAMPLE_BYTES, 0, list[int]()
        is_linux = hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd")
        self._file = open(os.memfd_create("codesync"), "r+b") if is_linux else tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.path = f"/proc/{os.getpid()}/fd/{self._file.fileno()}" if is_linux else None
        """Where another process can open it, if one can."""

    def put(self, samples: Samples) -> Slot:
        if not self._free:
            self._free, self._slot_count = [self._slot_count * self._slot_bytes], self._slot_count + 1
        slot = Slot(self._free.pop(), len(samples))
        self._file.seek(slot.first_byte)
        self._file.write(samples.view(np.uint8).data)
        self._file.flush()
        return slot

    def get(self, slot: Slot) -> Samples:
        return slot.read(self._file.fileno())

    def free(self, slot: Slot) -> None:
        self._free.append(slot.first_byte)
