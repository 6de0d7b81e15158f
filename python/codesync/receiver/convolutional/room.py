"""Where a slice can still hold a frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import SoftBits

_LEAST_ROOM_FRAMES = 0.98
_SURE_SOFT_BIT = 4.0
_MOST_UNSURE_SHARE = 0.01


@dataclass(frozen=True)
class DecodedStretch:
    """One decoding of the samples from `first_sample` to `last_sample`, in which every marker has been tried."""

    first_sample: float
    last_sample: float
    soft_bits: SoftBits

    def is_sure(self, first_sample: float, last_sample: float) -> bool:
        """Whether the decoder was so sure of a stretch that better estimates could show no frame there."""
        if not self.first_sample <= first_sample < last_sample <= self.last_sample:
            return False
        bits_per_sample = len(self.soft_bits) / (self.last_sample - self.first_sample)
        first, last = (round((sample - self.first_sample) * bits_per_sample) for sample in (first_sample, last_sample))
        unsure = np.count_nonzero(np.abs(self.soft_bits[first:last]) < _SURE_SOFT_BIT)
        return unsure < _MOST_UNSURE_SHARE * (last - first)


def has_room(first_sample: float, last_sample: float, taken_samples: Sequence[float], frame_samples: float) -> bool:
    """Whether a frame fits between two samples, beside the frames that start at `taken_samples`."""
    needed = _LEAST_ROOM_FRAMES * frame_samples
    earliest = first_sample - frame_samples
    for start in sorted([start for start in taken_samples if earliest < start < last_sample]):
        if start - first_sample > needed:
            return True
        first_sample = start + frame_samples
    return last_sample - first_sample > needed
