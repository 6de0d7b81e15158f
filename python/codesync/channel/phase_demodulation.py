"""Takes a residual carrier and any subcarrier off, and leaves BPSK with both sidebands and all harmonics in it.

The result stays complex. What the carrier's estimate missed turns it, so the decoder's soft symbols can follow that.
Phases are given at every `KNOT_SYMBOLS`.
"""

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from ..sync.line_follower import KNOT_SYMBOLS, block_means, followed_lines
from ..waveforms.residual_carrier import DATA_SAMPLES_PER_SYMBOL, ResidualCarrier

_LEVEL_SYMBOLS = 1024
_SQUARED_PER_SYMBOL = 4  # with fewer, bi-phase's line would depend on the timing
_LEAST_SUBCARRIER_ERROR = 5e-4  # of its frequency; it may come from another oscillator than the symbols
_SUBCARRIER_SLACK, _MOST_SUBCARRIER_REACH = 0.002, 0.3  # cycles a symbol
_TEMPLATE_MARGIN = 2.0  # symbol rates; a harmonic just outside the band has its skirt inside


class PhaseDemodulation:
    """`nominal` samples a symbol are a multiple of `DATA_SAMPLES_PER_SYMBOL`."""

    def __init__(self, waveform: ResidualCarrier, samples: Samples, nominal: int, carrier_rad: Floats) -> None:
        from scipy.ndimage import uniform_filter1d

        self._waveform, self._nominal, self._step = waveform, nominal, KNOT_SYMBOLS * nominal
        whole = samples[: len(samples) // nominal * nominal]
        self._turned = _blocks.derotate(whole, carrier_rad + np.pi / 2, self._step)
        self._carrier = -block_means(self._turned, nominal).imag
        self._turned.reshape(-1, nominal).imag += uniform_filter1d(self._carrier, _LEVEL_SYMBOLS)[:, None]

    def subcarrier_rad(self, max_clock_error: float) -> Floats | None:
        """But for a half turn, from the line in the square of its sidebands."""
        cycles, nominal = self._waveform.cycles, self._nominal
        if not cycles:
            return None
        steady_rad = 2 * np.pi * cycles * KNOT_SYMBOLS * np.arange(len(self._turned) // self._step + 3)
        sidebands = _blocks.derotate(self._turned.real.astype(np.complex64), steady_rad, self._step)
        parts = block_means(sidebands, nominal // _SQUARED_PER_SYMBOL)
        squared = np.convolve(parts, np.ones(_SQUARED_PER_SYMBOL, np.float32), "same") ** 2
        reach = min(cycles * max(max_clock_error, _LEAST_SUBCARRIER_ERROR) + _SUBCARRIER_SLACK, _MOST_SUBCARRIER_REACH)
        line_rad = next(followed_lines(squared, _SQUARED_PER_SYMBOL, 2 * reach, 0.0, 1))
        # Each sum is centred this far before its place.
        early_symbols = 0.5 / nominal
        return steady_rad + (line_rad + np.gradient(line_rad) * early_symbols / KNOT_SYMBOLS + np.pi) / 2

    def data(self, subcarrier_rad: Floats | None, kept_band: float) -> Samples:
        """At `DATA_SAMPLES_PER_SYMBOL`, from samples that hold a band of so many symbol rates."""
        product = self._turned
        if subcarrier_rad is not None:
            template, ones = np.zeros(len(product), np.float32), np.ones(len(product), np.complex64)
            for order, gain in self._waveform.harmonics(min(kept_band / 2 + _TEMPLATE_MARGIN, 0.49 * self._nominal)):
                template -= np.float32(gain) * _blocks.derotate(ones, order * subcarrier_rad, self._step).imag
            product = product * template
        return block_means(product, self._nominal // DATA_SAMPLES_PER_SYMBOL)

    def carrier_over_noise(self, first_symbol: int, stop_symbol: int) -> float:
        """C/N0 over the symbol rate. The data are in quadrature, so the carrier's own axis shows the noise."""
        values = self._carrier[max(first_symbol, 0) : stop_symbol].astype(np.float64)
        return float(values.mean() ** 2 / (np.mean(np.diff(values) ** 2) + 1e-30))


def input_sample(data_sample: float, nominal: int) -> float:
    """Where a sample of `PhaseDemodulation.data` lies."""
    group = nominal // DATA_SAMPLES_PER_SYMBOL
    return data_sample * group + (group - 1) / 2
