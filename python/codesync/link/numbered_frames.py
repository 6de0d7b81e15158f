"""Test frames, which tell a receiver what it missed with no back channel. docs/radios.md gives their format."""

import hashlib
import math
from collections.abc import Iterator

from ..errors import CodesyncError
from .description import Link, framer_of
from .transmitter import complete_payload

_FIELD_BYTES = 3
_LEAST_BYTES = 2 * _FIELD_BYTES + 2
MAX_COUNT = 2 ** (8 * _FIELD_BYTES) - 1


def numbered_payloads(link: Link, count: int, seed: int) -> Iterator[bytes]:
    if count > MAX_COUNT:
        raise CodesyncError(f"{count:,} test frames are past the limit of {MAX_COUNT:,}; send fewer")
    return (_payload(link, seed, number, count) for number in range(count))


class NumberedTally:
    """Counts what came of one or more runs of test frames. A run that left no right frame goes unseen."""

    def __init__(self, link: Link, seed: int) -> None:
        _free_bits(link)
        self._link, self._seed = link, seed
        self.sent = self.right = self.wrong = 0
        self.lowest_esn0_db, self.highest_esn0_db = math.inf, -math.inf
        self._esn0_sum_db = 0.0
        self._last_number = self._last_count = 0
        self._last_time_s = -math.inf

    @property
    def lost(self) -> int:
        """Frames that did not come at all. Each wrong one is taken to stand for one that was sent."""
        return max(self.sent - self.right - self.wrong, 0)

    @property
    def mean_esn0_db(self) -> float:
        return self._esn0_sum_db / self.right

    def add(self, payload: bytes, esn0_db: float, time_s: float = 0.0) -> None:
        """A live receiver may give a frame after later ones. Its time shows that it starts no new run."""
        number, count = (int.from_bytes(payload[at : at + _FIELD_BYTES], "big") for at in (0, _FIELD_BYTES))
        if number >= count or payload != _payload(self._link, self._seed, number, count):
            self.wrong += 1
            return
        if time_s >= self._last_time_s:
            self.sent += count * (count != self._last_count or number <= self._last_number)
            self._last_number, self._last_count, self._last_time_s = number, count, time_s
        self.right += 1
        self._esn0_sum_db += esn0_db
        self.lowest_esn0_db = min(self.lowest_esn0_db, esn0_db)
        self.highest_esn0_db = max(self.highest_esn0_db, esn0_db)


def _payload(link: Link, seed: int, number: int, count: int) -> bytes:
    bits = _free_bits(link)
    header = number.to_bytes(_FIELD_BYTES, "big") + count.to_bytes(_FIELD_BYTES, "big")
    # Unlike numpy's generators, a hash is the same in every version and language.
    fill = hashlib.shake_128(f"codesync test 1 {seed} {number} {count}".encode())
    payload = bytearray(header + fill.digest(math.ceil(bits / 8) - len(header)))
    payload[-1] &= 0xFF << (-bits % 8)
    return complete_payload(link, bytes(payload))


def _free_bits(link: Link) -> int:
    bits = framer_of(link).free_bits
    if bits < 8 * _LEAST_BYTES:
        raise CodesyncError(
            f"a test frame needs {8 * _LEAST_BYTES} bits, and {link.name} carries {bits}; use a longer code"
        )
    return bits
