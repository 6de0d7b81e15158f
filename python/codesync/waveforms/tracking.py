"""Inference on symbols whose phase takes a random walk, by forward-backward over that phase.

After Peleg, Shamai and Galan (2000). Assumes white noise, good timing, a frequency under about 0.005 cycles a symbol,
and a walk of up to 0.8 of the trellis's step a symbol, with rare jumps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Samples, SoftBits
from .constellation import Constellation

JUMP_PROBABILITY = 1e-4  # a symbol
_MAX_SOFT_BIT = 14.0
_MAX_NATS = 30.0  # with the jumps, this keeps every product clear of denormals
_TINY = np.float32(1e-30)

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
    """The state is the carrier's phase. Each state weighs every point by the bits' priors."""

    def __init__(self, constellation: Constellation, symbols: Samples, esn0: Table) -> None:
        self._labelled = constellation
        # A step of 0.2 rad is well inside the decision region of four points, and half of it of any more.
        self._phasors = _circle(32 if len(constellation.points) <= 4 else 64)
        self._sent = np.outer(constellation.points, self._phasors)
        self._likelihoods = _likelihoods(symbols, esn0, self._sent.ravel()).reshape(-1, *self._sent.shape)
        self._shifts = np.zeros(1, np.intp)

    def log_likelihood(self, prior: SoftBits, walk_rad: float) -> float:
        """Up to a constant that depends on the symbols alone."""
        from .phase_trellis import forward

        gains = forward(*self._trellis(self._label_priors(prior), walk_rad))[1]
        return float(np.log(gains).sum(dtype=np.float64))

    def smooth(self, prior: SoftBits, walk_rad: float) -> Tracked:
        from .phase_trellis import backward, forward  # loads numba, which a steady carrier never needs

        priors = self._label_priors(prior)
        trellis = self._trellis(priors, walk_rad)
        beliefs = forward(*trellis)[0]
        return self._read(prior, priors, beliefs, backward(*trellis, beliefs))

    def _branches(self, priors: Table) -> tuple[Table, Table]:
        """Each state's likelihood at each symbol, and the probability of each shift before it."""
        return (priors[:, None] @ self._likelihoods)[:, 0], np.ones((len(priors), 1), np.float32)

    def _read(self, prior: SoftBits, priors: Table, beliefs: Table, shift_odds: Table) -> Tracked:
        joint = self._likelihoods * beliefs[:, None]
        odds = joint.sum(axis=2)
        weights = priors / ((odds * priors).sum(axis=1, keepdims=True) + _TINY)
        joint *= weights[:, :, None]
        order = self._labelled.symmetry
        values = np.stack([self._sent, np.broadcast_to(self._phasors**order, self._sent.shape)], axis=-1)
        means, harmonic = _expected(joint.reshape(len(joint), -1), values.reshape(-1, 2))
        power = float((odds * weights).mean(axis=0) @ np.abs(self._labelled.points) ** 2)
        return Tracked(self._extrinsic(prior, priors, odds), means, power, harmonic, order)

    def _trellis(self, priors: Table, walk_rad: float) -> tuple[Table, Table, np.ndarray, np.float32, np.float32]:
        side = min(0.5 * (walk_rad * len(self._phasors) / math.tau) ** 2, 1 / 3)
        jump = JUMP_PROBABILITY if walk_rad else 1e-12
        return *self._branches(priors), self._shifts, np.float32(side), np.float32(jump)

    def _label_priors(self, prior: SoftBits) -> Table:
        """Shaped (symbol, label). Each row sums to 1."""
        halves = np.float32(0.5) * _limited(prior).reshape(-1, self._labelled.bits_per_symbol)
        signs = 2 * self._labelled.bits.T.astype(np.float32) - 1
        weights = np.exp(halves @ signs)
        return weights / (weights @ np.ones((signs.shape[1], 1), np.float32))

    def _extrinsic(self, prior: SoftBits, priors: Table, odds: Table) -> SoftBits:
        posterior, ones = odds * priors + _TINY, self._labelled.bits.astype(np.float32)
        return np.log((posterior @ ones) / (posterior @ (1 - ones))).ravel() - _limited(prior)


class DifferentialTracker(Tracker):
    """The state is the phase of the received symbol, carrier and data together, and the bits shift it."""

    def __init__(self, turns: Constellation, origin: complex, symbols: Samples, esn0: Table, phases: int = 32) -> None:
        self._labelled, self._phasors = turns, _circle(phases)
        self._sent = origin * self._phasors
        self._likelihoods = _likelihoods(symbols, esn0, self._sent)
        self._shifts = np.rint(np.angle(turns.points) * phases / math.tau).astype(np.intp) % phases

    def _branches(self, priors: Table) -> tuple[Table, Table]:
        return self._likelihoods, priors

    def _read(self, prior: SoftBits, priors: Table, beliefs: Table, shift_odds: Table) -> Tracked:
        order = self._labelled.symmetry
        values = np.stack([self._sent, self._phasors**order, np.ones_like(self._sent)], axis=-1)
        means, harmonic, totals = _expected(beliefs * self._likelihoods, values)
        scale = 1 / (totals.real + _TINY)
        return Tracked(self._extrinsic(prior, priors, shift_odds), means * scale, 1.0, harmonic * scale, order)


def bit_odds(constellation: Constellation, logs: Table) -> SoftBits:
    """Soft bits along a new last axis, from the log-likelihood of each label along the first."""
    sums = np.logaddexp.reduce
    return np.stack([sums(logs[ones]) - sums(logs[~ones]) for ones in constellation.bits.T == 1], axis=-1)


def _circle(count: int) -> Samples:
    return np.exp(1j * math.tau * np.arange(count) / count).astype(np.complex64)


def _limited(prior: SoftBits) -> SoftBits:
    return np.nan_to_num(prior.clip(-_MAX_SOFT_BIT, _MAX_SOFT_BIT).astype(np.float32), copy=False)


def _likelihoods(symbols: Samples, esn0: Table, sent: Samples) -> Table:
    """Of each value that may have been sent, along a new last axis. None passes 1."""
    symbols, esn0 = np.broadcast_arrays(np.nan_to_num(symbols), esn0)
    magnitudes, sizes = np.abs(symbols), np.abs(sent)
    nearest = magnitudes.clip(sizes.min(), sizes.max())
    terms = [2 * esn0 * symbols.real, 2 * esn0 * symbols.imag, -esn0, esn0 * nearest * (nearest - 2 * magnitudes)]
    basis = np.array([sent.real, sent.imag, sizes**2, np.ones(len(sent))], np.float32)
    return np.exp((np.array(terms, np.float32).T @ basis).clip(-_MAX_NATS, 0))


def _expected(weights: Table, values: Samples) -> Samples:
    """One row for each column of `values`. Real weights times complex values would make the weights complex first."""
    return (weights @ np.ascontiguousarray(values, np.complex64).view(np.float32)).view(np.complex64).T
