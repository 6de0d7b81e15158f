"""Frames of a convolutional code that do not simply start and end in state 0. They are the modes of gr-fec."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Floats, SoftBits
from ..errors import CodesyncError
from .block_code import BlockCode, SlidingRead
from .convolutional import ConvolutionalCode
from .interface import Decoded
from .terminated import TerminatedCode, check_message_bits
from .trellis import Puncturing, Trellis


class PaddedCode(BlockCode):
    """A terminated code whose tail is filled out to whole bytes. GNU Radio leaves stale bits there, so none is read."""

    max_iterations, state_size, is_convolutional = 1, 0, True

    def __init__(self, trellis: Trellis, message_bits: int, puncturing: Puncturing | None) -> None:
        if puncturing:
            raise CodesyncError("a padded code cannot be punctured; leave out the rate or the padding")
        self._code, padding = TerminatedCode(trellis, message_bits), -trellis.memory * trellis.output_bits % 8
        self.message_bits, self.coded_bits = message_bits, self._code.coded_bits + padding
        self.hidden_words = np.eye(padding, self.coded_bits, self._code.coded_bits, np.uint8)

    def _encode(self, message: Bits) -> Bits:
        return np.pad(self._code.encode(message), (0, len(self.hidden_words)))

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        decoded = self._code.decode(soft_bits[:, : self._code.coded_bits])
        return replace(decoded, extrinsic=np.pad(decoded.extrinsic, ((0, 0), (0, len(self.hidden_words)))))

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        sent = slice(self._code.coded_bits)
        return self._code.screen(soft_rows, replace(read, positions=read.positions[sent], flips=read.flips[sent]))


class StreamingCode(BlockCode):
    """A frame cut from an encoder that never stops. It starts in the state that the frame before has left."""

    max_iterations, state_size, is_convolutional = 1, 0, True

    def __init__(self, trellis: Trellis, message_bits: int, puncturing: Puncturing | None) -> None:
        check_message_bits(message_bits)
        self._stream = stream = ConvolutionalCode(trellis, puncturing)
        if trellis.has_feedback or message_bits < trellis.memory or message_bits % stream.period_steps:
            raise CodesyncError(
                f"a streaming or tail-biting frame of {message_bits} bits needs a code with no feedback, at least "
                f"{trellis.memory} bits, and whole puncturing periods of {stream.period_steps}; change the length "
                "or the code"
            )
        self._open = TerminatedCode(trellis, message_bits, puncturing, has_tail=False, starts_anywhere=True)
        self.message_bits, self.coded_bits = message_bits, self._open.coded_bits
        units = np.eye(trellis.memory, trellis.memory + message_bits, dtype=np.uint8)
        self.hidden_words = np.array([self._open.encode(unit) ^ self._open.encode(0 * unit) for unit in units])

    def encoder(self) -> Callable[[Bits], Bits]:
        register = np.zeros(self._stream.memory, np.uint8)

        def encode(message: Bits) -> Bits:
            word = self._open.encode(np.concatenate([register, message]))
            register[:] = message[-len(register) :]
            return word

        return encode

    def _encode(self, message: Bits) -> Bits:
        return self._stream.encode(message)

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        return replace(self._stream.decode(soft_bits), state=np.empty((len(soft_bits), 0), np.float32))

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        return self._open.screen(soft_rows, read)


class TailBitingCode(StreamingCode):
    """It starts in the state in which it will end.

    The decoder runs around the circle until it has forgotten where it began (Anderson and Hladik 1998), which is very
    nearly exact. The screen leaves both ends open.
    """

    def __init__(self, trellis: Trellis, message_bits: int, puncturing: Puncturing | None) -> None:
        super().__init__(trellis, message_bits, puncturing)
        self.hidden_words = self.hidden_words[:0]

    def encoder(self) -> Callable[[Bits], Bits]:
        return self.encode

    def _encode(self, message: Bits) -> Bits:
        return self._open.encode(np.concatenate([message[-self._stream.memory :], message]))

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        return replace(self._stream.decode_circles(soft_bits), state=np.empty((len(soft_bits), 0), np.float32))


def _truncated(trellis: Trellis, message_bits: int, puncturing: Puncturing | None) -> BlockCode:
    return TerminatedCode(trellis, message_bits, puncturing, has_tail=False)


ENDINGS: dict[str, Callable[[Trellis, int, Puncturing | None], BlockCode]] = {
    "terminated": TerminatedCode,
    "padded": PaddedCode,
    "truncated": _truncated,
    "tail-biting": TailBitingCode,
    "streaming": StreamingCode,
}


@dataclass
class FramedConvolutionalCode:
    """One that is sent frame by frame, and takes its length from the link."""

    trellis: Trellis
    puncturing: Puncturing | None
    ending: str
    usual_reed_solomon: str = "none"
    is_convolutional = True

    def for_block(self, message_bits: int) -> BlockCode:
        return ENDINGS[self.ending](self.trellis, message_bits, self.puncturing)
