"""Soft equalizers for symbols seen through a short filter. Each takes the decoder's beliefs, so the two can iterate.

`taps` has an odd length and the direct path in its middle. `noise` is the power of white noise on each symbol.
"""

import numpy as np

from ..arrays import Samples, SoftBits
from ..sync.isi_trellis import IsiTrellis
from ..waveforms.table import Waveform

_MOST_BRANCHES = 256  # a symbol; such a pass costs about as much as a whole decoding
_LEAST_TRELLIS_TAP = 0.1  # weaker ones count as noise
_LEAST_VARIANCE = 1e-3


def equalize_linearly(
    waveform: Waveform, received: Samples, taps: Samples, noise: float, prior: SoftBits
) -> tuple[Samples, float]:
    """Each symbol's estimate from all that the others show, and its Es/N0 (Tuechler, Koetter and Singer 2002).

    One filter serves the whole frame, and assumes the symbols' mean variance. Points on a line get the widely linear
    form, to which an echo in quadrature is no interference.
    """
    from scipy import fft

    means, power = waveform.moments(np.zeros_like(received), 1e-9, prior)
    variance = max(float(power - np.vdot(means, means).real / len(means)), _LEAST_VARIANCE)
    size, reach = fft.next_fast_len(len(received) + 2 * len(taps)), len(taps) // 2
    response = fft.fft(np.roll(np.pad(taps, (0, size - len(taps))), -reach))
    gains, errors = np.abs(response) ** 2, received - np.convolve(means, taps)[reach:][: len(means)]
    if on_a_line := waveform.dimensions == 1:
        gains, noise = (gains + np.roll(gains[::-1], 1)) / 2, noise / 2
    weights = 1 / (variance * gains + noise)
    gain = float(np.mean(gains * weights))
    steps = fft.ifft(fft.fft(errors, size) * response.conj() * weights)[: len(means)] / gain
    if on_a_line:
        axis = waveform.points[-1] / abs(waveform.points[-1])
        steps = axis * (steps / axis).real
    return (means + steps).astype(np.complex64), 1 / ((1 + on_a_line) * max(1 / gain - variance, 1e-6))


def _strong(taps: Samples) -> Samples:
    return taps * (np.abs(taps) > _LEAST_TRELLIS_TAP)


def fits_trellis(waveform: Waveform, taps: Samples) -> bool:
    return len(waveform.points) ** len(np.trim_zeros(_strong(taps))) <= _MOST_BRANCHES


def equalize_on_trellis(
    waveform: Waveform, received: Samples, taps: Samples, noise: float, prior: SoftBits
) -> SoftBits:
    """Exact extrinsic soft bits, by the BCJR algorithm over the filter's memory (Gunther and others 2005)."""
    noise += float(np.sum(np.abs(taps - _strong(taps)) ** 2))
    taps = _strong(taps)
    used = np.flatnonzero(taps)
    edges = len(taps) // 2 - used[0], used[-1] - len(taps) // 2
    precisions = np.pad(np.full(len(received), 1 / noise), edges)
    bits = waveform.constellation.bits
    trellis = IsiTrellis.of_bits(np.pad(received, edges), precisions, np.trim_zeros(taps), waveform.points, bits, prior)
    return (trellis.bit_posteriors(bits) - prior).astype(np.float32)
