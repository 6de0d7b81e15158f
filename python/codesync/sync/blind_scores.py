"""The part of a hypothesis's log-likelihood that needs no code, over timing and over the carrier.

These rank hypotheses and rule few out: at low Es/N0 they are nearly flat, and the code must decide.
"""

import cmath
import math

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples, centred_indices
from ..waveforms.pulse import Pulse

_TIMING_OFFSETS_SYMBOLS = [sixths / 6 for sixths in (0, 1, -1, 2, -2, 3)]
_TIMING_COSINES = np.cos(np.multiply(math.tau, _TIMING_OFFSETS_SYMBOLS))
_CLOCK_TONE = np.array([1, -1j, -1, 1j]) / 2
_COHERENT_SYMBOLS = (64, 256, 1024, 4096)
_TIMING_MARGIN = 7.0  # nats
_MAX_TIMINGS = 8
_MAX_BLIND_TIMINGS = 30
_CLOCK_STEP_SYMBOLS = 0.25  # slip over the whole frame


def timing_candidates(powers: Floats, ripple: float, max_slip: float) -> list[tuple[float, float, float]]:
    """(Delay of the middle symbol, extra delay a symbol, log weight), best first.

    Delays are in symbols, and keep the first symbol within half a symbol of its place. `powers` is shaped
    (4, symbol): the matched filter's output power at each quarter of a symbol. `ripple` is the amplitude that the
    line at the symbol rate (Oerder and Meyr 1988) should have. The line is searched over the clock's range, and its
    likelihood is Gaussian, with the noise measured beside it. With no ripple, every timing weighs the same.
    """
    count = powers.shape[1]
    steps = int(max_slip * count / _CLOCK_STEP_SYMBOLS + 0.5)
    slips = np.arange(-steps, steps + 1) * (_CLOCK_STEP_SYMBOLS / count)
    length = max(count // (32 * steps + 32), 2)
    quarters = np.add.reduceat(powers, np.arange(0, count, length), axis=1)
    blocks = _CLOCK_TONE @ quarters
    middles = centred_indices(count)[::length] + (length - 1) / 2
    lines = np.exp(2j * np.pi * slips[:, None] * middles) @ blocks
    changes = blocks[1:] - blocks[:-1]
    noise = np.vdot(changes, changes).real / 2 + 1e-12
    scores = (2 * ripple * count / noise * np.abs(lines))[:, None] * _TIMING_COSINES
    scores -= scores.max()
    order = (np.abs(slips)[:, None] - scores).argsort(axis=None)[: _MAX_TIMINGS if ripple else _MAX_BLIND_TIMINGS]
    candidates = []
    for row, column in (divmod(index, len(_TIMING_COSINES)) for index in order.tolist()):
        if (score := float(scores[row, column])) > -_TIMING_MARGIN:
            delay, slip = _TIMING_OFFSETS_SYMBOLS[column] - cmath.phase(lines[row]) / math.tau, float(slips[row])
            candidates.append((delay - round(delay - slip * (count - 1) / 2), slip, score))
    return candidates


def spectrum_on_grid(values: Samples, bins: np.ndarray, size: int, drifts: Floats) -> Samples:
    """sum(values exp(-j phase)) along the last axis, which becomes two: the drifts, and the frequencies bins / size.

    The phase is 0 at the middle value.
    """
    from scipy import fft  # Single precision, unlike numpy's.

    count, chirped = values.shape[-1], values[..., None, :]
    if drifts.any():
        chirped = chirped * _blocks.phasors(-np.pi * np.outer(drifts, centred_indices(count) ** 2))
    return fft.fft(chirped, size).take(bins, axis=-1, mode="wrap") * _blocks.phasors(np.pi * (count - 1) / size * bins)


def broad_line(harmonics: Samples, reach: float) -> tuple[int, float]:
    """The row with the clearest line within `reach` cycles a symbol of 0, and that line's frequency.

    A wandering phase spreads the line, so periodograms of several lengths compete (Welch 1967). Each one's score is
    the log-likelihood ratio of its highest bin's excess over white noise.
    """
    from scipy import fft

    count, best = harmonics.shape[1], (-math.inf, 0, 0.0)
    for length in {min(each, count) for each in _COHERENT_SYMBOLS}:
        blocks = np.pad(harmonics, ((0, 0), (0, -count % length))).reshape(len(harmonics), -1, length)
        size = fft.next_fast_len(4 * length)
        powers = (np.abs(fft.fft(blocks, size)) ** 2).mean(axis=1)
        last = min(math.ceil(reach * size), size // 2)
        inside = powers.take(np.arange(-last, last + 1), axis=1, mode="wrap") / (
            powers.mean(axis=1, keepdims=True) + 1e-30
        )
        row, index = divmod(int(inside.argmax()), inside.shape[1])
        ratio = max(float(inside[row, index]), 1.0)
        best = max(best, (count / length * (ratio - 1 - math.log(ratio)), row, (index - last) / size))
    return best[1:]


def spectral_center(samples: Samples, samples_per_symbol: int, pulse: Pulse, center: float, reach: float) -> float:
    """The frequency within `reach` of `center`, in cycles a symbol, where a matched filter would pass most power.

    Coarse, and needs no line. Assumes flat noise and one signal.
    """
    size = 128 * samples_per_symbol
    blocks = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
    spectrum = np.mean(np.abs(np.fft.fft(blocks)) ** 2, axis=0)
    freqs = np.fft.fftfreq(size, 1 / samples_per_symbol)
    passed = np.fft.irfft(np.fft.rfft(spectrum) * np.fft.rfft(pulse.spectrum(freqs) ** 2), size)
    return float(freqs[np.where(np.abs(freqs - center) <= reach, passed, -np.inf).argmax()])
