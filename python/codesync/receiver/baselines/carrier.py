"""The estimators that know nothing of the code. All assume white noise and the right timing."""

import math

import numpy as np

from ... import _blocks
from ...arrays import centred_indices
from ..carrier.observation import Estimate, Observation
from ..carrier.settings import Settings

_OVERSAMPLING = 16


def viterbi_viterbi(frame: Observation, settings: Settings) -> Estimate:
    """Phase, after Viterbi and Viterbi (1983), with the magnitude squared. Needs a frequency under 1/(2MN)."""
    return _from_harmonic(frame, *frame.waveform.harmonic(frame.rails))


def mth_power(frame: Observation, settings: Settings) -> Estimate:
    """Phase: (5) of Wymeersch (2005) and (34) of Imad (2010). Needs a frequency under 1/(2MN)."""
    return _from_harmonic(frame, *frame.waveform.plain_power(frame.rails))


def data_aided(frame: Observation, settings: Settings) -> Estimate:
    """Phase from the marker and pilots alone: (4) of Wymeersch (2005)."""
    phase_rad = float(np.angle(frame.waveform.wipe_off(frame.rails, frame.frame_code.known_symbols).sum()))
    return frame.estimate(frame.placed(phase_rad), frame.waveform.phase_ambiguity_rad)


def decision_directed(frame: Observation, settings: Settings) -> Estimate:
    """Phase from the nearest points: (33) of Imad (2010). One pass, the default, falls short of a large offset."""
    rails, phase_rad = frame.rails, settings.start_phase_rad or 0.0
    amplitude, _ = frame.first_levels(settings)
    for _ in range(settings.iterations or 1):
        symbols = frame.waveform.combine(rails * np.complex64(np.exp(-1j * phase_rad) / amplitude))
        phase_rad = float(
            np.angle(
                frame.waveform.wipe_off(
                    rails, frame.waveform.points[frame.waveform.constellation.nearest_labels(symbols)]
                ).sum()
            )
        )
    return resolved_by_pilots(frame, phase_rad, None, frame.waveform.symmetry)


def delay_multiply(frame: Observation, settings: Settings) -> Estimate:
    """Frequency by (31) of Imad (2010), within 1/(2MD) cycles a symbol; then phase by the M-th power."""
    return _phase_at(frame, lagged_freq(frame, settings.lag_symbols))


def least_squares(frame: Observation, settings: Settings) -> Estimate:
    """Frequency at the peak of the M-th power's periodogram, (38) of Imad (2010), within 1/(2M); then phase."""
    harmonic, order = frame.waveform.plain_power(frame.rails)
    size = _OVERSAMPLING << frame.count.bit_length()
    heights, freqs = np.abs(np.fft.fft(harmonic, size)), np.fft.fftfreq(size, order)
    peak = int(np.where(np.abs(freqs) <= settings.max_freq, heights, -1).argmax())
    left, top, right = heights.take([peak - 1, peak, peak + 1], mode="wrap")
    bins = np.clip(0.5 * (right - left) / max(2 * top - left - right, 1e-30), -1, 1)
    return _phase_at(frame, float(np.clip(freqs[peak] + bins / (size * order), -settings.max_freq, settings.max_freq)))


def lagged_freq(frame: Observation, lag_symbols: int) -> float:
    harmonic, order = frame.waveform.plain_power(frame.rails)
    turn_rad = np.angle(np.vdot(harmonic[:-lag_symbols], harmonic[lag_symbols:]))
    return float(turn_rad / (2 * np.pi * order * lag_symbols))


def resolved_by_pilots(frame: Observation, phase_rad: float, freq: float | None, order: int) -> Estimate:
    """For a phase known modulo 2 pi / `order`. Known symbols, if any, pick the rest: (6) of Wymeersch (2005)."""
    known, step_rad = frame.frame_code.known_symbols, 2 * math.pi / order
    if known.any() and not frame.waveform.has_memory:
        left_rad = np.angle(
            frame.waveform.wipe_off(frame.baseband.read(frame.placed(phase_rad, freq or 0.0))[0], known).sum()
        )
        phase_rad, step_rad = phase_rad + step_rad * round(left_rad / step_rad), 2 * math.pi
    return frame.estimate(frame.placed(phase_rad, freq or 0.0), step_rad, freq is not None)


def _from_harmonic(frame: Observation, harmonic: np.ndarray, order: int, freq: float | None = None) -> Estimate:
    return resolved_by_pilots(frame, float(np.angle(harmonic.sum())) / order, freq, order)


def _phase_at(frame: Observation, freq: float) -> Estimate:
    rails = _blocks.turned_back(frame.rails, 2 * np.pi * freq * centred_indices(frame.count))
    return _from_harmonic(frame, *frame.waveform.plain_power(rails), freq)
