"""Differential coding as GNU Radio does it: the bits give the step from one point's index to the next, modulo M.

Only where the points are listed around a circle is that a turn, which hides the carrier's phase. On any other list the
receiver must still find the phase, and the coding is a trellis whose states are the points.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _blocks
from ..arrays import Bits, Floats, Samples, SoftBits
from ..codes.likelihood import KNOWN_SOFT_BIT
from .constellation import Constellation
from .differential import Differential
from .linear import Linear, Orientation
from .pulse import Pulse
from .tracking import Table, Tracked, Tracker

_MAX_NATS = 40.0  # a product of two likelihoods stays clear of denormals


def modulo_differential(constellation: Constellation, pulse: Pulse) -> Linear:
    listed = constellation.points[np.argsort(constellation.indices)]
    if np.allclose(np.roll(listed, -1), listed * listed[1] / listed[0], atol=1e-4) and (
        constellation.symmetry == len(listed)
    ):
        # `Differential` starts from its last point, and GNU Radio from the first.
        return Differential(Constellation(np.roll(listed, -1)), pulse, Constellation(constellation.points / listed[0]))
    return Modulo(constellation, pulse)


class _Smoothed(NamedTuple):
    extrinsic: SoftBits
    means: Samples
    powers: NDArray[np.float32]
    log_likelihoods: Floats


class Modulo(Linear):
    has_memory = True

    def __init__(self, constellation: Constellation, pulse: Pulse) -> None:
        super().__init__(constellation, pulse)
        labels = np.argsort(constellation.indices)
        self._listed, self._step_bits = self.points[labels], constellation.bits[labels].astype(np.float32)
        distinct: dict[bytes, Orientation] = {}
        for way in self.orientations:  # Adding a constant to every index changes no bit.
            indices = constellation.indices[constellation.nearest_labels(self.reoriented(self._listed, *way))]
            distinct.setdefault(((indices - indices[0]) % len(indices)).tobytes(), way)
        self.orientations = list(distinct.values())
        self.senses = tuple(sorted({inverted for _, inverted in self.orientations}))
        self.shows_spectrum_sense = len(self.senses) > 1

    @property
    def half_turn_complements(self) -> bool:
        return False

    def map(self, bits: Bits, previous: complex | None = None) -> Samples:
        first = 0 if previous is None else np.abs(self._listed - previous).argmin()
        steps = self._look_up(self.constellation.indices.astype(np.complex64), bits).real.astype(np.intp)
        return self._listed[(first + steps.cumsum(axis=-1)) % len(self._listed)]

    def map_like(self, bits: Bits, symbols: Samples) -> Samples:
        return min((self.map(bits, point) for point in self._listed), key=lambda sent: np.abs(sent - symbols).sum())

    def known_symbols(self, bits: Bits, is_known: NDArray[np.bool_]) -> Samples:
        return np.zeros(len(bits) // self.bits_per_symbol, np.complex64)  # All depend on the point before the frame.

    def demap(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits | None = None) -> SoftBits:
        """Each row's first symbol has no reference, and says nothing."""
        if prior is not None:
            return self.smoothed(symbols, esn0, prior).extrinsic
        likelihoods = self._likelihoods(symbols, esn0)
        order, twice, steps = len(likelihoods), np.concatenate([likelihoods] * 2), np.ones_like(likelihoods)
        for step in range(order):
            steps[step, ..., 1:] = np.einsum("i...,i...", likelihoods[..., :-1], twice[step : step + order, ..., 1:])
        return self._soft_bits(np.moveaxis(steps, 0, -1))

    def moments(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits) -> tuple[Samples, NDArray[np.float32]]:
        smoothed = self.smoothed(symbols, esn0, prior)
        return smoothed.means, smoothed.powers

    def tracker(self, rails: Samples, esn0: Table) -> Tracker:
        return _PathTracker(self, rails, esn0)

    def smoothed(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits) -> _Smoothed:
        """Exact, under a steady phase."""
        from .modulo_loops import forward_backward

        likelihoods = np.moveaxis(self._likelihoods(symbols, esn0), 0, -1)
        shape, bit_shape = likelihoods.shape, self._bit_shape(likelihoods[..., 0])
        prior = np.broadcast_to(np.nan_to_num(prior).clip(-KNOWN_SOFT_BIT, KNOWN_SOFT_BIT), bit_shape)
        priors = np.exp(prior.reshape(*shape[:-1], self.bits_per_symbol) @ self._step_bits.T, dtype=np.float64)
        priors /= priors.sum(axis=-1, keepdims=True)
        rows = (
            np.ascontiguousarray(each).reshape(math.prod(shape[:-2]), *shape[-2:]) for each in (likelihoods, priors)
        )
        points, steps, totals = forward_backward(*rows)
        points = points.reshape(shape)
        return _Smoothed(
            self._soft_bits(steps.reshape(shape)) - prior,
            (points @ self._listed).astype(np.complex64),
            (points @ np.abs(self._listed) ** 2).mean(axis=-1, dtype=np.float32),
            totals,
        )

    def _likelihoods(self, symbols: Samples, esn0: ArrayLike) -> Table:
        """Of each point, along a new first axis. The likeliest has 1."""
        symbols, levels = np.broadcast_arrays(symbols, np.asarray(esn0, np.float32))
        basis = np.array([2 * self._listed.real, 2 * self._listed.imag, -(np.abs(self._listed) ** 2)])
        logs = np.tensordot(basis.T, [symbols.real * levels, symbols.imag * levels, levels], 1).astype(np.float32)
        logs -= logs.max(axis=0)
        return np.exp(np.fmax(logs, np.float32(-_MAX_NATS), out=logs), out=logs)

    def _soft_bits(self, steps: np.ndarray) -> SoftBits:
        ones, zeros = (np.log(steps @ bits) for bits in (self._step_bits, 1 - self._step_bits))
        return (ones - zeros).astype(np.float32).reshape(self._bit_shape(steps[..., 0]))


class _PathTracker(Tracker):
    """Follows the phase blindly, and reads the bits along that path. One trellis over both would be M times dearer."""

    def __init__(self, waveform: Modulo, rails: Samples, esn0: Table) -> None:
        super().__init__(waveform.phase_states, rails, esn0)
        self._waveform, self._rails, self._esn0 = waveform, rails, esn0

    def log_likelihood(self, prior: SoftBits, walk_rad: ArrayLike) -> float:
        blind = super().log_likelihood(np.zeros_like(prior), walk_rad)
        if not prior.any():
            return blind
        symbols = self._on_path(super().smooth(np.zeros_like(prior), walk_rad))[0]
        given, unknown = (self._waveform.smoothed(symbols, self._esn0, each) for each in (prior, 0 * prior))
        return blind + float(given.log_likelihoods[0] - unknown.log_likelihoods[0])

    def smooth(self, prior: SoftBits, walk_rad: ArrayLike) -> Tracked:
        blind = super().smooth(np.zeros_like(prior), walk_rad)
        symbols, phases_rad = self._on_path(blind)
        extrinsic, means, power, _ = self._waveform.smoothed(symbols, self._esn0, prior)
        if not prior.any():
            return blind._replace(extrinsic=extrinsic)
        carrier = _blocks.phasors(phases_rad)
        return Tracked(extrinsic, means * carrier, float(power), carrier * np.abs(blind.harmonic), 1)

    def _on_path(self, blind: Tracked) -> tuple[Samples, Floats]:
        """Of the paths that the symmetry allows, the one nearest to the phase that has come off already."""
        phases_rad, step_rad = blind.phases_rad, math.tau / blind.order
        phases_rad -= step_rad * np.rint(phases_rad.mean() / step_rad)
        return _blocks.turned_back(self._rails, phases_rad)[0], phases_rad
