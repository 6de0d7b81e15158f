"""A convolutional code on an endless stream, with or without puncturing."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Floats, SoftBits
from ..errors import CodesyncError
from .inputs import as_bits, as_floats
from .interface import Decoded
from .scrambler import Scrambler
from .stream_code import StreamCode
from .terminated import TerminatedCode
from .trellis import Puncturing, Trellis

_MAX_ROW_STEPS = 1 << 24
_WIDEST_LANES = 16
# Long enough to make the margins cheap, and short enough for a stretch to stay in cache.
_STRETCH_STEPS = 1024
_MARGIN_CONSTRAINT_LENGTHS = 8


class ConvolutionalCode(StreamCode):
    """Encodes from the zero state with no tail, and decodes by the forward-backward algorithm.

    `puncturing` has a row for each output and a column for each step of the period, with 1 where
    the bit is sent. A row may be a string: ("101", "110"). A period's bits are sent step by step,
    unless `order` says which of them goes first, second and so on.

    Decoding is exact (Bahl, Cocke, Jelinek and Raviv 1974), except that soft bits count as at most
    20 in size and NaN counts as 0. Posteriors stop at 80 and extrinsics at 60.
    """

    usual_reed_solomon = "255,223"
    is_convolutional = True

    def __init__(
        self, trellis: Trellis, puncturing: Puncturing | None = None, order: Sequence[int] | None = None
    ) -> None:
        self.trellis, self._puncturing = trellis, puncturing
        self.memory = trellis.memory
        pattern = trellis.sent_by_step(puncturing)
        self.period_steps = len(pattern)
        self.period_bits = int(pattern.sum())
        self._sent: list[int] = pattern.ravel().tolist()
        natural = list(range(self.period_bits))
        if order is not None and sorted(order) != natural:
            raise CodesyncError(f"the order must name each of a period's {self.period_bits} bits once, from 0")
        self._order = None if order is None or list(order) == natural else list(order)

    def for_block(self, message_bits: int) -> TerminatedCode:
        if self._order:
            raise CodesyncError("only a stream's bits can change their order; list them step by step")
        return TerminatedCode(self.trellis, message_bits, self._puncturing)

    def encode(self, bits: ArrayLike) -> Bits:
        """The sent bits. The input may end inside a puncturing period, which is left out if it has an `order`."""
        coded = self.trellis.kernel.encode(as_bits(bits, "the message")).ravel()
        if all(self._sent) and not self._order:
            return coded
        places, whole = np.flatnonzero(self._sent), coded.size - coded.size % len(self._sent)
        sent = _reordered(coded[:whole], (places[self._order] if self._order else places).tolist(), len(self._sent))
        return sent if self._order else np.append(sent, coded[whole:][places[places < coded.size - whole]])

    def encoder(self) -> Callable[[Bits], Bits]:
        """`encode` starts from state 0, so each piece follows a lead-in that takes it to where it stopped."""
        state, next_state = 0, self.trellis.next_state.tolist()

        def encode(bits: Bits) -> Bits:
            nonlocal state
            lead_in = np.array(self._lead_ins[state] if state else [], np.uint8)
            for bit in (bits if self.trellis.has_feedback else bits[-self.memory :]).tolist():
                state = next_state[state][bit]
            return self.encode(np.concatenate([lead_in, bits]))[len(lead_in) // self.period_steps * self.period_bits :]

        return encode

    def behind(self, scrambler: Scrambler) -> "ConvolutionalCode | None":
        """The code's register holds the scrambler's, so only the inputs of each state's two branches change places."""
        trellis = self.trellis
        if trellis.has_feedback or max(scrambler.delays) > self.memory:
            return None
        states = np.arange(trellis.states)[:, None]
        inputs = np.bitwise_xor.reduce([states >> (delay - 1) & 1 for delay in scrambler.delays]) ^ np.arange(2)
        joined = Trellis(trellis.next_state[states, inputs], trellis.outputs[states, inputs], trellis.output_bits)
        return ConvolutionalCode(joined, self._puncturing, self._order)

    def evidence(self, soft_bits: ArrayLike) -> Floats:
        """Each row's evidence from a uniform start state, by the forward pass alone."""
        soft = as_floats(soft_bits, "the batch of soft bits", (None, None))
        self._row_steps(soft)
        return self.trellis.kernel.decode(self._by_step(soft), self._sent, message=False)[2]

    def decode(
        self,
        soft_bits: ArrayLike,
        *,
        state: ArrayLike | None = None,
        prior: ArrayLike | None = None,
        extrinsic: bool = True,
    ) -> Decoded:
        """Decodes rows of whole puncturing periods, whose end state is open.

        `state` weighs the start states, uniformly if None. `prior` holds (batch, steps) soft bits on
        the inputs: the posterior includes them, and the evidence weighs messages by them.
        """
        soft = as_floats(soft_bits, "the batch of soft bits", (None, None))
        batch, steps = len(soft), self._row_steps(soft)
        priors = None if prior is None else as_floats(prior, "the prior", (batch, steps))
        start = None if state is None else self.trellis.state_weights(state, batch)
        message, extrinsics, evidence, end = self.trellis.kernel.decode(
            self._by_step(soft), self._sent, prior=priors, start=start, extrinsic=extrinsic
        )
        return _one_pass(message, self._as_sent(extrinsics), evidence, end)

    def decode_stream(
        self, soft_bits: ArrayLike, *, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> Decoded:
        """Decodes one long row as a batch of overlapping stretches, and returns a batch of one.

        `prior` is (steps,). Each stretch sees a margin of its neighbours, long enough for the
        recursions to forget where they began, so the results are very nearly those of `decode`.
        """
        soft = as_floats(soft_bits, "the stream of soft bits", (None,))
        periods = self._periods(len(soft))
        steps = periods * self.period_steps
        priors = None if prior is None else as_floats(prior, "the prior", (steps,))
        margin = self._margin_periods()
        if periods <= 3 * margin:
            return self.decode(soft[None], prior=None if priors is None else priors[None], extrinsic=extrinsic)

        rows = _WIDEST_LANES * math.ceil(steps / (_WIDEST_LANES * _STRETCH_STEPS))
        own = math.ceil(periods / rows)
        message, extrinsics, evidence, state = self.trellis.kernel.decode(
            _stretches(self._by_step(soft), own * self.period_bits, margin * self.period_bits),
            self._sent,
            prior=None if priors is None else _stretches(priors, own * self.period_steps, margin * self.period_steps),
            margin_periods=margin,
            extrinsic=extrinsic,
        )
        return _one_pass(
            message.ravel()[None, -steps:],
            self._as_sent(extrinsics.ravel()[None, -len(soft) :]),
            evidence.sum(keepdims=True),
            state[-1:],
        )

    def likeliest_inputs(self, soft_bits: SoftBits, full_scale: float) -> Bits:
        """Hard decisions on one long row (Viterbi 1967), for a code with no feedback.

        Soft bits are rounded to a few levels, up to `full_scale`. That should be about twice their usual size.
        """
        sources = np.full(len(self._sent), -1)
        sources[np.flatnonzero(self._sent)] = np.argsort(self._order or range(self.period_bits))
        # A path is traced back from any state, and takes longer to merge than the recursions take to forget.
        return self.trellis.kernel.likeliest_inputs(soft_bits, sources.tolist(), full_scale, 2 * self._margin_periods())

    def decode_circles(self, soft_bits: SoftBits) -> Decoded:
        """Decodes rows of whole puncturing periods that end in the state in which they start."""
        margin = self._margin_periods()
        rows = np.pad(soft_bits, ((0,), (margin * self.period_bits,)), "wrap")
        return _one_pass(*self.trellis.kernel.decode(rows, self._sent, margin_periods=margin))

    def _by_step(self, soft: SoftBits) -> SoftBits:
        return _reordered(soft, np.argsort(self._order).tolist(), self.period_bits) if self._order else soft

    def _as_sent(self, soft: SoftBits) -> SoftBits:
        return _reordered(soft, self._order, self.period_bits) if self._order else soft

    @cached_property
    def _lead_ins(self) -> dict[int, list[int]]:
        """For each state, whole puncturing periods of input that lead there from state 0."""
        paths: dict[int, list[int]] = {0: []}
        next_state = self.trellis.next_state.tolist()
        for _ in range(self.memory + -self.memory % self.period_steps):
            paths = {next_state[state][bit]: [*path, bit] for state, path in paths.items() for bit in (0, 1)}
        return paths

    def _periods(self, bits: int) -> int:
        if bits % self.period_bits:
            raise CodesyncError(f"a row has {bits} soft bits; give a multiple of {self.period_bits}")
        return bits // self.period_bits

    def _row_steps(self, soft: SoftBits) -> int:
        steps = self._periods(soft.shape[1]) * self.period_steps
        if steps > _MAX_ROW_STEPS:
            raise CodesyncError(f"a row has {steps} steps, over {_MAX_ROW_STEPS}; use decode_stream")
        return steps

    def _margin_periods(self) -> int:
        # Paths take longer to merge as redundancy falls: in proportion to 1 / (1 - rate).
        redundancy = max(1 - self.period_steps / self.period_bits, 1 / 32)
        steps = _MARGIN_CONSTRAINT_LENGTHS * (self.memory + 1) * max(1, 0.5 / redundancy)
        return math.ceil(steps / self.period_steps)


def _reordered(values: np.ndarray, order: list[int], period: int) -> np.ndarray:
    """From each period along the last axis, the values at the places in `order`."""
    changed = np.empty((*values.shape[:-1], values.shape[-1] // period * len(order)), values.dtype)
    for place, source in enumerate(order):
        changed[..., place :: len(order)] = values[..., source::period]
    return changed


def _stretches(stream: SoftBits, own: int, margin: int) -> SoftBits:
    """Overlapping rows, filled out with zeros in front, where they leave the uniform state as it is."""
    front = margin + -len(stream) % own
    padded = np.zeros(front + len(stream) + margin, np.float32)
    padded[front:-margin] = stream
    shape, strides = ((len(padded) - 2 * margin) // own, own + 2 * margin), (own * padded.itemsize, padded.itemsize)
    return np.ndarray(shape, np.float32, padded, strides=strides)


def _one_pass(message: SoftBits, extrinsic: SoftBits, evidence: Floats, state: NDArray[np.float32]) -> Decoded:
    batch = len(evidence)
    return Decoded(message, extrinsic, evidence, np.ones(batch, np.intp), np.ones(batch, bool), state)
