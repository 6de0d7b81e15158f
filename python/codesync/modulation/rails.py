"""Matched-filter samples of a run of symbols, in the one shape that also serves OQPSK.

An array of *rails* has the shape (..., rail, symbol). There is one rail, sampled at the symbols' peaks; OQPSK has
a second, sampled half a symbol later. Rails can be rotated freely, which OQPSK's combined symbols cannot.
"""

import numpy as np

from .. import _blocks
from ..arrays import Samples
from .constellations import Modulation


def rail_delays_symbols(modulation: Modulation) -> tuple[float, ...]:
    return (0.0, 0.5) if modulation.offset_quadrature else (0.0,)


def combine(rails: Samples) -> Samples:
    """The symbols, from rails whose carrier has been removed."""
    if rails.shape[-2] == 1:
        return rails[..., 0, :]
    symbols = rails[..., 0, :].copy()
    symbols.imag = rails[..., 1, :].imag
    return symbols


def wipe_off(rails: Samples, symbols: Samples) -> Samples:
    """Remove the modulation given the symbols, or their means. What is left is the carrier."""
    if rails.shape[-2] == 1:
        return rails[..., 0, :] * symbols.conj()
    return rails[..., 0, :] * symbols.real - np.complex64(1j) * rails[..., 1, :] * symbols.imag


def carrier_harmonic(modulation: Modulation, rails: Samples) -> tuple[Samples, int]:
    """Remove the modulation blindly. Gives a multiple of the carrier phase, and which multiple.

    This is the nonlinearity of Viterbi and Viterbi (1983), with the magnitude squared for PSK, and the plain
    fourth power for QAM, whose corners carry the line.
    """
    first = rails[..., 0, :]
    if modulation.offset_quadrature:
        return first**2 - rails[..., 1, :] ** 2, 2
    order, sign = modulation.symmetry, modulation.harmonic_sign
    if modulation.kurtosis < 1.01:
        return _blocks.harmonics(first, order, sign), order
    return _blocks.harmonics(first * first, 2, sign), order
