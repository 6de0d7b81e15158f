"""The terms of a steady channel. lib/dsp/em_steps.h has their steps."""

import numpy as np

from ... import _blocks
from ...arrays import Samples
from ..ranges import Ranges
from ..state import Channel, Posterior
from .term import ChannelTerm

_EARLY_AND_LATE_SYMBOLS = _blocks.TIMING_PROBE_SYMBOLS * np.array([-1.0, 1.0])
_CLOCK_SLACK = 1.2  # an estimate at the edge of the clock's range is noisy too


class Carrier(ChannelTerm):
    """Phase, frequency and drift, as far as each can matter. Each step is taken `gain` times."""

    def __init__(self, ranges: Ranges, gain: float = 1.0) -> None:
        super().__init__(ranges)
        self._terms, self._gain = ranges.carrier_terms, gain

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        channel.turn(self._gain * _blocks.carrier_step(channel.wiped(posterior), self._terms))


class Level(ChannelTerm):
    """One amplitude and one Es/N0 for each row. Es/N0 is kept above `floor` times the weakest that can decode."""

    def __init__(self, ranges: Ranges, floor: float = 0.5) -> None:
        super().__init__(ranges)
        self._least_esn0 = floor * ranges.min_esn0

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        carriers = channel.waveform.wipe_off(channel.rails, posterior.means)
        gains, esn0 = _blocks.level_step(channel.symbols, carriers, posterior.powers)
        if self.ranges.amplitude is None:
            channel.scale(gains[:, None])
        if self.ranges.esn0 is None:
            channel.esn0 = np.maximum(esn0, self._least_esn0).astype(np.float32)[:, None]


class Timing(ChannelTerm):
    """The delay, and the clock's rate where that can matter. Symbols that came one a sample have none."""

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        if channel.baseband is None or channel.baseband.samples_per_symbol == 1:
            return
        early, late = channel.read_at(_EARLY_AND_LATE_SYMBOLS)
        self.step(channel, channel.wiped(posterior, np.array([early, channel.rails[0], late])))

    def step(self, channel: Channel, carriers: Samples) -> float:
        """From the early, the prompt and the late carrier. Gives the delay that came off, in symbols."""
        assert channel.baseband is not None
        nominal = channel.baseband.samples_per_symbol
        delay, slip = _blocks.timing_step(carriers, channel.waveform.pulse.curvature)
        reach = _CLOCK_SLACK * self.ranges.max_clock_error
        slip = channel.placement.period_samples / nominal - 1 + slip * self.ranges.clock_matters
        channel.retime(delay, nominal * (1 + min(max(slip, -reach), reach)))
        return delay
