"""Shift registers with feedback: NRZ-M, multiplicative scramblers, and the sequences of additive ones."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bits, SoftBits


@dataclass(frozen=True)
class Scrambler:
    """Each output is the input plus the outputs so many `delays` before it. NRZ-M has the one delay 1.

    Its *register* is the last `memory` outputs, oldest first.
    """

    delays: tuple[int, ...]
    seed: tuple[int, ...]
    """The first register."""

    @classmethod
    def of_mask(cls, mask: int, seed: int, length: int) -> "Scrambler":
        """From GNU Radio's three numbers. Its register has `length` + 1 bits, of which bit 0 is the oldest."""
        places = range(length + 1)
        delays = tuple(length + 1 - place for place in places if mask >> place & 1)
        return cls(delays, tuple(seed >> place & 1 for place in places))

    @property
    def memory(self) -> int:
        return len(self.seed)

    @property
    def passes_complement(self) -> bool:
        """Whether inverted outputs come from inverted inputs. Otherwise they come from the same ones."""
        return len(self.delays) % 2 == 0

    def after(self, other: "Scrambler") -> "Scrambler":
        """The two in a row, as one. It starts from a register of its own, which no receiver depends on."""
        terms = np.convolve(np.bincount([0, *self.delays]), np.bincount([0, *other.delays])) % 2
        return Scrambler(tuple(np.flatnonzero(terms)[1:].tolist()), other.seed + self.seed)

    def encode(self, bits: Bits, register: Bits | None = None) -> Bits:
        """The register, by default the seed, and then an output for each bit."""
        first = np.array(self.seed if register is None else register, np.uint8)
        outputs = np.concatenate([_multiplied(first, self.delays), bits])
        if self.delays == (1,):
            return np.bitwise_xor.accumulate(outputs)
        # Over GF(2), 1 / p(x) is p(x) p(x^2) p(x^4) and so on.
        for doubling in range(len(outputs).bit_length()):
            outputs = _multiplied(outputs, tuple(delay << doubling for delay in self.delays))
        return outputs

    def responses(self, count: int) -> Bits:
        """What each bit of the register adds to `encode` of so many bits, one a row."""
        return np.array([self.encode(np.zeros(count, np.uint8), row) for row in np.eye(self.memory, dtype=np.uint8)])

    def decode(self, bits: Bits) -> Bits:
        """The inputs, as if zeros had come before the first output."""
        return _multiplied(bits, self.delays)

    def decode_soft(self, soft: SoftBits) -> SoftBits:
        """The inputs along the last axis, by the min-sum rule. Those that need an output before the first are 0.

        The rule suits a convolutional decoder's output, whose neighbouring errors are far from independent.
        """
        outputs, reach = np.asarray(soft, np.float32), max(self.delays)
        inputs, count = np.zeros_like(outputs), max(outputs.shape[-1] - reach, 0)
        sizes, ones = np.fmax(np.abs(outputs), np.float32(0)), outputs > 0  # NaN says nothing
        size, parity = sizes[..., reach:], ones[..., reach:]
        for delay in self.delays:
            earlier = slice(reach - delay, reach - delay + count)
            size, parity = np.minimum(size, sizes[..., earlier]), parity ^ ones[..., earlier]
        np.copysign(size, parity - np.float32(0.5), out=inputs[..., reach:])
        return inputs


NRZM = Scrambler((1,), (0,))


def _multiplied(bits: Bits, delays: tuple[int, ...]) -> Bits:
    product = bits.copy()
    for delay in delays:
        product[delay:] ^= bits[:-delay]
    return product
