"""The estimators that know nothing of the code. All assume white noise and the right timing."""

import math

import numpy as np

from ...arrays import Samples
from ...modulation.constellations import Modulation
from ...modulation.rails import carrier_harmonic, combine, wipe_off
from ..phase_smoother import turned_back
from ..placement import centred_indices
from .observation import Estimate, Observation
from .settings import Settings

_OVERSAMPLING = 16


def viterbi_viterbi(seen: Observation, settings: Settings) -> Estimate:
    """Phase, after Viterbi and Viterbi (1983), with the magnitude squared. Needs a frequency under 1/(2MN)."""
    return _from_harmonic(seen, *carrier_harmonic(seen.modulation, seen.rails(seen.nominal)))


def mth_power(seen: Observation, settings: Settings) -> Estimate:
    """Phase: (5) of Wymeersch (2005) and (34) of Imad (2010). Needs a frequency under 1/(2MN)."""
    return _from_harmonic(seen, *plain_power(seen.modulation, seen.rails(seen.nominal)))


def data_aided(seen: Observation, settings: Settings) -> Estimate:
    """Phase from the marker and pilots alone: (4) of Wymeersch (2005)."""
    phase_rad = float(np.angle(wipe_off(seen.rails(seen.nominal), seen.frame_code.known_symbols).sum()))
    return seen.estimate(seen.placed(phase_rad), math.pi if seen.modulation.differential else 2 * math.pi)


def decision_directed(seen: Observation, settings: Settings) -> Estimate:
    """Phase from the nearest points: (33) of Imad (2010). One pass, the default, falls short of a large offset."""
    rails, phase_rad = seen.rails(seen.nominal), settings.start_phase_rad or 0.0
    amplitude, _ = seen.first_levels(settings)
    for _ in range(settings.iterations or 1):
        symbols = combine(rails * np.complex64(np.exp(-1j * phase_rad) / amplitude))
        phase_rad = float(np.angle(wipe_off(rails, nearest_points(seen.modulation, symbols)).sum()))
    return resolved_by_pilots(seen, phase_rad, None, seen.modulation.symmetry)


def delay_multiply(seen: Observation, settings: Settings) -> Estimate:
    """Frequency by (31) of Imad (2010), within 1/(2MD) cycles a symbol; then phase by the M-th power."""
    return _phase_at(seen, lagged_freq(seen, settings.lag_symbols))


def least_squares(seen: Observation, settings: Settings) -> Estimate:
    """Frequency at the peak of the M-th power's periodogram, (38) of Imad (2010), within 1/(2M); then phase."""
    harmonic, order = plain_power(seen.modulation, seen.rails(seen.nominal))
    size = _OVERSAMPLING << seen.count.bit_length()
    heights, freqs = np.abs(np.fft.fft(harmonic, size)), np.fft.fftfreq(size, order)
    peak = int(np.where(np.abs(freqs) <= settings.max_freq, heights, -1).argmax())
    left, top, right = heights.take([peak - 1, peak, peak + 1], mode="wrap")
    bins = np.clip(0.5 * (right - left) / max(2 * top - left - right, 1e-30), -1, 1)
    return _phase_at(seen, float(np.clip(freqs[peak] + bins / (size * order), -settings.max_freq, settings.max_freq)))


def lagged_freq(seen: Observation, lag_symbols: int) -> float:
    harmonic, order = plain_power(seen.modulation, seen.rails(seen.nominal))
    turn_rad = np.angle(np.vdot(harmonic[:-lag_symbols], harmonic[lag_symbols:]))
    return float(turn_rad / (2 * np.pi * order * lag_symbols))


def plain_power(modulation: Modulation, rails: Samples) -> tuple[np.ndarray, int]:
    """As `carrier_harmonic`, with the magnitude raised to the full power too."""
    if modulation.offset_quadrature:
        return carrier_harmonic(modulation, rails)
    order = modulation.symmetry
    return rails[..., 0, :].astype(np.complex128) ** order * np.mean(modulation.points**order).conj(), order


def nearest_points(modulation: Modulation, symbols: Samples) -> Samples:
    nearest = np.full(symbols.shape, modulation.points[0])
    for point in modulation.points[1:]:
        nearest[np.abs(symbols - point) < np.abs(symbols - nearest)] = point
    return nearest


def resolved_by_pilots(seen: Observation, phase_rad: float, freq: float | None, order: int) -> Estimate:
    """For a phase known modulo 2 pi / `order`. Known symbols, if any, pick the rest: (6) of Wymeersch (2005)."""
    known, step_rad = seen.frame_code.known_symbols, 2 * math.pi / order
    if known.any() and not seen.modulation.differential:
        left_rad = np.angle(wipe_off(seen.rails(seen.placed(phase_rad, freq or 0.0)), known).sum())
        phase_rad, step_rad = phase_rad + step_rad * round(left_rad / step_rad), 2 * math.pi
    return seen.estimate(seen.placed(phase_rad, freq or 0.0), step_rad, freq is not None)


def _from_harmonic(seen: Observation, harmonic: np.ndarray, order: int, freq: float | None = None) -> Estimate:
    return resolved_by_pilots(seen, float(np.angle(harmonic.sum())) / order, freq, order)


def _phase_at(seen: Observation, freq: float) -> Estimate:
    rails = turned_back(seen.rails(seen.nominal), 2 * np.pi * freq * centred_indices(seen.count))
    return _from_harmonic(seen, *plain_power(seen.modulation, rails), freq)
