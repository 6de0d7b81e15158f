"""Inference on symbols whose phase takes a random walk, by forward-backward over that phase.

lib/dsp/phase_trellis.h has the method. It assumes white noise, good timing, a frequency under about 0.005 cycles a
symbol, and a walk of up to 0.8 of the trellis's step a symbol, with rare jumps.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _blocks
from ..arrays import Floats, Samples, SoftBits
from .constellation import Constellation

JUMP_PROBABILITY = 1e-4  # a symbol
_MAX_SOFT_BIT = 14.0
_MAX_NATS = 30.0  # with the jumps, this keeps every product clear of denormals

Table = NDArray[np.float32]


class Tracked(NamedTuple):
    extrinsic: SoftBits
    means: Samples
    """Of each symbol, with the carrier's phase in it."""
    power: float
    harmonic: Samples
    """The mean of the carrier raised to the power `order`, which is all that the symbols can show of it."""
    order: int

    @property
    def phases_rad(self) -> Floats:
        return np.unwrap(np.angle(self.harmonic).astype(np.float64)) / self.order


class States(NamedTuple):
    """The trellis of one waveform."""

    parts: Samples
    """What each rail holds, by (rail, row, phase)."""
    shifts: NDArray[np.int32]
    """Of the phase, for each label. Empty if each label has a row instead."""
    bits_per_symbol: int
    symmetry: int

    @classmethod
    def of_points(cls, parts: Samples, symmetry: int) -> "States":
        """The state is the carrier's phase. `parts` has a row a rail, and its columns add up to the points."""
        # A step of 0.2 rad is well inside the decision region of four points, and half of it of any more.
        phasors, bits = _circle(32 if parts.shape[1] <= 4 else 64), parts.shape[1].bit_length() - 1
        return cls(parts[..., None] * phasors, np.zeros(0, np.int32), bits, symmetry)

    @classmethod
    def of_turns(cls, turns: Constellation, origin: complex, phases: int) -> "States":
        """The state is the phase of the received symbol, carrier and data together, and the bits shift it."""
        shifts = np.rint(np.angle(turns.points) * phases / math.tau).astype(np.int32) % phases
        return cls(np.complex64(origin) * _circle(phases)[None, None], shifts, turns.bits_per_symbol, turns.symmetry)


class Tracker:
    """For one row of rails. A walk is given as its rms step, for all symbols or for each."""

    def __init__(self, states: States, rails: Samples, esn0: Table) -> None:
        self._states, self._sent = states, states.parts.sum(axis=0)
        self._likelihoods = _likelihoods(rails, esn0, states.parts.reshape(len(rails), -1)).reshape(
            -1, *self._sent.shape
        )

    def log_likelihood(self, prior: SoftBits, walk_rad: ArrayLike) -> float:
        """Up to a constant that depends on the symbols alone."""
        return _blocks.phase_log_likelihood(*self._trellis(_limited(prior), walk_rad))

    def smooth(self, prior: SoftBits, walk_rad: ArrayLike) -> Tracked:
        prior, states = _limited(prior), self._states
        order = 1 if prior.any() and not len(states.shifts) else states.symmetry
        _, odds, means, powers, harmonic = _blocks.phase_posterior(
            *self._trellis(prior, walk_rad), self._sent, _circle(self._sent.shape[1]) ** order
        )
        return Tracked(np.log(odds) - prior, means, float(powers.mean()), harmonic, order)

    def _trellis(self, prior: SoftBits, walk_rad: ArrayLike) -> tuple[Table, np.ndarray, Table, Table, float]:
        steps = np.full(len(self._likelihoods), walk_rad, np.float32) * np.float32(self._sent.shape[1] / math.tau)
        ones = (1 / (1 + np.exp(-prior))).reshape(-1, self._states.bits_per_symbol)
        sides = np.minimum(steps**2 / 2, np.float32(1 / 3))
        return self._likelihoods, self._states.shifts, ones, sides, JUMP_PROBABILITY if steps.any() else 1e-12


def bit_odds(constellation: Constellation, logs: Table) -> SoftBits:
    """Soft bits along a new last axis, from the log-likelihood of each label along the first."""
    sums = np.logaddexp.reduce
    return np.stack([sums(logs[ones]) - sums(logs[~ones]) for ones in constellation.bits.T == 1], axis=-1)


def _limited(prior: SoftBits) -> SoftBits:
    """fmin and fmax also drop NaN."""
    return np.fmax(np.fmin(prior, np.float32(_MAX_SOFT_BIT)), np.float32(-_MAX_SOFT_BIT), dtype=np.float32)


@lru_cache
def _circle(count: int) -> Samples:
    return np.exp(1j * math.tau * np.arange(count) / count).astype(np.complex64)


def _likelihoods(rails: Samples, esn0: Table, parts: Samples) -> Table:
    """Of each column of `parts`, by (symbol, column). None passes 1."""
    magnitudes, sizes = np.abs(rails), np.abs(parts)
    nearest = np.minimum(np.maximum(magnitudes, sizes.min(axis=1)[:, None]), sizes.max(axis=1)[:, None])
    ceilings = (nearest * (2 * magnitudes - nearest)).sum(axis=0)
    terms = np.concatenate([rails.real, rails.imag, [np.ones_like(ceilings), ceilings]]) * esn0
    basis = np.concatenate([2 * parts.real, 2 * parts.imag, [-(sizes**2).sum(axis=0), -np.ones_like(sizes[0])]])
    logs = terms.T @ basis
    return np.exp(np.fmax(logs, np.float32(-_MAX_NATS), out=logs), out=logs)
