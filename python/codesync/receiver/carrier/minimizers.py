"""The ways in which Imad (2010) minimizes a cost of one variable. A cost takes a batch of candidates."""

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from .settings import Settings

Cost = Callable[[Floats], Floats]

_FINAL_TEMPERATURE = 1e-4  # of the first
_COARSE_SURVIVORS = 3
_FINE_STEPS = np.linspace(-1, 1, 17)
_DESCENT_STEPS = 50
_DIFFERENCE = 1e-4
_DESCENT_STARTS_RAD = np.pi * np.arange(-4, 4) / 8


def anneal(cost: Cost, low: float, high: float, draws: int, settings: Settings) -> float:
    """Simulated annealing from the interval's middle. The paper's proposals are uniform, so they are one batch."""
    rng = np.random.default_rng(settings.seed)
    candidates = np.append((low + high) / 2, rng.uniform(low, high, draws))
    costs = cost(candidates)
    cooling = settings.cooling or _FINAL_TEMPERATURE ** (1 / draws)
    temperatures = (settings.temperature or costs.std()) * cooling ** np.arange(draws)
    # A rise is accepted with probability exp(-rise / temperature).
    allowances = (temperatures * rng.standard_exponential(draws)).tolist()
    current, values = 0, costs.tolist()
    for index, allowance in enumerate(allowances, 1):
        if values[index] - values[current] <= allowance:
            current = index
    return float(candidates[current])


def coarse_then_fine(cost: Cost, low: float, high: float, step: float) -> float:
    """A grid of at most this step, then two finer ones about its best points."""
    candidates = np.linspace(low, high, math.ceil((high - low) / step) + 1)
    for survivors in (_COARSE_SURVIVORS, 1):
        best = candidates[np.argsort(cost(candidates), kind="stable")[:survivors]]
        candidates = (best[:, None] + step * _FINE_STEPS).ravel().clip(low, high)
        step *= _FINE_STEPS[1] - _FINE_STEPS[0]
    return float(candidates[cost(candidates).argmin()])


def descend(cost: Cost, settings: Settings, steps: int | None) -> float:
    """Gradient descent on a smooth cost of the phase, with the steps 1 / (K i) of (16).

    Given K it starts at 0, as the paper does. The paper's K of 30 suits only its own code, so by default K follows
    from the cost's curvature at the best of eight phases.
    """
    phase_rad, divisor = settings.start_phase_rad, settings.step_divisor
    if phase_rad is None:
        phase_rad = 0.0 if divisor else float(_DESCENT_STARTS_RAD[cost(_DESCENT_STARTS_RAD).argmin()])
    if divisor is None:
        left, middle, right = cost(phase_rad + np.array([-0.2, 0, 0.2]))
        divisor = max(abs(left + right - 2 * middle) / 0.2**2 / 2, abs(right - left) / 0.2, 1e-300)
    for index in range(1, (steps or _DESCENT_STEPS) + 1):
        before, after = cost(phase_rad + np.array([-_DIFFERENCE, _DIFFERENCE]))
        phase_rad -= float(after - before) / (2 * _DIFFERENCE * divisor * index)
    return phase_rad
