"""What other symbols add to each: through an echo, a pulse that is not the nominal one, or a folded spectrum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _blocks
from ...arrays import Samples
from ...sync.blind_equalizer import REACH_SYMBOLS, has_echoes
from ...waveforms.table import Waveform
from ..state import Channel, Posterior
from .term import ChannelTerm

_NEAR_SYMBOLS = 3
# In standard errors. A tap that noise could explain would only add noise, and far ones are seldom there.
_LEAST_ERRORS = np.where(np.abs(np.arange(-REACH_SYMBOLS, REACH_SYMBOLS + 1)) <= _NEAR_SYMBOLS, 2.5, 3.5)
_TRUST_EXPONENT = 8  # means that hold 92% of the power are half trusted
_LEAST_NOISE = 3e-3  # of the power; the taps of a short frame are no better than that


class Echoes(ChannelTerm):
    """Least squares on the neighbours' soft symbols, and in audio on their image beyond 0 Hz. It is for one row.

    They are only cancelled. Assumes symbols that do not correlate, and echoes that leave the posterior of use.
    """

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        if channel.rails.shape[1] > 1:
            return  # An echo of offset rails is no filter on their symbols.
        means, baseband, least_errors = posterior.means[0], channel.baseband, _LEAST_ERRORS
        terms = _shifted(means)
        if baseband is not None and baseband.image_freq is not None:
            placement, near = channel.placement, slice(REACH_SYMBOLS - _NEAR_SYMBOLS, REACH_SYMBOLS + _NEAR_SYMBOLS + 1)
            carrier_rad = baseband.carrier_rad(placement) - 2 * np.pi * baseband.image_freq * placement.positions
            terms = np.concatenate([terms, terms[near].conj() * _blocks.phasors(-2 * placement.sense * carrier_rad)])
            least_errors = np.append(least_errors, least_errors[near])
        errors = channel.symbols[0] - means + (0 if channel.echoes is None else channel.echoes)
        weights = np.broadcast_to(channel.amplitude[0] ** 2, len(means))
        energy = float(weights @ np.abs(means) ** 2) + 1e-20
        taps = (terms @ (weights * errors).conj()).conj() / energy
        taps *= np.abs(taps) ** 2 > least_errors**2 * np.mean(weights * np.abs(errors) ** 2) / energy
        taps[REACH_SYMBOLS] = 0
        (used,) = taps.nonzero()
        echoes = taps[used] @ terms[used]
        # On constant data every tap explains the same error, and their sum would grow from round to round.
        explained, spent = energy * np.vdot(taps, taps).real, weights @ np.abs(echoes) ** 2
        channel.set_echoes((echoes * (explained / spent if spent > 2 * explained else 1)).astype(np.complex64))


class Taps(ChannelTerm):
    """The filter of an equalized row, with its mean amplitude and noise: the EM of Gunther and others (2005).

    Fit it after other terms, whose levels it corrects. Assumes taps that hold through the frame.
    """

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        means, power = posterior.means[0], float(posterior.powers[0])
        weights = np.broadcast_to(channel.amplitude[0] ** 2, len(means))
        weights, received = (
            weights / weights.sum(),
            channel.symbols[0] + (0 if channel.echoes is None else channel.echoes),
        )
        shifted = _shifted(means)
        cross, total = (shifted @ (weights * received).conj()).conj(), float(weights @ np.abs(received) ** 2)
        is_used = np.abs(cross) ** 2 > _LEAST_ERRORS**2 * total * (weights @ weights)
        is_used[REACH_SYMBOLS] = True
        # Unsure means correlate through the equalizer, though their symbols do not. Sure ones show the data's own.
        trust = float(weights @ np.abs(means) ** 2 / power) ** _TRUST_EXPONENT
        auto = min(trust, 0.999) * (shifted[is_used].conj() * weights) @ shifted[is_used].T
        np.fill_diagonal(auto, power)
        taps = np.zeros(len(cross), np.complex64)
        taps[is_used] = np.linalg.solve(auto, cross[is_used])
        noise, direct = max(total - np.vdot(taps, cross).real, _LEAST_NOISE * total) + 1e-20, taps[REACH_SYMBOLS]
        if abs(direct) ** 2 > _LEAST_NOISE * total > 0:
            channel.set_echoes(taps[is_used] @ shifted[is_used] - direct * means)
            channel.scale(np.full(1, abs(direct))[None])
            channel.taps = _with_direct_path(taps * (np.arange(len(taps)) != REACH_SYMBOLS) / abs(direct))
            channel.esn0 = channel.esn0 * np.float32(abs(direct) ** 2 / noise / channel.mean_levels[1])


def _shifted(means: Samples) -> Samples:
    """A row for each tap, from the earliest."""
    return sliding_window_view(np.pad(means, REACH_SYMBOLS), len(means))[::-1]


def shows_echoes(waveform: Waveform, rails: Samples) -> bool:
    """For one row, and only where an equalizer could take them off."""
    return not waveform.has_memory and len(rails) == 1 and has_echoes(rails[0])


def _with_direct_path(taps: np.ndarray) -> Samples:
    return (taps + (np.arange(len(taps)) == REACH_SYMBOLS)).astype(np.complex64)
