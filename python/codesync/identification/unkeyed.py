"""Describes what has no symbol clock: tones, FM, and the rest."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .cutout import Cutout
from .describing import time_span
from .facts import Fact, hertz
from .lines import Spectrum
from .result import Signal
from .survey import Band, Scene

_FLOOR_QUANTILE, _OCCUPIED = 0.2, 2.0
_LEAST_LEVEL = 1e-4  # of the strongest band's, down to which a signal's skirts count
_GAP_BINS, _TONE_BINS = 9, 3
_TONE_SHARE, _TONE_REGION_BINS = 0.98, 24
_CONSTANT_LEVEL = 1.25  # the signal's mean fourth power over its squared mean square; noise has 2


def unkeyed_signals(scene: Scene, bands: list[Band], cut: Callable[[Band, float], Cutout]) -> Iterator[Signal]:
    """Bands and tones that lie in one occupied stretch of the spectrum are one signal, unless it is tones alone."""
    from scipy.ndimage import label, uniform_filter1d

    fall = scene.fall
    powers = fall.powers.mean(axis=0)
    floor, smooth = float(np.quantile(powers, _FLOOR_QUANTILE)), uniform_filter1d(powers, _GAP_BINS)
    is_occupied = smooth > max(_OCCUPIED * floor, _LEAST_LEVEL * smooth.max())
    for band in bands:
        is_occupied |= np.abs(fall.freqs_hz - band.center_hz) <= max(band.width_hz / 2, _TONE_BINS * fall.bin_hz)
    regions, count = label(is_occupied)
    for region in range(1, count + 1):
        freqs_hz, excess = fall.freqs_hz[regions == region], np.maximum(powers[regions == region] - floor, 0) + 1e-300
        if not (inside := [each for each in bands if freqs_hz[0] <= each.center_hz <= freqs_hz[-1]]):
            continue
        tones_hz = sorted(each.center_hz for each in inside if not each.width_hz)
        is_line = (np.abs(freqs_hz[:, None] - tones_hz) <= _TONE_BINS * fall.bin_hz).any(axis=1)
        if excess[is_line].sum() > _TONE_SHARE * excess.sum() or (tones_hz and len(excess) < _TONE_REGION_BINS):
            yield from (
                _signal(f"a tone at {hertz(each, '+')}", each, 0.0, (0.0, scene.duration_s)) for each in tones_hz
            )
            continue
        low_hz, high_hz = np.interp([0.005, 0.995], excess.cumsum() / excess.sum(), freqs_hz).tolist()
        band = Band(
            (low_hz + high_hz) / 2,
            max(high_hz - low_hz, _GAP_BINS * fall.bin_hz),
            float(excess.mean() / (floor + 1e-300)) + 1,
        )
        cutout = cut(band, band.width_hz)
        text = f"a signal {hertz(band.width_hz)} wide at {hertz(band.center_hz, '+')} with no symbol clock"
        if not scene.is_real and _has_constant_level(cutout, band):
            text += " and a constant level, as FM has"
        else:
            text += ": filtered noise, speech, an idle pattern, or data too weak to show"
        signal = _signal(text, band.center_hz, band.width_hz, time_span(scene, band, cutout, [(0.0, 1.0)]))
        if humps := [each for each in inside if each.width_hz]:
            level_db = round(10 * math.log10(humps[0].contrast - 1), 1)
            evidence = f"the height over the floor of {hertz(humps[0].width_hz)} of its spectrum"
            signal = replace(signal, facts=(Fact("level_db", level_db, "likely", evidence),))
        yield signal


def _signal(text: str, freq_hz: float, width_hz: float, span_s: tuple[float, float]) -> Signal:
    return Signal(description=text, freq_offset_hz=freq_hz, width_hz=width_hz, start_s=span_s[0], stop_s=span_s[1])


def _has_constant_level(cutout: Cutout, band: Band) -> bool:
    """The share of noise is known from the band's contrast, and its part in the fourth moment is taken off."""
    powers = Spectrum(cutout).powers(band.width_hz)
    noise = 1.2 / (band.contrast + 0.2)
    fourth = np.mean(powers**2) / (powers.mean() ** 2 + 1e-300) - 4 * noise * (1 - noise) - 2 * noise**2
    return bool(noise < 0.5 and fourth < _CONSTANT_LEVEL * (1 - noise) ** 2)
