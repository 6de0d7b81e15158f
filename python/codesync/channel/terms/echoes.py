"""What other symbols add to each: through an echo, a pulse that is not the nominal one, or a folded spectrum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _blocks
from ..state import Channel, Posterior
from .term import ChannelTerm

_REACH_SYMBOLS = 3
_LEAST_ERRORS = 2.5  # standard errors; a tap that noise could explain would only add noise


class Echoes(ChannelTerm):
    """Least squares on the neighbours' soft symbols, and in audio on their image beyond 0 Hz. It is for one row.

    Assumes symbols that do not correlate, and echoes weak enough for the posterior to be of some use.
    """

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        means, baseband = posterior.means[0], channel.baseband
        shifted = sliding_window_view(np.pad(means, _REACH_SYMBOLS), len(means))
        terms = np.delete(shifted, _REACH_SYMBOLS, axis=0)
        if baseband is not None and baseband.image_freq is not None:
            placement = channel.placement
            carrier_rad = baseband.carrier_rad(placement) - 2 * np.pi * baseband.image_freq * placement.positions
            terms = np.concatenate([terms, shifted.conj() * _blocks.phasors(-2 * placement.sense * carrier_rad)])
        errors = channel.symbols[0] - means + (0 if channel.echoes is None else channel.echoes)
        weights = np.broadcast_to(channel.amplitude[0] ** 2, len(means))
        energy = float(weights @ np.abs(means) ** 2) + 1e-20
        taps = terms.conj() @ (weights * errors) / energy
        taps *= np.abs(taps) ** 2 > _LEAST_ERRORS**2 * np.mean(weights * np.abs(errors) ** 2) / energy
        channel.set_echoes((taps @ terms).astype(np.complex64))
