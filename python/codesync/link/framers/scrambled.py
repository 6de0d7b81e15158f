"""A multiplicative scrambler and a block code, as one code. The register that the last frame left is hidden state."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits, Floats, SoftBits
from ...codes.block_code import BlockCode, SlidingRead
from ...codes.interface import Decoded
from ...codes.scrambler import Scrambler
from ...errors import CodesyncError
from .frame_code import FrameCode

_SUREST = np.float32(1 - 1e-7)  # the last float32 under 1; it stands for a soft bit of 17


class ScrambledMessage(BlockCode):
    """GNU Radio's scrambler sends its register first. So the code gets that, and then the scrambled message."""

    def __init__(self, code: BlockCode, scrambler: Scrambler) -> None:
        self._code, self._scrambler = code, scrambler
        self.message_bits, self.coded_bits = code.message_bits - scrambler.memory, code.coded_bits
        if self.message_bits < 1:
            raise CodesyncError(f"the scrambler's {scrambler.memory} bits fill the code's message; use a longer code")
        self.max_iterations, self.state_size = code.max_iterations, code.state_size
        self.can_screen, self.is_convolutional = code.can_screen, code.is_convolutional
        zero = code.encode(np.zeros(code.message_bits, np.uint8))
        own = [code.encode(row) ^ zero for row in scrambler.responses(self.message_bits)]
        self.hidden_words = np.array([*own, *code.hidden_words])

    def encoder(self) -> Callable[[Bits], Bits]:
        register, inner = np.array(self._scrambler.seed, np.uint8), self._code.encoder()

        def encode(message: Bits) -> Bits:
            outputs = self._scrambler.encode(np.pad(message, (0, len(register))), register)
            register[:] = outputs[-len(register) :]
            return inner(outputs[: -len(register)])

        return encode

    def _encode(self, message: Bits) -> Bits:
        return self._code.encode(self._scrambler.encode(message))

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        decoded = self._code.decode(soft_bits, iterations=iterations, state=state, early_stop=early_stop)
        return replace(decoded, message=self._scrambler.decode_soft(decoded.message)[:, self._scrambler.memory :])

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        return self._code.screen(soft_rows, read)


class ScrambledFrame(BlockCode):
    """All of a frame's bits pass through the scrambler. They count from where its delay puts them."""

    def __init__(self, frame: FrameCode, scrambler: Scrambler) -> None:
        self.frame, self._scrambler, code = frame, scrambler, frame.code
        if scrambler.memory % frame.waveform.bits_per_symbol or len(frame.waveform.rail_pairings) > 1:
            raise CodesyncError(
                f"the scrambler delays each frame by {scrambler.memory} bits, which must be whole symbols, and not of "
                "OQPSK; use BPSK, or set randomizer_covers to payload"
            )
        self.message_bits, self.coded_bits = code.message_bits, len(frame.template)
        self.max_iterations, self.state_size = code.max_iterations, code.state_size
        self.can_screen, self.is_convolutional = code.can_screen, code.is_convolutional
        self.lost_bits = max(scrambler.delays)
        """The first of a frame, which only fill the descrambler's register."""
        empty = np.zeros(scrambler.memory, np.uint8)
        inner = [scrambler.encode(frame.placed(word) ^ frame.template, empty) for word in code.hidden_words]
        self.hidden_words = np.array([*scrambler.responses(self.coded_bits), *inner])[:, scrambler.memory :]

    def encoder(self) -> Callable[[Bits], Bits]:
        register, inner = np.array(self._scrambler.seed, np.uint8), self.frame.code.encoder()

        def encode(message: Bits) -> Bits:
            outputs = self._scrambler.encode(self.frame.placed(inner(message)), register)
            register[:] = outputs[-len(register) :]
            return outputs[len(register) :]

        return encode

    def _encode(self, message: Bits) -> Bits:
        return self.encoder()(message)

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        taps = self._taps(soft_bits)
        inputs = _soft_bits_of(np.prod(taps, axis=0))
        decoded = self.frame.decode(inputs, iterations=iterations, state=state, early_stop=early_stop)
        extrinsic, beliefs = np.zeros_like(soft_bits), _biases(decoded.extrinsic)
        for index, delay in enumerate((0, *self._scrambler.delays)):
            others = _soft_bits_of(beliefs * np.prod(taps[:index] + taps[index + 1 :], axis=0))
            extrinsic[:, : self.coded_bits - delay] += others[:, delay:]
        return replace(decoded, extrinsic=extrinsic)

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        """The layout around this code is bare, so `read` takes the bits in order."""
        return self.frame.screen(self.descrambled(soft_rows))

    def descrambled(self, soft_rows: SoftBits) -> SoftBits:
        return _soft_bits_of(np.prod(self._taps(soft_rows), axis=0))

    def _taps(self, soft_bits: SoftBits) -> list[SoftBits]:
        """The biases of the bits that add up to each input. Their product is its own (Hagenauer and others 1996)."""
        memory, count = self._scrambler.memory, soft_bits.shape[1]
        biases = np.pad(_biases(soft_bits), ((0, 0), (memory, 0)))
        return [biases[:, memory - delay :][:, :count] for delay in (0, *self._scrambler.delays)]


def _biases(soft_bits: SoftBits) -> SoftBits:
    """The chance of 0 less that of 1."""
    return np.tanh(np.nan_to_num(soft_bits) * np.float32(-0.5))


def _soft_bits_of(biases: SoftBits) -> SoftBits:
    return np.float32(-2) * np.arctanh(biases.clip(-_SUREST, _SUREST))
