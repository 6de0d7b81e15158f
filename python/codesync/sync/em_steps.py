"""The maximization steps of code-aided EM, after Wymeersch and Moeneclaey (2005).

Each takes the posterior symbol means from a decoder, or known symbols, and works on a batch with one hypothesis a
row. They assume white noise and small errors: a phase within an eighth of the constellation's symmetry over most
of the frame, and timing within a quarter of a symbol. Search first, and refine after.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Samples
from .placement import centred_indices

TIMING_PROBE_SYMBOLS = 0.125
_MAX_TIMING_STEP_SYMBOLS = 0.25


def carrier_step(carrier: Samples, terms: int) -> Floats:
    """What to add to (phase_rad, freq, drift), given the received symbols times the conjugate means.

    Only the first `terms` of them move. The phase is the paper's (17); the others are one Newton step about it.
    """
    basis, to_parameters = _polynomials(carrier.shape[-1])
    total = carrier.sum(axis=-1, keepdims=True) + 1e-20
    weights = np.zeros((*carrier.shape[:-1], 3))
    weights[..., :1] = np.angle(total)
    if terms > 1:
        weights[..., 1:terms] = (carrier / total).imag @ basis[1:terms].T
    return weights.clip(-np.pi, np.pi) @ to_parameters


def carrier_phases_rad(parameters: Floats, count: int) -> Floats:
    """The phase of each symbol for rows of (phase_rad, freq, drift)."""
    indices = centred_indices(count)
    return parameters[..., :1] + 2 * np.pi * indices * (parameters[..., 1:2] + 0.5 * parameters[..., 2:] * indices)


def timing_step(early: Samples, prompt: Samples, late: Samples, rolloff: float) -> tuple[float, float]:
    """How many symbols late the frame's middle is, and how much later each symbol is than the one before.

    The inputs are as for `carrier_step`, sampled `TIMING_PROBE_SYMBOLS` apart. The curvature of the correlation is
    known from the pulse, which is steadier than measuring it.
    """
    curvature = (np.pi**2 / 3 + rolloff**2 * (np.pi**2 - 8)) * max(float(prompt.real.sum()), 1e-9)
    slopes = (late.real - early.real) / (2 * TIMING_PROBE_SYMBOLS * curvature)
    indices = centred_indices(len(prompt))
    delay = np.clip(slopes.sum(), -_MAX_TIMING_STEP_SYMBOLS, _MAX_TIMING_STEP_SYMBOLS)
    return float(delay), float(slopes @ indices / np.mean(indices**2))


def level_step(symbols: Samples, carrier: Samples, powers: NDArray[np.float32]) -> tuple[np.ndarray, np.ndarray]:
    """Amplitude and linear Es/N0 of each row. `powers` is the posterior mean power of its symbols."""
    amplitudes = np.maximum(np.abs(carrier.mean(axis=-1)) / powers, 1e-6)
    received = np.mean(symbols.real**2 + symbols.imag**2, axis=-1)
    noise = np.maximum(received - amplitudes**2 * powers, 1e-4 * received + 1e-20)
    return amplitudes, amplitudes**2 / noise


@lru_cache(maxsize=16)
def _polynomials(count: int) -> tuple[NDArray[np.float32], Floats]:
    """Orthogonal polynomials of unit mean square, and the matrix from their weights to (phase, freq, drift)."""
    indices = centred_indices(count)
    spread = np.mean(indices**2) + 1e-12
    bend = np.std(indices**2) + 1e-12
    basis = np.stack([np.ones(count), indices / np.sqrt(spread), (indices**2 - spread) / bend])
    to_parameters = np.array([[1, 0, 0], [0, 0.5 / np.pi / np.sqrt(spread), 0], [-spread / bend, 0, 1 / np.pi / bend]])
    return basis.astype(np.float32), to_parameters
