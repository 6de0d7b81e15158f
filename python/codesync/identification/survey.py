"""Finds where a recording's signals are in frequency, knowing nothing of any link."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Indices

_MOST_ROWS, _ROW_SAMPLES = 256, 2**16  # so that a recording of any length costs the same
_FEWEST_BINS, _MOST_BINS, _SPECTRA = 256, 2**14, 128
_LOUD_ROWS, _WIDE_BINS, _FLOOR_QUANTILE = 6, 32, 0.25
_NARROWEST_BINS = 6
_CORE = 0.4  # of a band's width, either way
_FLANK = (0.72, 0.95)
_MIN_CONTRAST = 1.08
_AMPLE_CONTRAST = 10.0
_MIN_SIGMAS = 4.0
_TONE_SIGMAS, _LEAST_TONE_CONTRAST = 9.0, 1.5
_TONE_SKIRT_BINS = 16
_MOST_BANDS, _MOST_TONES = 6, 4
_HUGE = 1e15
_CLICK, _CLICK_SAMPLES = 100.0, 33  # times the power around it, for at most so long


class SampleRow(Protocol):
    """An array, or a file that is read a slice at a time."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> np.ndarray: ...


class Band(NamedTuple):
    center_hz: float
    width_hz: float
    """The area over the height, which for root-raised-cosine pulses is the symbol rate. A tone's is 0."""
    contrast: float
    """Its top over the floor beside it."""


@dataclass(frozen=True)
class Waterfall:
    powers: np.ndarray
    """A row for each stretch that was read. Real samples have no negative frequencies."""
    freqs_hz: Floats
    first_samples: Indices
    spectra: int
    """In a row."""
    read_share: float
    duration_s: float
    start_s: float = 0.0

    @property
    def bin_hz(self) -> float:
        return float(self.freqs_hz[1] - self.freqs_hz[0])

    @cached_property
    def rises(self) -> Floats:
        """Each row in a few wide bins, over the usual row."""
        coarse = np.add.reduceat(
            self.powers, np.arange(0, len(self.freqs_hz), max(len(self.freqs_hz) // _WIDE_BINS, 1)), 1
        )
        usual = np.median(coarse[coarse.any(axis=1) | ~coarse.any()], axis=0)  # A closed squelch gives zeros.
        return (coarse + (least := 1e-3 * coarse.mean() + 1e-300)) / (usual + least)

    @cached_property
    def floors(self) -> Floats:
        """Of each row, against the usual one. A gain control lowers it while a signal is on."""
        return np.quantile(self.rises, _FLOOR_QUANTILE, axis=1)

    def levels(self, band: Band) -> Floats:
        """Each row's power in the band, as if the floor were steady."""
        return self.powers[:, self.bins_of(band)].mean(axis=1) / self.floors

    def bins_of(self, band: Band) -> np.ndarray:
        return np.abs(self.freqs_hz - band.center_hz) <= max(band.width_hz / 2, 2 * self.bin_hz)


class Scene(NamedTuple):
    """The whole input."""

    rate_hz: float
    is_real: bool
    duration_s: float
    fall: Waterfall
    goes_on: bool
    """Whether this is only the start of it."""
    knows_rate: bool


def finite(samples: np.ndarray) -> np.ndarray:
    """In single precision, with zeros for what is no number or huge, and for clicks."""
    with np.errstate(all="ignore"):
        samples = np.asarray(samples, np.complex64 if samples.dtype.kind == "c" else np.float32)
        is_good = np.abs(samples) < _HUGE
    samples = samples if is_good.all() else np.where(is_good, samples, 0).astype(samples.dtype)
    powers = np.abs(samples) ** 2
    if len(samples) and powers.max() > _CLICK * powers.mean(dtype=np.float64):
        from scipy.ndimage import maximum_filter1d

        # The power nearby, but for the click itself and its next neighbours.
        highest = maximum_filter1d(powers, _CLICK_SAMPLES)
        nearby = np.maximum(np.roll(highest, _CLICK_SAMPLES), np.roll(highest, -_CLICK_SAMPLES))
        samples = np.where(powers > _CLICK * nearby, 0, samples).astype(samples.dtype)
    return samples


def power_spectrum(samples: np.ndarray, size: int) -> Floats:
    """By Welch's method, from the lowest frequency to the highest."""
    from scipy import fft

    pieces = sliding_window_view(samples, size)[:: max(size // 2, len(samples) // 1024)]
    spectra = np.abs(fft.fft(pieces * np.hanning(size).astype(np.float32))).astype(np.float64)
    return np.fft.fftshift(np.einsum("sb,sb->b", spectra, spectra)) / len(pieces)


def waterfall(samples: SampleRow, rate_hz: float) -> Waterfall:
    total = len(samples)
    size = 2 ** int(np.log2(np.clip(total / _SPECTRA, min(_FEWEST_BINS, total), _MOST_BINS)))
    rows = int(np.clip(total // (2 * size), 1, _MOST_ROWS))
    firsts, length = np.arange(rows) * (total // rows), min(total // rows, _ROW_SAMPLES)
    powers = np.array([power_spectrum(finite(samples[first : first + length]), size) for first in firsts.tolist()])
    kept = slice(size // 2 * (samples[:1].dtype.kind != "c"), None)
    freqs_hz = (np.arange(size) - size // 2) * rate_hz / size
    return Waterfall(
        powers[:, kept], freqs_hz[kept], firsts, max(2 * length // size - 1, 1), length * rows / total, total / rate_hz
    )


def survey(fall: Waterfall) -> tuple[list[Band], list[Band]]:
    """The bands, clearest first, and the tones. A band stands above the floor on both sides, which must be white.

    What is brief, or moves far, shows only in the rows where it is loud.
    """
    rows = len(fall.powers)
    bands, tones = _seen_in(fall, np.arange(rows))
    if rows >= 4 * _LOUD_ROWS:
        rises = fall.rises.max(axis=1) / fall.floors
        loudest = int(rises.argmax())
        for chosen in np.argsort(rises)[-_LOUD_ROWS:], np.arange(rows)[max(loudest - 1, 0) : loudest + 2]:
            more_bands, more_tones = _seen_in(fall, chosen)
            bands += [each for each in more_bands if not any(_is_same(each[:2], other[:2]) for other in bands)]
            tones = tones or more_tones
    return bands[:_MOST_BANDS], tones


def _bands_in(powers: Floats, freqs_hz: Floats, spectra: int) -> list[Band]:
    smooth, bin_hz = _without_lines(powers), float(freqs_hz[1] - freqs_hz[0])
    return [
        Band(float(freqs_hz[0] + center * bin_hz), width * bin_hz, contrast)
        for center, width, contrast in _humps(smooth, spectra)
    ]


def _without_lines(powers: Floats) -> Floats:
    return np.median(sliding_window_view(np.pad(powers, 4, "reflect"), 9), axis=1) + 1e-7 * powers.mean() + 1e-300


def _seen_in(fall: Waterfall, rows: Indices) -> tuple[list[Band], list[Band]]:
    from scipy.ndimage import label, median_filter

    # Rows that were picked for being loud flatter their noise.
    powers, spectra = fall.powers[rows].mean(axis=0), len(rows) * fall.spectra // (1 + (len(rows) < len(fall.powers)))
    floor = median_filter(powers, 2 * _TONE_SKIRT_BINS + 1, mode="reflect") + 1e-7 * powers.mean() + 1e-300
    least = max((1 + _TONE_SIGMAS / 3 / np.sqrt(spectra)) ** 3, _LEAST_TONE_CONTRAST)
    excess, tones = (powers - floor) * (powers > least * floor), list[Band]()
    while excess.any() and len(tones) < _MOST_TONES:
        line = int(excess.argmax())
        near = slice(max(line - 2, 0), line + 3)
        freq_hz = np.average(fall.freqs_hz[near], weights=np.maximum(powers - floor, 0)[near])
        tones.append(Band(float(freq_hz), 0.0, float(powers[line] / floor[line])))
        skirts = label(np.convolve(excess > 0, np.ones(5), "same"))[0]
        excess[skirts == skirts[line]] = 0
    return _bands_in(powers, fall.freqs_hz, spectra), tones


def _is_same(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """By centre and width."""
    return abs(one[0] - other[0]) < other[1] / 2 and 0.6 < one[1] / other[1] < 1.6


def _humps(powers: Floats, spectra: int) -> list[tuple[float, float, float]]:
    """Centre and width in bins, and the ratio of top to floor. A receiver's passband may hold a narrower hump."""
    sums, centers = np.concatenate([[0.0], powers.cumsum()]), np.arange(len(powers))
    found = []
    for width in np.geomspace(_NARROWEST_BINS, 0.75 * len(powers), 40):
        contrast = np.divide(*_levels(sums, centers, width))
        sigmas = np.log(np.clip(contrast, 1, _AMPLE_CONTRAST)) * np.sqrt(spectra * width / 20)
        sigmas[contrast < _MIN_CONTRAST] = 0
        for _ in range(_MOST_BANDS):
            best = int(np.argmax(contrast * (sigmas > _MIN_SIGMAS)))
            if sigmas[best] > _MIN_SIGMAS:
                found.append((sigmas[best], best, width))
            sigmas[abs(centers - best) < width] = 0

    humps: list[tuple[float, float, float]] = []
    for _, center, width in sorted(found, reverse=True):
        hump = _measured(powers, sums, center, width) if len(humps) < _MOST_BANDS else None
        if hump and not any(_is_same(hump, other) for other in humps):
            humps.append(hump)
    return humps


def _levels(sums: Floats, centers: np.ndarray, width: float) -> tuple[Floats, Floats]:
    """The lowest part of the top and the higher flank, for a band at each centre."""
    count = len(sums) - 1

    def mean(first: float, last: float) -> Floats:
        starts, stops = (
            np.clip(centers + round(edge * width) + end, 0, count) for end, edge in enumerate((first, last))
        )
        return (sums[stops] - sums[starts]) / np.maximum(stops - starts, 1)

    floor = np.maximum(mean(-_FLANK[1], -_FLANK[0]), mean(*_FLANK))
    top = np.min([mean(first, last) for first, last in pairwise(np.linspace(-_CORE, _CORE, 4))], axis=0)
    return top, np.where((floor > 0) & (np.minimum(centers, count - centers) > 0.45 * width), floor, np.inf)


def _measured(powers: Floats, sums: Floats, center: float, width: float) -> tuple[float, float, float] | None:
    """The width is the area over the height. Each round finds the floor anew, beside the last one's band."""
    for _ in range(3):
        floor = _levels(sums, np.array([round(center)]), width)[1].item()
        bins = np.arange(max(round(center - _FLANK[0] * width), 0), min(round(center + _FLANK[0] * width), len(powers)))
        excess = powers[bins] - floor
        height = float(excess[abs(bins - center) <= max(0.2 * width, 1)].mean())
        if min(height, excess.sum()) <= (_MIN_CONTRAST - 1) / 2 * floor:
            return None
        center = float(np.clip(excess @ bins / excess.sum(), bins[0], bins[-1]))
        width = float(np.clip(excess.sum() / height, max(width / 2, 3), 1.5 * width))
    top, flank = _levels(sums, np.array([round(center)]), width)
    # Beside a neighbour the rounds can walk off the hump.
    return (center, width, 1 + height / floor) if top.item() > math.sqrt(_MIN_CONTRAST) * flank.item() else None
