"""The terms of a carrier whose phase is not a polynomial."""

import numpy as np

from ... import _blocks
from ...sync.phase_smoother import phase_wander, running_median
from ..state import Channel, Posterior
from .term import ChannelTerm

WALKS_RAD = (0.003, 0.007, 0.012, 0.02, 0.032, 0.05, 0.08, 0.13)  # the likelihood hardly tells neighbours apart
_FREQ_BLOCK_SYMBOLS = 32
_FREQ_MEDIAN_BLOCKS = 11  # outlasts a slip of the trellis, and is shorter than the steps of a Doppler correction


class Wander(ChannelTerm):
    """A smooth phase, kept only if it raises the held-out likelihood. lib/dsp/phase_smoother.h has its range."""

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        carrier, before_rad = channel.wiped(posterior)[0], channel.wander_rad
        if before_rad is not None:
            carrier = _blocks.turned_back(carrier, -before_rad)
        if (wander_rad := phase_wander(carrier, float(channel.esn0.mean()))) is not None:
            channel.add_wander(wander_rad if before_rad is None else wander_rad - before_rad)


class Walk(ChannelTerm):
    """How fast the phase walks, by likelihood, a step at a time. The channel must walk already."""

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        tracker, index = channel.tracker(), WALKS_RAD.index(channel.walk_rad)
        nearby = WALKS_RAD[max(index - 1, 0) : index + 2]
        channel.walk_rad = max(
            nearby, key=lambda walk_rad: tracker.log_likelihood(posterior.prior[0], channel.steps_rad(walk_rad))
        )


class FrequencyPath(ChannelTerm):
    """The frequency that a walk shows. Only its running median comes off, so that a slip can still be undone.

    The posterior no longer fits the channel afterwards, so the terms that read its means go before this one.
    """

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        assert posterior.tracked is not None
        removed_rad = channel.removed_rad
        if channel.baseband is not None:
            removed_rad = channel.placement.sense * channel.baseband.carrier_rad(channel.placement)
        if len(knots := np.arange(0, len(removed_rad), _FREQ_BLOCK_SYMBOLS)) < 3:
            return
        steps_rad = np.diff((removed_rad + posterior.tracked.phases_rad)[knots]) / _FREQ_BLOCK_SYMBOLS
        middles = knots[1:] - _FREQ_BLOCK_SYMBOLS / 2
        path_rad = np.interp(np.arange(len(removed_rad)), middles, running_median(steps_rad, _FREQ_MEDIAN_BLOCKS))
        channel.add_wander(path_rad.cumsum() - (removed_rad - removed_rad[0]))


class TrackedPhase(ChannelTerm):
    """The whole phase that a walk shows. Unless the symbols are known, it may slip by steps of the symmetry."""

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        assert posterior.tracked is not None
        channel.add_wander(posterior.tracked.phases_rad)
