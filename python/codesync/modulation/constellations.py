"""The modulations, as labelled sets of points with unit mean power."""

import cmath
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import _kernels
from ..arrays import Bits, Samples
from ..errors import CodesyncError


@dataclass(frozen=True, eq=False)
class Modulation:
    """`points[label]` is the symbol for the bits of `label`, most significant first."""

    name: str
    points: Samples
    symmetry: int
    """How many rotations leave the points unchanged."""
    offset_quadrature: bool = False
    """Q is sent half a symbol after I."""
    either_rail_order: bool = False
    """Transmitters disagree on whether I or Q carries the first bit of a pair, and no rotation exchanges the two."""
    differential: bool = False
    """A 1 keeps the last symbol and a 0 reverses it."""

    @cached_property
    def bits_per_symbol(self) -> int:
        return len(self.points).bit_length() - 1

    @cached_property
    def labels(self) -> Bits:
        """The bits of each point, one row a point."""
        shifts = np.arange(self.bits_per_symbol)[::-1]
        return ((np.arange(len(self.points))[:, None] >> shifts) & 1).astype(np.uint8)

    @cached_property
    def kurtosis(self) -> float:
        return float(np.mean(np.abs(self.points) ** 4))

    @cached_property
    def harmonic_sign(self) -> float:
        """That of the points' mean once they are raised to the power of the symmetry."""
        return -1.0 if (self.points**self.symmetry).sum().real < 0 else 1.0

    def map(self, bits: Bits) -> Samples:
        """Symbols for the bits along the last axis. Zeros fill the last symbol."""
        if self.differential:
            bits = 1 ^ np.bitwise_xor.accumulate(1 ^ bits, axis=-1)
        width = self.bits_per_symbol
        if spare := -bits.shape[-1] % width:
            bits = np.concatenate([bits, np.zeros((*bits.shape[:-1], spare), np.uint8)], axis=-1)
        return _kernels.map_bits(self.points, bits).reshape(*bits.shape[:-1], bits.shape[-1] // width)

    def relabelling(self, rotation: int, inverted_spectrum: bool) -> Bits:
        """The bits that each point is read as, once it has been `reoriented`."""
        moved = self.reoriented(self.points, rotation, inverted_spectrum)
        return self.labels[np.abs(moved[:, None] - self.points).argmin(axis=1)]

    def reoriented(self, symbols: Samples, rotation: int, inverted_spectrum: bool) -> Samples:
        """Undo `rotation` steps of the symmetry, then undo an inverted spectrum."""
        turned = symbols * np.complex64(cmath.exp(-2j * cmath.pi * rotation / self.symmetry))
        return turned.conj() if inverted_spectrum else turned


def _gray_order(count: int) -> np.ndarray:
    """Where each Gray label stands in the sequence."""
    positions = np.arange(count)
    return np.argsort(positions ^ (positions >> 1))


def _psk(order: int) -> Samples:
    return np.exp(2j * np.pi * _gray_order(order) / order).astype(np.complex64)


def _square_qam(side: int) -> Samples:
    """The first half of a label gives I and the second half Q. Each begins with its sign."""
    levels = 2.0 * _gray_order(side) - (side - 1)
    points = (levels[:, None] + 1j * levels).ravel()
    return (points / np.sqrt(np.mean(np.abs(points) ** 2))).astype(np.complex64)


_ANTIPODAL = np.array([-1, 1], np.complex64)

MODULATIONS = {
    modulation.name: modulation
    for modulation in (
        Modulation("bpsk", _ANTIPODAL, 2),
        Modulation("dbpsk", _ANTIPODAL, 2, differential=True),
        Modulation("qpsk", _square_qam(2), 4),
        Modulation("oqpsk", _square_qam(2), 4, offset_quadrature=True, either_rail_order=True),
        Modulation("8psk", _psk(8), 8),
        Modulation("16psk", _psk(16), 16),
        Modulation("16qam", _square_qam(4), 4),
        Modulation("64qam", _square_qam(8), 4),
    )
}


_OQPSK_SYMBOLS = replace(MODULATIONS["oqpsk"], offset_quadrature=False)


def as_symbols(modulation: Modulation) -> Modulation:
    """What is left of it at one sample a symbol, where another demodulator has taken out any offset."""
    return _OQPSK_SYMBOLS if modulation.offset_quadrature else modulation


def find_modulation(name: str) -> Modulation:
    """Look a modulation up by name, in any letter case and with or without a hyphen."""
    try:
        return MODULATIONS[name.strip().lower().replace("-", "")]
    except KeyError:
        raise CodesyncError(f"unknown modulation {name!r}; use one of {', '.join(MODULATIONS)}") from None
