"""Lets a block code choose how the two rails of OQPSK pair up."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Samples
from ..link.framing import BlockFraming
from ..sync.hints import Hint
from .frame import Detection
from .plan import Plan
from .search import Search


class EitherRailOrder:
    """Searches with the order that last gave frames, and with the others only in a slice where it gives none.

    In samples, I or Q may carry the first bit of a pair. In another demodulator's symbols that is only a rotation and
    an inversion, but it may have paired each I with the Q before or after its own.
    """

    effort = 1.0

    def __init__(self, plan: Plan, make_search: Callable[[Plan], Search]) -> None:
        assert isinstance(plan.framing, BlockFraming)
        if plan.samples_per_symbol == 1:
            self._choices = [(make_search(plan), skew_symbols) for skew_symbols in (0, 1, -1)]
        else:
            exchanged = replace(plan, framing=plan.framing.with_rails_exchanged())
            self._choices = [(make_search(plan), 0), (make_search(exchanged), 0)]

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        for index, (search, skew_symbols) in enumerate(self._choices):
            search.effort = self.effort
            paired = samples.real + np.complex64(1j) * np.roll(samples.imag, skew_symbols) if skew_symbols else samples
            if detections := search.find(paired, first_sample, hints, last_start_sample):
                self._choices.insert(0, self._choices.pop(index))
                return detections
        return []
