"""What every code on an endless stream offers. `ConvolutionalCode` explains the methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from numpy.typing import ArrayLike

from ..arrays import Bits, Floats
from .interface import Decoded
from .scrambler import Scrambler


class StreamCode(ABC):
    memory: int
    period_steps: int
    """A step is one input bit."""
    period_bits: int

    @abstractmethod
    def encode(self, bits: ArrayLike) -> Bits: ...

    @abstractmethod
    def encoder(self) -> Callable[[Bits], Bits]:
        """For the pieces of one stream, in order. All but the last must be whole periods."""

    @abstractmethod
    def evidence(self, soft_bits: ArrayLike) -> Floats: ...

    @abstractmethod
    def decode_stream(
        self, soft_bits: ArrayLike, *, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> Decoded: ...

    def behind(self, scrambler: Scrambler) -> "StreamCode | None":
        """The scrambler and this code as one, whose inputs are the scrambler's, if that costs no more to decode."""
        return None
