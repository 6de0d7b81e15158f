"""One signal, cut out of the recording in frequency and time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import _blocks
from .survey import Band, SampleRow, Waterfall, finite

_SYMBOLS = 2**18  # four of the longest frames of CCSDS, and then some
_MOST_SAMPLES, _MOST_READ_SAMPLES, _READ_SAMPLES = 2**23, 2**25, 2**20
_KEPT_WIDTHS, _RATE_WIDTHS = 4.5, 6.0
_LONGEST_DECIMATION = 5e4
_WINDOWS_SYMBOLS = (32, 128, 512, 2048)
_CLEAR_STEP = 4.0  # deviations of either level to the threshold between them
_QUANTILES = (0.03, 0.99)


@dataclass(frozen=True)
class Cutout:
    samples: np.ndarray
    rate_hz: float
    center_hz: float = 0.0
    """The input's frequency that is 0 here."""
    start_s: float = 0.0

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    @property
    def is_iq(self) -> bool:
        return self.samples.dtype.kind == "c"

    def part(self, first: float, stop: float) -> "Cutout":
        first = max(int(first), 0)
        return replace(self, samples=self.samples[first : int(stop)], start_s=self.start_s + first / self.rate_hz)

    def around(self, middle: float, length: float) -> "Cutout":
        """As many samples as there are, up to that length."""
        first = max(min(middle - length / 2, len(self.samples) - length), 0)
        return self.part(first, first + length)


def loudest_stretch(samples: SampleRow, fall: Waterfall, band: Band, length: float) -> slice:
    total, levels = len(samples), fall.levels(band)
    length = int(min(length, total))
    rows = max(round(length * len(levels) / total), 1)
    first = min(int(fall.first_samples[np.convolve(levels, np.ones(rows), "valid").argmax()]), total - length)
    return slice(first, first + length)


def as_it_is(samples: SampleRow, rate_hz: float, stretch: slice) -> Cutout:
    return Cutout(_levelled(finite(samples[stretch])), rate_hz, 0.0, stretch.start / rate_hz)


def cut_out(
    samples: SampleRow, rate_hz: float, fall: Waterfall, band: Band, symbol_hz: float, keeps_dc: bool = False
) -> Cutout:
    """I and Q around the band, where it is loudest, for as long as many symbols at about `symbol_hz` take."""
    is_real = samples[:1].dtype.kind != "c"
    out_hz = min(max(_RATE_WIDTHS * band.width_hz, rate_hz / _LONGEST_DECIMATION), rate_hz)
    length = min(rate_hz * _SYMBOLS / symbol_hz, _MOST_SAMPLES * rate_hz / out_hz, _MOST_READ_SAMPLES)
    stretch = loudest_stretch(samples, fall, band, length)
    kept_hz = rate_hz if out_hz == rate_hz else out_hz * _KEPT_WIDTHS / _RATE_WIDTHS
    front_end = _blocks.FrontEnd(rate_hz, out_hz, band.center_hz, kept_hz, is_real, 0.0, 0.0)
    mean = 0.0 if keeps_dc else finite(samples[stretch.start : min(stretch.start + _READ_SAMPLES, stretch.stop)]).mean()
    pieces = [
        front_end.process(finite(samples[first : min(first + _READ_SAMPLES, stretch.stop)]) - mean)
        for first in range(stretch.start, stretch.stop, _READ_SAMPLES)
    ]
    whole = _levelled(np.concatenate([*pieces, front_end.flush()]))
    return Cutout(whole, out_hz, band.center_hz, stretch.start / rate_hz)


def _levelled(samples: np.ndarray) -> np.ndarray:
    return samples / np.float32(np.abs(samples).max(initial=0) + 1e-38)


def times_on(powers: np.ndarray, least_step: float = _CLEAR_STEP) -> list[tuple[float, float]]:
    """Where a level is high, as shares of its length. `powers` has about one value a symbol.

    The window is the shortest in which the high level stands clear of the low one's noise. With none, it is always on.
    """
    from scipy.ndimage import uniform_filter1d

    for window in _WINDOWS_SYMBOLS:
        if len(powers) < 8 * window:
            break
        levels = uniform_filter1d(powers, window, mode="reflect")
        low, high = np.quantile(levels, _QUANTILES)
        is_high = levels > (low + high) / 2
        if not 0 < is_high.sum() < len(levels):
            break
        low, high = np.median(levels[~is_high]), np.median(levels[is_high])
        if high - low < least_step * (low + high) / math.sqrt(window):
            continue
        is_on = (
            uniform_filter1d((levels > max(2 * low * high / (low + high), high / 8)).astype(np.float32), 2 * window + 1)
            > 0.5
        )
        edges = np.flatnonzero(np.diff(np.pad(is_on, 1))).reshape(-1, 2) / len(powers)
        return [(first, stop) for first, stop in edges.tolist()] or [(0.0, 1.0)]
    return [(0.0, 1.0)]
