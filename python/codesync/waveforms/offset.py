"""Offset QPSK: Q is sent half a symbol after I."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .. import _blocks, _kernels
from ..arrays import Floats, Samples
from .linear import Linear, Orientation, RailPairing
from .tracking import States


class Offset(Linear):
    """A quarter turn is the same as reading it half a symbol late, and no rotation exchanges its rails."""

    rail_delays_symbols = (0.0, 0.5)
    rail_pairings: tuple[RailPairing, ...] = (RailPairing(), RailPairing(exchanged=True))

    @property
    def _rotations(self) -> range:
        return range(0, self.symmetry, 2)

    def shape(self, symbols: Samples, times_symbols: Floats, origin_symbols: float = 0.0) -> Samples:
        samples = self.pulse.shape(symbols, times_symbols)
        samples.imag = self.pulse.shape(symbols, times_symbols - 0.5).imag
        return samples

    def at_symbol_rate(self) -> Linear:
        return _OffsetSymbols(self.constellation, self.pulse)

    def combine(self, rails: Samples) -> Samples:
        return _kernels.combine_rails(rails)

    def wipe_off(self, rails: Samples, symbols: Samples) -> Samples:
        if symbols.shape != rails[..., 0, :].shape:
            rails, twice = np.broadcast_arrays(rails, symbols[..., None, :])
            symbols = twice[..., 0, :]
        return _kernels.wipe_off_rails(rails, symbols)

    @cached_property
    def phase_states(self) -> States:
        return States.of_points(np.array([self.points.real, 1j * self.points.imag], np.complex64), 2)

    def late_readings(self, symbols: Samples) -> Iterator[tuple[Samples, float, Orientation]]:
        parts = np.ascontiguousarray(symbols, np.complex64).view(np.float32)
        yield np.concatenate([parts[..., 1:], parts[..., :1]], axis=-1).view(np.complex64), 0.5, (1, True)

    def stream_reading(self, bit_offset: int, period_bits: int, inverted: bool) -> tuple[float, Orientation]:
        if period_bits % 2:
            return 0.0, (0, False)  # Periods begin on I and on Q in turn, so nothing tells which is which.
        if bit_offset % 2:
            return 0.5, (-1 if inverted else 1, not inverted)  # The sender's I was read as Q.
        return 0.0, (0, inverted)

    @property
    def clock_ripple(self) -> float:
        return 0.0  # Those of I and Q cancel.

    def harmonic(self, rails: Samples) -> tuple[Samples, int]:
        return _blocks.square_differences(rails[..., 0, :], rails[..., 1, :]), 2

    plain_power = harmonic

    def likelihood_harmonic(self, rails: Samples, esn0: float) -> tuple[Samples, int]:
        """The line is as strong as the pulse's excess bandwidth, and the rest of the harmonic counts as Gaussian."""
        harmonic, multiple = self.harmonic(rails)
        noise = np.mean(np.abs(harmonic) ** 2, axis=-1, keepdims=True) + 1e-12
        return harmonic * ((self.pulse.bandwidth - 1) / noise), multiple


class _OffsetSymbols(Linear):
    """Another demodulator may pair each I with the Q before or after its own, or exchange them as an inversion does."""

    rail_pairings = (RailPairing(), RailPairing(skew_symbols=1), RailPairing(skew_symbols=-1))
    shows_spectrum_sense = False
