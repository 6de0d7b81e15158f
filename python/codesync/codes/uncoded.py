"""No inner code. The frame's marker finds it, and Reed-Solomon or a CRC checks it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Floats, SoftBits
from ..errors import CodesyncError
from .block_code import BlockCode, SlidingRead
from .inputs import as_bits, as_floats
from .interface import Decoded
from .stream_code import StreamCode


class Uncoded(BlockCode):
    max_iterations, state_size = 1, 0

    def __init__(self, bits: int) -> None:
        self.message_bits = self.coded_bits = bits

    def _encode(self, message: Bits) -> Bits:
        return message.copy()

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        return self._decode_with_prior(soft_bits, np.zeros_like(soft_bits))

    def _decode_with_prior(self, soft_bits: SoftBits, prior: SoftBits) -> Decoded:
        rows = len(soft_bits)
        passes = np.ones(rows, np.intp)
        return Decoded(soft_bits + prior, prior, np.zeros(rows), passes, passes > 0, np.empty((rows, 0), np.float32))

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        return np.zeros((len(soft_rows), read.delays))


class UncodedStream(StreamCode):
    """For frames behind differential coding. Its period is one symbol."""

    memory = 0

    def __init__(self, bits_per_symbol: int) -> None:
        self.period_steps = self.period_bits = bits_per_symbol

    def encode(self, bits: ArrayLike) -> Bits:
        return as_bits(bits, "the message").copy()

    def encoder(self) -> Callable[[Bits], Bits]:
        return self.encode

    def evidence(self, soft_bits: ArrayLike) -> Floats:
        return np.zeros(len(as_floats(soft_bits, "the batch of soft bits", (None, None))))

    def decode_stream(
        self, soft_bits: ArrayLike, *, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> Decoded:
        soft = as_floats(soft_bits, "the stream of soft bits", (None,))[None]
        priors = None if prior is None else as_floats(prior, "the prior", (None,))[None]
        return Uncoded(soft.size).decode(soft, prior=priors)


class NoCode:
    usual_reed_solomon = "255,223"

    def __init__(self, settings: str) -> None:
        if settings:
            raise CodesyncError(f"{settings!r} follows the code none; give the length as payload_bytes")

    def for_block(self, message_bits: int) -> BlockCode:
        return Uncoded(message_bits)
