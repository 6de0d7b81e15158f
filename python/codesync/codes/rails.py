"""Codes and differential coding for a stream whose bits go to I and Q in turn."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Floats, SoftBits
from .inputs import as_bits, as_floats
from .interface import Decoded
from .scrambler import Scrambler
from .stream_code import StreamCode

_QUARTERS = np.array([0, 1, 3, 2], np.uint8)  # of a pair of bits, and back: 00, 01, 11 and 10 are 0, 1, 2 and 3


class PerRail(StreamCode):
    """Two like encoders. The inputs go to them in turn, and their outputs are sent in turn."""

    def __init__(self, code: StreamCode) -> None:
        self._code = code
        self.memory, self.period_steps, self.period_bits = 2 * code.memory, 2 * code.period_steps, 2 * code.period_bits

    def encode(self, bits: ArrayLike) -> Bits:
        return self.encoder()(as_bits(bits, "the message"))

    def encoder(self) -> Callable[[Bits], Bits]:
        on_i, on_q = self._code.encoder(), self._code.encoder()
        return lambda bits: _in_turn(on_i(bits[:-1:2]), on_q(bits[1::2]))

    def evidence(self, soft_bits: ArrayLike) -> Floats:
        soft = as_floats(soft_bits, "the batch of soft bits", (None, None))
        return self._code.evidence(soft[:, 0::2]) + self._code.evidence(soft[:, 1::2])

    def decode_stream(
        self, soft_bits: ArrayLike, *, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> Decoded:
        soft = as_floats(soft_bits, "the stream of soft bits", (None,))
        priors = None if prior is None else as_floats(prior, "the prior", (None,))
        on_i, on_q = (
            self._code.decode_stream(
                soft[rail::2], prior=None if priors is None else priors[rail::2], extrinsic=extrinsic
            )
            for rail in (0, 1)
        )
        return replace(
            on_i,
            message=_in_turn(on_i.message, on_q.message),
            extrinsic=_in_turn(on_i.extrinsic, on_q.extrinsic),
            evidence=on_i.evidence + on_q.evidence,
        )

    def behind(self, scrambler: Scrambler) -> "PerRail | None":
        """If it keeps the rails apart."""
        if any(delay % 2 for delay in scrambler.delays):
            return None
        joined = self._code.behind(Scrambler(tuple(delay // 2 for delay in scrambler.delays), scrambler.seed[::2]))
        return PerRail(joined) if joined else None


@dataclass(frozen=True)
class QuarterTurns:
    """Each pair of bits turns the point (I, Q) counterclockwise, as in `dqpsk`. It stands in for a `Scrambler`."""

    seed = (0, 0)
    memory = 2
    passes_complement = False

    def encode(self, bits: Bits, register: Bits | None = None) -> Bits:
        """The register, and then a pair for each pair."""
        on_i, on_q = self.seed if register is None else register
        turns = np.append(_QUARTERS[2 * on_q + on_i], _QUARTERS[2 * bits[:-1:2] + bits[1::2]])
        points = _QUARTERS[turns.cumsum(dtype=np.uint8) % 4]
        return _in_turn(points & 1, points >> 1)

    def decode_soft(self, soft: SoftBits) -> SoftBits:
        """By the min-sum rule. An error on one rail is a quarter turn, which changes one bit of each pair beside it."""
        inputs, pairs = np.zeros_like(soft), soft.shape[-1] // 2 * 2
        sizes, ones = np.fmax(np.abs(soft[..., :pairs]), np.float32(0)), soft[..., :pairs] > 0
        is_mixed = ones[..., 0::2] != ones[..., 1::2]
        for bit in (0, 1):
            own, other = np.s_[..., bit::2], np.s_[..., 1 - bit :: 2]
            is_crossed, was_mixed = is_mixed[..., 1:], is_mixed[..., :-1]
            changed = np.where(is_crossed, np.diff(ones[other]), np.diff(ones[own]))
            size = np.minimum(
                np.where(is_crossed, sizes[other][..., :-1], sizes[own][..., :-1]),
                np.where(was_mixed, sizes[own][..., 1:], sizes[other][..., 1:]),
            )
            inputs[..., 2 + bit : pairs : 2] = np.where(changed, size, -size)
        return inputs


RAIL_PRECODERS: dict[str, Scrambler | QuarterTurns] = {
    "each-rail": Scrambler((2,), (0, 0)),
    "across-rails": QuarterTurns(),
}


def _in_turn(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.stack([first, second], axis=-1).reshape(*first.shape[:-1], 2 * first.shape[-1])
