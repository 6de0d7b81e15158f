"""Inference on symbols whose phase takes a random walk, by forward-backward over that phase.

lib/dsp/phase_trellis.h has the method. It assumes white noise, good timing, a frequency under about 0.005 cycles a
symbol, and a walk of up to 0.8 of the trellis's step a symbol, with rare jumps.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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


class Tracker:
    """The state is the carrier's phase, and each state weighs every point by the bits' priors.

    With an `origin`, the labels are turns from one symbol to the next, and the symbols lie whole turns from the origin.
    The state is then the phase of the received symbol, carrier and data together, and the bits shift it.
    """

    def __init__(
        self, labelled: Constellation, symbols: Samples, esn0: Table, origin: complex | None = None, phases: int = 0
    ) -> None:
        # A step of 0.2 rad is well inside the decision region of four points, and half of it of any more.
        phases = phases or (32 if len(labelled.points) <= 4 else 64)
        self._labelled = labelled
        self._sent, self._shifts, self._harmonic = _states(labelled, origin, phases)
        self._likelihoods = _likelihoods(symbols, esn0, self._sent.ravel()).reshape(-1, *self._sent.shape)

    def log_likelihood(self, prior: SoftBits, walk_rad: float) -> float:
        """Up to a constant that depends on the symbols alone."""
        return _blocks.phase_log_likelihood(*self._trellis(_limited(prior), walk_rad))

    def smooth(self, prior: SoftBits, walk_rad: float) -> Tracked:
        prior = _limited(prior)
        _, odds, means, powers, harmonic = _blocks.phase_posterior(
            *self._trellis(prior, walk_rad), self._sent, self._harmonic
        )
        return Tracked(np.log(odds) - prior, means, float(powers.mean()), harmonic, self._labelled.symmetry)

    def _trellis(self, prior: SoftBits, walk_rad: float) -> tuple[Table, np.ndarray, Table, float, float]:
        side = min(0.5 * (walk_rad * len(self._harmonic) / math.tau) ** 2, 1 / 3)
        ones = (1 / (1 + np.exp(-prior))).reshape(-1, self._labelled.bits_per_symbol)
        return self._likelihoods, self._shifts, ones, side, JUMP_PROBABILITY if walk_rad else 1e-12


@lru_cache(maxsize=32)
def _states(labelled: Constellation, origin: complex | None, phases: int) -> tuple[Samples, np.ndarray, Samples]:
    """What is sent in each state, the shift that each label makes, and each state's harmonic."""
    phasors = np.exp(1j * math.tau * np.arange(phases) / phases).astype(np.complex64)
    shifts = np.rint(np.angle(labelled.points) * phases / math.tau).astype(np.int32) % phases
    sent = np.outer(labelled.points if origin is None else np.complex64(origin), phasors)
    return sent, shifts[: 0 if origin is None else None], phasors**labelled.symmetry


def bit_odds(constellation: Constellation, logs: Table) -> SoftBits:
    """Soft bits along a new last axis, from the log-likelihood of each label along the first."""
    sums = np.logaddexp.reduce
    return np.stack([sums(logs[ones]) - sums(logs[~ones]) for ones in constellation.bits.T == 1], axis=-1)


def _limited(prior: SoftBits) -> SoftBits:
    """fmin and fmax also drop NaN."""
    return np.fmax(np.fmin(prior, np.float32(_MAX_SOFT_BIT)), np.float32(-_MAX_SOFT_BIT), dtype=np.float32)


def _likelihoods(symbols: Samples, esn0: Table, sent: Samples) -> Table:
    """Of each value that may have been sent, along a new last axis. None passes 1."""
    magnitudes, sizes = np.abs(symbols), np.abs(sent)
    nearest = np.minimum(np.maximum(magnitudes, sizes.min()), sizes.max())
    terms = np.empty((4, len(symbols)), np.float32)
    terms[0], terms[1], terms[2], terms[3] = symbols.real, symbols.imag, 1, nearest * (nearest - 2 * magnitudes)
    terms *= esn0
    logs = terms.T @ np.array([2 * sent.real, 2 * sent.imag, -(sizes**2), np.ones(len(sent))], np.float32)
    return np.exp(np.fmax(logs, np.float32(-_MAX_NATS), out=logs), out=logs)
