"""Cuts a wide frequency range down to the narrow bands that seem to hold a signal."""

import numpy as np

from ...arrays import Samples
from ...sync.blind_scores import spectral_center
from ...sync.hints import SHORTEST_SEGMENT_SYMBOLS, hints_at
from ..engine.model import NARROW_RANGE, Interval
from ..plan import Plan

_CLEAR_LINE = 25.0  # over the periodogram's floor; the highest of a million bins of noise stays under 20
_SKIRT = 0.5  # cycles a symbol
# So much of the power within so many symbol rates. A codeword that is half padding has 0.65 there.
_NARROW_SHARE, _NARROW_WIDTH = 0.75, 0.3
_CENTER_BIAS, _CENTER_DEVIATIONS = 0.01, 1.5  # how far the middle of a spectrum may lie from its carrier


def likely_bands(plan: Plan, samples: Samples, tile: Interval) -> list[Interval]:
    """Clear carrier lines anywhere in the range, then the likeliest band of the tile."""
    nominal, ranges, pulse = plan.samples_per_symbol, plan.ranges, plan.framer.waveform.pulse
    symbols = len(samples) // nominal
    if ranges.max_freq <= NARROW_RANGE or nominal == 1 or symbols < SHORTEST_SEGMENT_SYMBOLS:
        return [tile]
    center, sweep = spectral_center(samples, nominal, pulse, *tile), ranges.max_drift * symbols
    spread = (1 + 1 / ranges.min_esn0) * np.sqrt((pulse.bandwidth - 1) / min(symbols, 2 * ranges.symbol_count))
    by_shape = Interval(center, min(_CENTER_BIAS + sweep + _CENTER_DEVIATIONS * spread, 2 * tile.reach))
    hints = hints_at(0, plan.blind_estimator.estimate(samples[: 2 * plan.segment_symbols * nominal], 2))
    lines = [Interval(hint.freq, sweep + 2 / ranges.symbol_count) for hint in hints if hint.carrier_line > _CLEAR_LINE]
    return [*lines, by_shape]


def is_centred_in(plan: Plan, samples: Samples, tile: Interval) -> bool:
    """Whether the signal is this tile's to search. Its neighbours see the same power, from the skirts."""
    if tile.reach >= plan.ranges.max_freq or not len(samples):
        return True
    edge, pulse = plan.ranges.max_freq, plan.framer.waveform.pulse
    center = spectral_center(samples, plan.samples_per_symbol, pulse, tile.center, tile.reach + _SKIRT)
    return abs(min(max(center, -edge), edge) - tile.center) <= tile.reach + _CENTER_BIAS


def is_narrow(samples: Samples, nominal: int, signal_power: float, noise: float) -> bool:
    """Whether the signal is a tone, or far slower than ours. Both levels are those behind the matched filter."""
    from scipy import fft

    size, symbols = fft.next_fast_len(len(samples) + 1), len(samples) / nominal + 1e-9
    powers, width = np.abs(fft.fft(samples, size)) ** 2, max(round(_NARROW_WIDTH * size / nominal), 1)
    sums = np.append(0, np.resize(powers, size + width).cumsum(dtype=np.float64)) / (size * max(len(samples), 1))
    inside = (sums[width:] - sums[:-width]).max() - _NARROW_WIDTH * noise
    error = (signal_power + noise) * np.sqrt(_NARROW_WIDTH / symbols)
    return bool(inside > _NARROW_SHARE * signal_power + error)
