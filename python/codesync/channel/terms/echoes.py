"""What other symbols add to each: through an echo, a pulse that is not the nominal one, or a folded spectrum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _blocks
from ...arrays import Samples
from ..state import Channel, Posterior
from .term import ChannelTerm

REACH_SYMBOLS = 12
_NEAR_SYMBOLS = 3
# In standard errors. A tap that noise could explain would only add noise, and far ones are seldom there.
_LEAST_ERRORS = np.where(np.abs(np.arange(-REACH_SYMBOLS, REACH_SYMBOLS + 1)) <= _NEAR_SYMBOLS, 2.5, 3.5)
_LEAST_GUESSED_ERRORS = 4.0
_LEAST_EQUALIZED_POWER = 0.01  # of the direct path's; cancelling weaker echoes loses under 0.05 dB
_STRONGEST_GUESS = 0.7


class Echoes(ChannelTerm):
    """Least squares on the neighbours' soft symbols, and in audio on their image beyond 0 Hz. It is for one row.

    With the channel's equalizer as the E step, this is the EM of Gunther and others (2005) for free taps. Assumes
    symbols that do not correlate, and taps that hold through the frame.
    """

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        if channel.rails.shape[1] > 1:
            return  # An echo of offset rails is no filter on their symbols.
        means, baseband, least_errors = posterior.means[0], channel.baseband, _LEAST_ERRORS
        terms = sliding_window_view(np.pad(means, REACH_SYMBOLS), len(means))[::-1]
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
        if channel.taps is not None:  # An equalizer's means have seen these errors.
            taps *= energy / (weights.sum() * posterior.powers[0])
        (used,) = taps.nonzero()
        channel.set_echoes((taps[used] @ terms[used]).astype(np.complex64))
        if channel.taps is not None:
            channel.taps = _with_direct_path(taps[: len(_LEAST_ERRORS)])


def guess_echoes(channel: Channel) -> None:
    """From the symbols' correlation, which needs no phase. It cannot tell late from early, and echoes are late."""
    if channel.waveform.has_memory or channel.rails.shape[1] > 1:
        return
    symbols, esn0 = channel.symbols[0] * channel.amplitude[0], channel.mean_levels[1]
    symbols = symbols - symbols.mean()
    powers = symbols.real**2 + symbols.imag**2
    shares = np.array([np.vdot(symbols[:-lag], symbols[lag:]) for lag in range(1, REACH_SYMBOLS + 1)]) / (
        powers.sum() + 1e-30
    )
    shares *= np.abs(shares) ** 2 > _LEAST_GUESSED_ERRORS**2 * (powers[1:] @ powers[:-1]) / (powers.sum() ** 2 + 1e-30)
    # The moments take echoes for noise, but the signal's spectrum cannot be negative.
    shares /= max(esn0 / (1 + esn0), 2 * np.abs(shares).sum())
    taps = shares / np.sqrt(np.maximum(1 - 4 * np.abs(shares) ** 2, _STRONGEST_GUESS**2))
    if np.vdot(taps, taps).real > _LEAST_EQUALIZED_POWER:
        channel.taps = _with_direct_path(np.pad(taps, (REACH_SYMBOLS + 1, 0)))


def _with_direct_path(taps: np.ndarray) -> Samples:
    return (taps + (np.arange(len(taps)) == REACH_SYMBOLS)).astype(np.complex64)
