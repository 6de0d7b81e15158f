"""Differential PSK: the bits give the turn from one symbol to the next."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Samples, SoftBits
from .constellation import Constellation
from .linear import Linear
from .pulse import Pulse
from .tracking import States, Tracker, bit_odds

_TRACKED_PHASES = 32


class Differential(Linear):
    """`turns` labels the turns, and `constellation` holds the points that they lead between."""

    has_memory = True

    def __init__(self, constellation: Constellation, pulse: Pulse, turns: Constellation) -> None:
        super().__init__(constellation, pulse)
        self._turns, self._steady_states = turns, States.of_turns(turns, self.points[-1], self.symmetry)
        self.phase_ambiguity_rad = math.tau / self.symmetry

    @property
    def _rotations(self) -> range:
        return range(1)

    @property
    def half_turn_complements(self) -> bool:
        return False

    def map(self, bits: Bits, previous: complex | None = None) -> Samples:
        turns = self._look_up(self._turns.points, bits)
        steps = np.rint(np.angle(turns) * (self.symmetry / math.tau)).astype(np.intp).cumsum(axis=-1)
        circle = (previous or self.points[-1]) * np.exp(1j * math.tau * np.arange(self.symmetry) / self.symmetry)
        return self.points[self.constellation.nearest_labels(circle)].take(steps, mode="wrap")

    def known_symbols(self, bits: Bits, is_known: NDArray[np.bool_]) -> Samples:
        return super().known_symbols(bits, np.logical_and.accumulate(is_known))

    def demap(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits | None = None) -> SoftBits:
        """Each row's first symbol has no reference, and says nothing."""
        if prior is not None:
            return self._end_to_end(symbols, esn0, prior)[0]
        weighted = symbols * np.asarray(esn0, np.float32)
        logs = np.zeros((len(self._turns.points), *weighted.shape), np.float32)
        for row, turn in zip(logs, self._turns.points, strict=True):
            row[..., 1:] = self.uncoded_log_likelihood(weighted[..., 1:] * turn.conj() + weighted[..., :-1], 1.0)
        return bit_odds(self._turns, logs).reshape(self._bit_shape(weighted))

    def moments(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits) -> tuple[Samples, NDArray[np.float32]]:
        means = self._end_to_end(symbols, esn0, prior)[1]
        return means, np.ones(means.shape[:-1], np.float32)

    @cached_property
    def phase_states(self) -> States:
        return States.of_turns(self._turns, self.points[-1], _TRACKED_PHASES)

    def _end_to_end(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits) -> tuple[SoftBits, Samples]:
        """Extrinsics and means under a steady phase. The rows pass as one, parted by unknown turns."""
        symbols, levels = np.broadcast_arrays(symbols, np.asarray(esn0, np.float32))
        priors = np.array(np.broadcast_to(prior, self._bit_shape(symbols)), np.float32)
        if not symbols.size:
            return priors, symbols
        priors[..., : self.bits_per_symbol] = 0
        tracker = Tracker(self._steady_states, symbols.reshape(1, -1), levels.ravel())
        tracked = tracker.smooth(priors.ravel(), 0.0)
        extrinsic = tracked.extrinsic.reshape(priors.shape)
        extrinsic[..., : self.bits_per_symbol] = 0
        return extrinsic, tracked.means.reshape(symbols.shape)
