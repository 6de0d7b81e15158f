"""Finds a marker in samples whose timing, phase and frequency are unknown."""

from typing import NamedTuple

import numpy as np

from ..arrays import Samples
from ..waveforms.table import Waveform

_FREQ_STEPS_PER_BIN = 3


class MarkerPeaks(NamedTuple):
    """For each start, the best over frequency and spectrum sense."""

    scores: np.ndarray
    """Nats. On noise, each try is exponential with mean 1."""
    freqs: np.ndarray
    """Cycles a symbol."""
    tries: int
    """Roughly how many independent tries each score is the best of."""


def correlate_marker(
    filtered: Samples, samples_per_symbol: int, marker: Samples, waveform: Waveform, max_freq: float
) -> MarkerPeaks:
    """The generalized likelihood ratio of a marker of unknown amplitude and phase, in noise of unknown level.

    `filtered` is the matched filter's output at 1 or 2 samples a symbol. The marker must be short enough for
    drift and clock error not to matter.
    """
    from scipy import fft  # Single precision, unlike numpy's.

    span = len(marker) * samples_per_symbol
    template = np.zeros(span, np.complex64)
    template[::samples_per_symbol] = marker.real
    template[int(waveform.rail_delays_symbols[-1] * samples_per_symbol) :: samples_per_symbol] += 1j * marker.imag
    size = fft.next_fast_len(len(filtered) + span)
    spectrum = fft.fft(filtered, size)
    bin_step = max(size // (span * _FREQ_STEPS_PER_BIN), 1)
    reach = int(max_freq / samples_per_symbol * size / bin_step + 0.5)
    senses = (template, template.conj())[: len(waveform.senses)]
    best, best_bins = np.zeros(len(filtered), np.float32), np.zeros(len(filtered), np.int32)
    for sense in senses:
        response = fft.fft(sense, size).conj()
        for shift in range(-reach * bin_step, reach * bin_step + 1, bin_step):
            magnitudes = np.abs(fft.ifft(spectrum * np.roll(response, shift), overwrite_x=True)[: len(filtered)])
            np.copyto(best_bins, shift, where=magnitudes > best)
            np.maximum(best, magnitudes, out=best)
    energies = np.pad(np.abs(filtered).astype(np.float64) ** 2, (1, span)).cumsum()
    local = (energies[span:] - energies[:-span])[: len(filtered)] / samples_per_symbol
    explained = best**2 / (np.vdot(template, template).real * (local + 1e-6 * local.mean() + 1e-30))
    scores = -(len(marker) - 1) * np.log1p(-np.minimum(explained, 0.98))
    return MarkerPeaks(scores, best_bins * (samples_per_symbol / size), len(senses) * (reach + 1))
