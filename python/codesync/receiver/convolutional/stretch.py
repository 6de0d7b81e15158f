"""What one decoding showed of a stretch of a slice."""

from dataclasses import dataclass

import numpy as np

from ...arrays import SoftBits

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
