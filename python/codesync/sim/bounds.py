"""Modified Cramer-Rao bounds: the least mean squared error of an unbiased estimate, were the symbols known.

They assume white noise and symbols of unit mean power. `esn0` is linear.
"""

import math


def phase_bound_rad2(symbol_count: int, esn0: float) -> float:
    """For the phase at the frame's middle, or anywhere if the frequency is known."""
    return 1 / (2 * symbol_count * esn0)


def first_phase_bound_rad2(symbol_count: int, esn0: float) -> float:
    """For the phase at the first symbol, when the frequency is estimated too. About four times the middle's."""
    lever_rad = math.pi * (symbol_count - 1)
    return phase_bound_rad2(symbol_count, esn0) + lever_rad**2 * freq_bound(symbol_count, esn0)


def freq_bound(symbol_count: int, esn0: float) -> float:
    """In (cycles a symbol) squared, with the phase unknown."""
    return 3 / (2 * math.pi**2 * symbol_count * (symbol_count**2 - 1) * esn0)


def timing_bound_symbols2(symbol_count: int, esn0: float, curvature: float) -> float:
    """For the timing at the frame's middle. The curvature is the pulse's."""
    return 1 / (2 * curvature * symbol_count * esn0)
