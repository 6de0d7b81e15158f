"""Phase and frequency from the parity checks of an LDPC code, with no decoding (Imad 2010).

Assumes the right timing, and checks light enough that many hold before decoding. With a frequency range the frequency
comes first and the phase second. The phase of BPSK is always found by descent.
"""

import math

import numpy as np

from ..baselines.carrier import lagged_freq, resolved_by_pilots
from .minimizers import anneal, coarse_then_fine, descend
from .observation import Estimate, Observation
from .settings import Settings
from .syndrome_costs import SyndromeCosts

_PHASE_DRAWS = 100
_PHASE_STEP_RAD = math.pi / 32
_FREQ_STEP = 1 / 8  # over the frame's length
_DRAWS_PER_STEP = 4
GUESS_DEVIATIONS = 3


def by_descent(frame: Observation, settings: Settings) -> Estimate:
    """The phase alone, of BPSK."""
    costs = SyndromeCosts(frame, settings)
    return _finish(frame, costs, descend(lambda phases: costs.smooth(phases, 0.0), settings, settings.iterations), None)


def by_arctangent(frame: Observation, settings: Settings) -> Estimate:
    """The baseline (36), for the phase of BPSK. Of its two signs, the one with the lower cost is taken."""
    costs = SyndromeCosts(frame, settings)
    real, imaginary = np.abs(costs.rail_costs())
    size_rad = math.atan2(imaginary, real)
    phases_rad = np.array([size_rad, -size_rad, size_rad + math.pi, math.pi - size_rad])
    return _finish(frame, costs, float(phases_rad[costs.of_phase(phases_rad, 0.0).argmin()]), None)


def by_grid(frame: Observation, settings: Settings) -> Estimate:
    """Coarse and fine steps."""
    costs, reach = SyndromeCosts(frame, settings), settings.max_freq
    freq = coarse_then_fine(costs.of_freq, -reach, reach, _FREQ_STEP / frame.count) if reach else None
    if costs.is_binary:
        phase_rad = descend(lambda phases: costs.smooth(phases, freq or 0.0), settings, None)
    else:
        phase_rad = coarse_then_fine(lambda phases: costs.of_phase(phases, freq or 0.0), -np.pi, np.pi, _PHASE_STEP_RAD)
    return _finish(frame, costs, phase_rad, freq)


def by_annealing(frame: Observation, settings: Settings) -> Estimate:
    return _annealed(frame, settings, SyndromeCosts(frame, settings), -settings.max_freq, settings.max_freq)


def by_guided_annealing(frame: Observation, settings: Settings) -> Estimate:
    """Anneals only within three standard deviations of the delay-and-multiply estimate: the paper's section 3.3."""
    costs, reach = SyndromeCosts(frame, settings), settings.max_freq
    guess = float(np.clip(lagged_freq(frame, settings.lag_symbols), -reach, reach))
    spread = GUESS_DEVIATIONS * guess_deviation(frame, costs, settings.lag_symbols)
    return _annealed(frame, settings, costs, max(guess - spread, -reach), min(guess + spread, reach))


def guess_deviation(frame: Observation, costs: SyndromeCosts, lag_symbols: int) -> float:
    """(32) for BPSK. The paper has none for the others, so theirs is measured on the products themselves."""
    if costs.is_binary:
        variance = 0.5 / costs.esn0
        return math.sqrt(2 / frame.count) * variance * (1 + variance) / (math.pi * lag_symbols)
    harmonic, order = frame.waveform.plain_power(frame.rails)
    products = harmonic[lag_symbols:] * harmonic[:-lag_symbols].conj()
    deviation_rad = math.sqrt(np.sum(np.abs(products - products.mean()) ** 2) / 2) / (abs(products.sum()) + 1e-30)
    # A sum that hardly stands out of its own noise may point anywhere.
    return deviation_rad / (2 * math.pi * order * lag_symbols) if deviation_rad < 0.3 else math.inf


def _annealed(frame: Observation, settings: Settings, costs: SyndromeCosts, low: float, high: float) -> Estimate:
    freq, phase_draws = None, settings.iterations or _PHASE_DRAWS
    if settings.max_freq:
        draws = settings.iterations or max(int(_DRAWS_PER_STEP * (high - low) * frame.count / _FREQ_STEP), _PHASE_DRAWS)
        freq, phase_draws = anneal(costs.of_freq, low, high, draws, settings), _PHASE_DRAWS
    if costs.is_binary:
        phase_rad = descend(lambda phases: costs.smooth(phases, freq or 0.0), settings, None)
    else:
        phase_rad = anneal(lambda phases: costs.of_phase(phases, freq or 0.0), -np.pi, np.pi, phase_draws, settings)
    return _finish(frame, costs, phase_rad, freq)


def _finish(frame: Observation, costs: SyndromeCosts, phase_rad: float, freq: float | None) -> Estimate:
    """Checks of even weight hold for inverted bits too, so a half turn that inverts every bit needs odd ones."""
    if frame.waveform.half_turn_complements and not costs.has_odd_checks:
        return resolved_by_pilots(frame, phase_rad, freq, 2)
    phase_rad += math.pi * int(costs.of_phase(phase_rad + np.array([0, math.pi]), freq or 0.0).argmin())
    return frame.estimate(frame.placed(phase_rad, freq or 0.0), frame.coded_ambiguity_rad, freq is not None)
