"""Symbol rates from cyclostationary lines.

Keying makes the spectrum's two edges move together, so the product of the upper edge and the lower one has a line at
the symbol rate (Gardner 1988). Where Q is sent half a symbol late that line cancels, and each edge's square has one.
With a roll-off of 0.35, a line shows in 10,000 symbols from about Es/N0 -6 dB.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Samples
from .cutout import Cutout

_EDGE = (0.15, 0.85)  # symbol rates from the carrier
_STEP = 1.25  # from one rate that is tried to the next
_SEGMENTS_SYMBOLS = (2**18, 2**13, 2**10, 2**8)
_LEAST_NATS = 5.0
_FUNDAMENTAL_SHARE, _FUNDAMENTAL_NATS = (
    0.02,
    30.0,
)  # sharp pulses have a line at twice the rate too, which may be the taller
_SILENT_SHARE = 1e-3
_MIXTURES = ((1.0, 1.0), (0.1, 10.0))  # the share of segments that hold the line, and its height there
_FLOOR_GROUPS, _FLOOR_BINS, _NEIGHBOUR_BINS = 8, 257, 41
_SIDE_BINS = 4
_LOG_SHORTFALL = 0.577  # of the mean logarithm of an exponential, which a few lines hardly move
_TALLEST_BIN = 4.0  # times the magnitudes around it; a tone is cut to that
_PAIR_SEGMENTS_SYMBOLS, _TALLEST_PAIR, _LEAST_PAIR_SIGMAS = (4096, 8192, 512), 30.0, 8.0
_LEAST_HEIGHT = 2.5  # what is lower is far more often noise than a line
_PAIR_REACH = 0.3  # symbol rates


class Line(NamedTuple):
    nats: float
    """Its log-likelihood ratio against noise, less the log of the places that were tried."""
    freq_hz: float
    error_hz: float


class Spectrum:
    """Tones are cut down to the level around them, since any two of them would pass for a clock."""

    def __init__(self, cutout: Cutout) -> None:
        from scipy import fft, ndimage

        count = len(cutout.samples)
        self._whole = fft.fft(cutout.samples, fft.next_fast_len(count))
        self._bin_hz, self._filled = cutout.rate_hz / len(self._whole), count / len(self._whole)
        magnitudes = np.abs(self._whole) + np.float32(1e-30)
        usual = np.exp(ndimage.uniform_filter1d(np.log(magnitudes), 129, mode="wrap"))
        self._bins = self._whole * np.minimum(1, _TALLEST_BIN * usual / magnitudes)

    def powers(self, width_hz: float) -> Floats:
        """In time, of a band around 0 Hz and a little beyond it, with its tones."""
        other = copy.copy(self)
        other._bins, reach_hz = self._whole, min(0.6 * width_hz, len(self._bins) * self._bin_hz / 2)
        return np.abs(other.part(-reach_hz, reach_hz, 1, tapers=False).samples).astype(np.float64) ** 2

    def part(self, low_hz: float, high_hz: float, oversampling: float = 2.0, tapers: bool = True) -> Cutout:
        from scipy import fft

        count = max(round((high_hz - low_hz) / self._bin_hz), 4)
        bins = self._bins.take(np.arange(count) + (first := round(low_hz / self._bin_hz)), mode="wrap")
        bins = bins * np.sin(np.linspace(0, np.pi, count, dtype=np.float32)) if tapers else bins
        size = fft.next_fast_len(math.ceil(oversampling * count))
        samples = fft.ifft(np.roll(np.pad(bins, (0, size - count)), -(count // 2)))[: max(int(self._filled * size), 1)]
        samples /= np.abs(samples).max() + 1e-30
        return Cutout(samples, size * self._bin_hz, (first + count // 2) * self._bin_hz)

    def edges(self, sym_rate: float) -> tuple[Cutout, Cutout]:
        """The upper one and the lower, of a signal around 0 Hz."""
        low, high = (each * sym_rate for each in _EDGE)
        return self.part(low, high, 1.5), self.part(-high, -low, 1.5)


def _rates(low_hz: float, high_hz: float) -> list[float]:
    steps = max(math.ceil(math.log(high_hz / low_hz) / math.log(_STEP)), 0)
    return [low_hz * _STEP ** (step + 0.5) for step in range(steps)]


def clock_lines(spectrum: Spectrum, low_hz: float, high_hz: float) -> list[Line]:
    """The clearest first. Real samples serve too, as a signal around 0 Hz."""
    lines = []
    for rate in _rates(low_hz, high_hz):
        upper, lower = spectrum.edges(rate)
        product = Cutout(upper.samples * lower.samples.conj(), upper.rate_hz, upper.center_hz - lower.center_hz)
        lines.append(strongest_line(product, rate / _STEP**0.55, rate * _STEP**0.55, rate))
    return _distinct(lines, high_hz)


def _distinct(lines: list[Line], high_hz: float) -> list[Line]:
    kept: list[Line] = []
    for line in sorted((each for each in lines if each.freq_hz < _STEP**0.2 * high_hz), reverse=True):
        if line.nats > _LEAST_NATS and not any(abs(line.freq_hz / each.freq_hz - 1) < 0.01 for each in kept):
            kept.append(line)

    def is_double(one: Line, other: Line) -> bool:
        return abs(one.freq_hz / other.freq_hz - 2) < 0.002 and other.nats > max(
            _FUNDAMENTAL_SHARE * one.nats, _FUNDAMENTAL_NATS
        )

    return [line for line in kept if not any(is_double(line, each) for each in kept)]


def strongest_line(values: Cutout, low_hz: float, high_hz: float, sym_rate: float) -> Line:
    """Bursts with unrelated timing show a line only in short segments. The longest that agree give its frequency."""
    lengths = {min(int(each * values.rate_hz / sym_rate), len(values.samples)) for each in _SEGMENTS_SYMBOLS}
    lines = [_line_in_segments(values, length, low_hz, high_hz) for length in sorted(lengths, reverse=True)]
    best = max(lines)
    finest = next(
        each
        for each in lines
        if each is best or (each.nats > _LEAST_NATS and abs(each.freq_hz - best.freq_hz) < 2 * best.error_hz)
    )
    return finest._replace(nats=best.nats)


def _segment_powers(values: Cutout, length: int, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """Over each segment's own floor, at half bins, and their frequencies."""
    from scipy import fft

    size = fft.next_fast_len(2 * length)
    step_hz, segments = values.rate_hz / size, values.samples[: len(values.samples) // length * length]
    segments = segments.reshape(-1, length)
    levels = np.abs(segments).mean(axis=1)
    segments = segments[levels >= _SILENT_SHARE * levels.max()]  # What leaks into silence is all lines.
    bins = np.arange(round((low_hz - values.center_hz) / step_hz), round((high_hz - values.center_hz) / step_hz) + 1)
    powers = np.abs(fft.fft(segments, size).take(bins, axis=1, mode="wrap")) ** 2 + 1e-30
    logs = np.log(powers) + np.float32(_LOG_SHORTFALL)
    rows = logs.mean(axis=1, keepdims=True)
    groups = np.array_split(np.arange(len(bins)), int(np.clip(powers.size // 512, 1, min(_FLOOR_GROUPS, len(bins)))))
    columns = (logs - rows).mean(axis=0)
    slope = np.interp(np.arange(len(bins)), [each.mean() for each in groups], [columns[each].mean() for each in groups])
    return powers / np.exp(rows) / np.exp(slope).astype(np.float32), values.center_hz + step_hz * bins


def _line_in_segments(values: Cutout, length: int, low_hz: float, high_hz: float) -> Line:
    from scipy.ndimage import percentile_filter, uniform_filter1d

    powers, freqs_hz = _segment_powers(values, length, low_hz, high_hz)
    if len(freqs_hz) < 32:
        return Line(-math.inf, low_hz, high_hz - low_hz)
    nats = powers[0] / np.maximum(np.exp(uniform_filter1d(np.log(powers[0]), _FLOOR_BINS) + _LOG_SHORTFALL), 1)
    if len(powers) > 1:
        ratios = (
            np.logaddexp(math.log(1 - share + 1e-30), math.log(share / (1 + height)) + powers * (height / (1 + height)))
            for share, height in _MIXTURES
        )
        nats = np.max([each.sum(axis=0) for each in ratios], axis=0)
        # A spectrum whose shape changes in time raises whole ranges of bins, and a line stands over its neighbours.
        nats = nats - 2 * np.maximum(percentile_filter(nats, 70, _NEIGHBOUR_BINS, mode="reflect"), 0)
    # The brink of a steep filter is high on one side only.
    means = powers.mean(axis=0)
    sides = np.maximum(means[: -2 * _SIDE_BINS], means[2 * _SIDE_BINS :])
    best = _SIDE_BINS + int(
        np.where(means[_SIDE_BINS:-_SIDE_BINS] > sides, nats[_SIDE_BINS:-_SIDE_BINS], -1e9).argmax()
    )
    left, middle, right = nats[best - 1 : best + 2].tolist()
    shift = np.clip((right - left) / (2 * max(2 * middle - left - right, 1e-9)), -0.5, 0.5)
    step_hz = float(freqs_hz[1] - freqs_hz[0])
    return Line(middle - math.log(len(nats)), float(freqs_hz[best] + shift * step_hz), step_hz / 2)


def _heights(powers: Floats) -> Floats:
    heights = np.clip(powers, _LEAST_HEIGHT, _TALLEST_PAIR)
    return heights - heights.mean()


def offset_lines(spectrum: Spectrum, low_hz: float, high_hz: float) -> list[Line]:
    """For OQPSK and MSK. The squares' lines move with the carrier, but stay twice the symbol rate apart."""
    from scipy import fft

    lines = []
    for rate in _rates(low_hz, high_hz):
        edges = spectrum.edges(rate)
        for symbols in _PAIR_SEGMENTS_SYMBOLS:
            length = min(int(symbols * edges[0].rate_hz / rate), len(edges[0].samples))
            (upper, freqs_hz), (lower, _) = (
                _segment_powers(Cutout(each.samples**2, each.rate_hz), length, -_PAIR_REACH * rate, _PAIR_REACH * rate)
                for each in edges
            )
            if (count := len(freqs_hz)) < 32:
                continue
            size = fft.next_fast_len(2 * count)
            both: list[Samples] = [fft.rfft(_heights(each), size) for each in (upper, lower)]
            lags = np.arange(-(reach := int(0.45 * count)), reach + 1)
            sums = fft.irfft((both[0] * both[1].conj()).sum(axis=0), size)[lags]
            sigmas = sums / np.sqrt(len(upper) * (count - np.abs(lags)))
            sigmas = (sigmas - np.median(sigmas)) / (1.48 * np.median(np.abs(sigmas - np.median(sigmas))) + 1e-9)
            step_hz = float(freqs_hz[1] - freqs_hz[0])
            if sigmas[best := int(sigmas.argmax())] > _LEAST_PAIR_SIGMAS:
                freq_hz = edges[0].center_hz - edges[1].center_hz + lags[best] * step_hz / 2
                # The tail of a sum of products is about exponential.
                lines.append(Line(float(sigmas[best]), float(freq_hz), step_hz))
                break
    return _distinct(lines, high_hz)
