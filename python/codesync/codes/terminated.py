"""Block codes made of trellises that start and end in state 0."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..arrays import Bits, Floats, Indices, SoftBits
from ..errors import CodesyncError
from .block_code import BlockCode, SlidingRead
from .inputs import as_floats
from .interface import Decoded
from .likelihood import KNOWN_SOFT_BIT
from .trellis import Puncturing, Trellis

MAX_MESSAGE_BITS = 65536


class Constituent:
    """A terminated trellis within a codeword.

    `sources` is (steps, outputs), tail included: each output's index among the sent bits, or `coded_bits` if it
    is not sent.
    """

    def __init__(self, trellis: Trellis, sources: Indices, coded_bits: int) -> None:
        self.trellis = trellis
        self.sources = sources
        self.coded_bits = coded_bits
        self.kernel = _kernels.TerminatedTrellis(trellis.kernel, sources.ravel().tolist(), coded_bits)
        self._sent = np.flatnonzero(sources < coded_bits)
        self._places = sources.ravel()[self._sent]

    def encode_into(self, codeword: Bits, inputs: Bits) -> None:
        codeword[self._places] = self.kernel.encode(inputs)[self._sent]

    def __reduce__(self) -> tuple[type, tuple]:
        return type(self), (self.trellis, self.sources, self.coded_bits)


class TrellisBlockCode(BlockCode):
    """What terminated convolutional codes and turbo codes share: the forward pass over their trellises.

    `trellis` and `steps`, which counts the tail, are those of the first constituent.
    """

    def __init__(self, *constituents: Constituent) -> None:
        self.constituents = constituents
        self.trellis = constituents[0].trellis
        self.steps = len(constituents[0].sources)
        self.message_bits = self.steps - self.trellis.memory
        self.coded_bits = constituents[0].coded_bits

    def running_evidence(self, soft_bits: ArrayLike, stride_steps: int = 1) -> Floats:
        """(batch, stages): the first constituent's exact evidence from its outputs up to the end of each stage.

        A stage has `stride_steps` steps, or fewer if it is the last.
        """
        if stride_steps < 1:
            raise CodesyncError(f"a stage of {stride_steps} steps was asked for; give 1 or more")
        soft = as_floats(soft_bits, "the batch of soft bits", (None, self.coded_bits))
        return self.constituents[0].kernel.forward(soft, 0, self.steps, min(stride_steps, self.steps), None)[0]

    def advance(
        self, soft_bits: ArrayLike, first_step: int, last_step: int, state: ArrayLike | None = None
    ) -> tuple[Floats, NDArray[np.float32]]:
        """One stage of `running_evidence`: the (batch,) evidence gained, and the (batch, states) state after it.

        It takes whole codewords and reads only the stage's bits. After step 0, pass rows of the last call's state.
        """
        soft = as_floats(soft_bits, "the batch of soft bits", (None, self.coded_bits))
        if not 0 <= first_step < last_step <= self.steps:
            raise CodesyncError(f"steps {first_step} to {last_step} are no stage; give a range in 0 to {self.steps}")
        if state is None and first_step > 0:
            raise CodesyncError(f"there is no state for step {first_step}; pass the one that the last stage returned")
        start = None if state is None else self.trellis.state_weights(state, len(soft))
        gain, end = self.constituents[0].kernel.forward(soft, first_step, last_step, self.steps, start)
        return gain[:, 0], end

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        kernels = [constituent.kernel for constituent in self.constituents]
        return _kernels.screen_terminated(kernels, soft_rows, read.positions, read.flips, read.stride, read.delays)


class TerminatedCode(TrellisBlockCode):
    """A convolutional code that starts in state 0 and is driven back there by a tail of `memory` steps.

    The puncturing runs on through the tail. Decoding, evidence and screen are all exact, within the limits on soft
    bits that `ConvolutionalCode` states.

    Unless it `has_tail`, the tail is not sent. If it `starts_anywhere`, `memory` more message bits go first and are not
    sent either.
    """

    max_iterations = 1
    state_size = 0
    is_convolutional = True

    def __init__(
        self,
        trellis: Trellis,
        message_bits: int,
        puncturing: Puncturing | None = None,
        *,
        has_tail: bool = True,
        starts_anywhere: bool = False,
    ) -> None:
        check_message_bits(message_bits)
        pattern = trellis.sent_by_step(puncturing)
        sent = pattern[np.arange(message_bits + trellis.memory) % len(pattern)].astype(bool)
        sent[message_bits:] &= has_tail
        sent = np.pad(sent, ((trellis.memory * starts_anywhere, 0), (0, 0)))
        coded_bits = int(sent.sum())
        if coded_bits < message_bits:
            raise CodesyncError(f"the puncturing leaves {coded_bits} bits for {message_bits}; send more")
        sources = np.full(sent.shape, coded_bits)
        sources[sent] = np.arange(coded_bits)
        super().__init__(Constituent(trellis, sources, coded_bits))

    def _encode(self, message: Bits) -> Bits:
        codeword = np.empty(self.coded_bits, np.uint8)
        self.constituents[0].encode_into(codeword, message)
        return codeword

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        batch = len(soft_bits)
        results = self.constituents[0].kernel.decode(soft_bits)
        return Decoded(*results, np.ones(batch, np.intp), np.ones(batch, bool), np.empty((batch, 0), np.float32))

    def _decode_with_prior(self, soft_bits: SoftBits, prior: SoftBits) -> Decoded | None:
        """The kernel for streams takes priors. They also hold the tail, which is all zeros unless there is feedback."""
        trellis, sources, batch = self.trellis, self.constituents[0].sources.ravel(), len(soft_bits)
        if trellis.has_feedback:
            return None
        message, outputs, evidence, _ = trellis.kernel.decode(
            np.pad(soft_bits, ((0, 0), (0, 1))).take(sources, axis=1),
            [1] * trellis.output_bits,
            prior=np.pad(prior, ((0, 0), (0, trellis.memory)), constant_values=-KNOWN_SOFT_BIT),
            start=np.eye(1, trellis.states, dtype=np.float32).repeat(batch, axis=0),
        )
        results = message[:, : self.message_bits], outputs[:, sources < self.coded_bits], evidence
        return Decoded(*results, np.ones(batch, np.intp), np.ones(batch, bool), np.empty((batch, 0), np.float32))


def check_message_bits(message_bits: int) -> None:
    if not 1 <= message_bits <= MAX_MESSAGE_BITS:
        raise CodesyncError(f"the message length is {message_bits} bits; give 1 to {MAX_MESSAGE_BITS}")
