"""Finds signals in a stretch of samples, knowing nothing of any link but how long its bursts are."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Samples

_NARROWEST_BINS = 6
_MIN_SPECTRA = 24
_CORE = 0.4  # of a band's width, either way
_FLANK = (0.72, 0.95)
_MIN_CONTRAST = 1.08
_AMPLE_CONTRAST = 10.0
_MIN_SIGMAS = 4.0
_TONE_CONTRAST = 8.0
_TONE_SKIRT_BINS = 16
_TAPERS = 64  # that would fill the samples
_MAX_BANDS = 4
_MAX_BAND_SAMPLES = 2**18
_CLOCK_SMOOTHINGS = ((1, 20.0), (8, 5.2), (64, 2.1))
"""Bins averaged, and the level that noise does not reach. Bursts with unrelated timing smear their line."""


@dataclass(frozen=True)
class Band:
    center_hz: float
    width_hz: float
    """Between the half-power points, which for root-raised-cosine pulses is the symbol rate."""
    esn0_db: float
    sym_rate: float | None
    """From the symbol clock's line, if there is one."""
    sym_rate_error: float


@dataclass(frozen=True)
class Survey:
    bands: list[Band]
    """The clearest first."""
    tone_hz: float | None


def survey(samples: np.ndarray, rate_hz: float, resolution_hz: float, burst_s: float | None) -> Survey:
    """A band is a stretch of the spectrum that stands above the floor on both sides. Assumes that floor to be white.

    Its symbol rate is the line in its squared magnitude (Oerder and Meyr 1988), which OQPSK lacks.
    """
    size = 2 ** int(np.log2(np.clip(2 * rate_hz / resolution_hz, 1024, max(len(samples) / _MIN_SPECTRA, 64))))
    pieces = sliding_window_view(samples, size)[:: max(size // 2, len(samples) // 2048)]
    powers = np.fft.fftshift((np.abs(np.fft.fft(pieces * np.hanning(size))) ** 2).mean(axis=0))
    freqs_hz = (np.arange(size) - size // 2) * rate_hz / size
    is_real = samples.dtype.kind != "c"
    if is_real:
        powers, freqs_hz = powers[size // 2 :], freqs_hz[size // 2 :]
    smooth = np.median(sliding_window_view(np.pad(powers, 4, "reflect"), 9), axis=1) + 1e-7 * powers.mean()
    line = int(np.argmax(powers / smooth))
    tone_hz = float(freqs_hz[line]) if powers[line] > _TONE_CONTRAST * smooth[line] else None

    bands = []
    for center, width, contrast in _humps(smooth, len(pieces)):
        center_hz, width_hz = freqs_hz[0] + center * rate_hz / size, width * rate_hz / size
        if width < _TONE_SKIRT_BINS and tone_hz is not None and abs(center - line) < width:
            continue
        inside, inside_rate_hz = _cut_out(samples, rate_hz, center_hz, 1.5 * width_hz)
        envelope = inside.real**2 + inside.imag**2
        if burst_s:
            # The cut holds half as much noise again as the band.
            contrast += _burst_excess(envelope, burst_s * inside_rate_hz, burst_s * 1.5 * width_hz) * (contrast + 0.5)
        clock = _clock(envelope, inside_rate_hz, width_hz)
        bands.append(Band(float(center_hz), width_hz, float(10 * np.log10(contrast - 1)), *clock))
    return Survey(bands, tone_hz)


def _burst_excess(envelope: np.ndarray, burst_samples: float, degrees_of_freedom: float) -> float:
    """The share by which the loudest burst's power passes the mean, less what the luckiest noise adds."""
    edge, length = len(envelope) // _TAPERS, int(burst_samples)
    sums = envelope[edge : len(envelope) - edge].cumsum(dtype=np.float64)
    if not 1 <= length < len(sums):
        return 0.0
    loudest = (sums[length:] - sums[:-length]).max() / length / (1 + 1.5 / np.sqrt(degrees_of_freedom))
    return max(float(loudest * len(sums) / sums[-1]) - 1, 0.0)


def _humps(powers: Floats, spectra: int) -> list[tuple[float, float, float]]:
    """Centre and width in bins, and the ratio of top to floor. A receiver's passband may hold a narrower hump."""
    sums, centers = np.concatenate([[0.0], powers.cumsum()]), np.arange(len(powers))
    found = []
    for width in np.geomspace(_NARROWEST_BINS, 0.75 * len(powers), 40):
        contrast = np.divide(*_levels(sums, centers, width))
        sigmas = np.log(np.clip(contrast, 1, _AMPLE_CONTRAST)) * np.sqrt(spectra * width / 20)
        sigmas[contrast < _MIN_CONTRAST] = 0
        for _ in range(_MAX_BANDS):
            best = int(np.argmax(contrast * (sigmas > _MIN_SIGMAS)))
            if sigmas[best] > _MIN_SIGMAS:
                found.append((sigmas[best], best, width))
            sigmas[abs(centers - best) < width] = 0

    humps: list[tuple[float, float, float]] = []
    for _, center, width in sorted(found, reverse=True):
        hump = _measured(powers, sums, center, width) if len(humps) < _MAX_BANDS else None
        if hump and not any(abs(hump[0] - other) < wide / 2 and 0.6 < hump[1] / wide < 1.6 for other, wide, _ in humps):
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
    return center, width, 1 + height / floor


def _cut_out(samples: np.ndarray, rate_hz: float, center_hz: float, width_hz: float) -> tuple[Samples, float]:
    """The band at a rate that also holds its square, and that rate."""
    length = 2 ** int(np.log2(min(len(samples), _MAX_BAND_SAMPLES * rate_hz / width_hz)))
    half = min(int(width_hz / rate_hz * length / 2), length // 2) + 1
    first = (len(samples) - length) // 2
    # Hard ends would leak the rest of the spectrum into a faint band, as a click that passes for a clock.
    taper = (
        np.sin(np.pi / 2 * np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) * _TAPERS / length, 1))
        ** 2
    )
    spectrum = np.fft.fft(samples[first : first + length] * taper)
    part = spectrum.take(round(center_hz / rate_hz * length) + np.arange(-half, half), mode="wrap")
    size = 2 ** int(np.ceil(np.log2(4 * half)))
    return np.fft.ifft(part, size).astype(np.complex64), size * rate_hz / length


def _clock(envelope: np.ndarray, rate_hz: float, width_hz: float) -> tuple[float | None, float]:
    """The symbol rate, and how far off it may be."""
    size = 2 * len(envelope)
    first, stop = (int(share * width_hz / rate_hz * size) for share in (0.7, 1.4))
    powers = np.abs(np.fft.rfft(envelope - envelope.mean(), size)[first:stop]) ** 2
    if len(powers) < 256:
        return None, 0.0
    groups = np.array_split(np.arange(len(powers)), min(24, len(powers) // 128))
    floor = np.log([np.median(powers[group]) / np.log(2) + 1e-300 for group in groups])
    powers /= np.exp(np.interp(np.arange(len(powers)), [group.mean() for group in groups], floor))
    for bins, level in _CLOCK_SMOOTHINGS:
        averaged = np.convolve(powers, np.ones(2 * bins - 1) / (2 * bins - 1), "same")
        if averaged.max() > level and len(powers) > 48 * bins:
            return (first + int(averaged.argmax())) * rate_hz / size, bins * rate_hz / size
    return None, 0.0
