"""Forward-backward over the phase of a DBPSK signal, after Peleg, Shamai and Galan (2000).

The state is the phase of the received symbol, carrier and data together, in 32 steps. A 0 turns it by half a circle,
and between symbols it takes a random walk with rare jumps. Assumes white noise, good timing and a frequency under
about 0.005 cycles a symbol. Importing this module loads numba.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Samples, SoftBits
from .jit import compiled

PHASES = 32
JUMP_PROBABILITY = 1e-4
_HALF = PHASES // 2
_STEP_RAD = 2 * np.pi / PHASES
_ANGLES_RAD = _STEP_RAD * np.arange(PHASES)
_HARMONICS = np.stack([part(order * _ANGLES_RAD) for order in (1, 2) for part in (np.cos, np.sin)]).astype(np.float32)
_MAX_SOFT_BIT = 14.0
_MAX_NATS = 30.0  # with the jumps, this keeps every product clear of denormals

Table = NDArray[np.float32]


class PhasePosterior(NamedTuple):
    extrinsic: SoftBits
    """For "this symbol keeps the phase of the last". The first has no reference and gets 0."""
    means: Samples
    """Of each symbol, carrier included."""
    squares: Samples
    """The mean of each symbol's square, which turns at twice the carrier's phase."""


class PhaseTrellis:
    """`weighted` holds the symbols times 2 amplitude / noise power. `walk_rad` is the rms step, up to 0.15."""

    def __init__(self, weighted: Samples) -> None:
        weighted = np.ascontiguousarray(weighted, np.complex64)
        exponents = weighted.view(np.float32).reshape(-1, 2) @ _HARMONICS[:2] - np.abs(weighted)[:, None]
        self._emissions = np.exp(np.maximum(exponents, np.float32(-_MAX_NATS)))

    def log_likelihood(self, prior: SoftBits, walk_rad: float) -> float:
        """Up to a constant that depends on the symbols alone."""
        return float(np.log(self._forward(prior, walk_rad)[1]).sum(dtype=np.float64))

    def smooth(self, prior: SoftBits, walk_rad: float, later_prior: SoftBits | None = None) -> PhasePosterior:
        """With a `later_prior`, each symbol's result uses `prior` for the bits before it and that for the rest."""
        later = _keep_probabilities(prior if later_prior is None else later_prior, len(self._emissions))
        states = self._forward(prior, walk_rad)[0]
        odds = _backward(self._emissions, later, _side_probability(walk_rad), states)
        moments = (states @ _HARMONICS.T).view(np.complex64)
        return PhasePosterior(np.log(odds), moments[:, 0], moments[:, 1])

    def _forward(self, prior: SoftBits, walk_rad: float) -> tuple[Table, Table]:
        keeps = _keep_probabilities(prior, len(self._emissions))
        return _forward(self._emissions, keeps, _side_probability(walk_rad))


def _keep_probabilities(prior: SoftBits, count: int) -> Table:
    limited = np.broadcast_to(prior, count).clip(-_MAX_SOFT_BIT, _MAX_SOFT_BIT).astype(np.float32)
    return 1 / (1 + np.exp(-limited))


def _side_probability(walk_rad: float) -> np.float32:
    return np.float32(min(0.5 * (walk_rad / _STEP_RAD) ** 2, 1 / 3))


@compiled(fastmath=True, inline="always")
def _walk(weights: Table, side: np.float32, out: Table) -> None:
    """One step of the walk, for weights that sum to 1."""
    kept, floor = np.float32(1 - JUMP_PROBABILITY), np.float32(JUMP_PROBABILITY / PHASES)
    middle, edge = kept * (np.float32(1) - side - side), kept * side
    out[0] = middle * weights[0] + edge * (weights[PHASES - 1] + weights[1]) + floor
    for k in range(1, PHASES - 1):
        out[k] = middle * weights[k] + edge * (weights[k - 1] + weights[k + 1]) + floor
    out[PHASES - 1] = middle * weights[PHASES - 1] + edge * (weights[PHASES - 2] + weights[0]) + floor


@compiled(fastmath=True, inline="always")
def _reverse(weights: Table, keep: np.float32) -> None:
    turn = np.float32(1) - keep
    for k in range(_HALF):
        near, far = weights[k], weights[k + _HALF]
        weights[k], weights[k + _HALF] = keep * near + turn * far, keep * far + turn * near


@compiled(fastmath=True, inline="always")
def _product(first: Table, second: Table, out: Table) -> np.float32:
    """Scaled to sum to 1. Returns the sum that it had."""
    total = np.float32(0)
    for k in range(PHASES):
        out[k] = first[k] * second[k]
        total += out[k]
    scale = np.float32(1) / total
    for k in range(PHASES):
        out[k] *= scale
    return total


@compiled(fastmath=True)
def _forward(emissions: Table, keeps: Table, side: np.float32) -> tuple[Table, Table]:
    """Each state's probability given the symbols up to it, and each symbol's likelihood given those before."""
    states, gains = np.empty_like(emissions), np.empty_like(keeps)
    predicted = np.full(PHASES, 1 / PHASES, np.float32)
    for n in range(len(keeps)):
        _reverse(predicted, keeps[n])
        gains[n] = _product(predicted, emissions[n], states[n])
        _walk(states[n], side, predicted)
    return states, gains


@compiled(fastmath=True)
def _backward(emissions: Table, keeps: Table, side: np.float32, states: Table) -> Table:
    """Turns `states` into posteriors, and returns each bit's extrinsic odds."""
    odds = np.ones_like(keeps)
    later, here = np.ones(PHASES, np.float32), np.empty(PHASES, np.float32)
    for n in range(len(keeps) - 1, -1, -1):
        _product(states[n], later, here)
        for k in range(PHASES):
            states[n, k] = here[k]
        _product(emissions[n], later, here)
        _walk(here, side, later)
        if n:
            kept = turned = np.float32(0)
            for k in range(_HALF):
                near, far = states[n - 1, k], states[n - 1, k + _HALF]
                kept += near * later[k] + far * later[k + _HALF]
                turned += far * later[k] + near * later[k + _HALF]
            odds[n] = kept / turned
        _reverse(later, keeps[n])
    return odds
