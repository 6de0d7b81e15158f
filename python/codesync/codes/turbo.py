"""Two recursive systematic convolutional codes in parallel."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..arrays import Bits, Indices, SoftBits
from ..errors import CodesyncError
from .interface import Decoded
from .terminated import Constituent, TrellisBlockCode, check_message_bits
from .trellis import Trellis
from .turbo_neighbours import light_messages


class TurboCode(TrellisBlockCode):
    """A turbo code (Berrou, Glavieux and Thitimajshima 1993), each of whose encoders ends with its own tail.

    Output 0 of both trellises must be the input. At step t the second encoder takes message bit `interleaver[t]`.
    `order` lists the sent bits as rows of (encoder, step, output), counted from 0; what it omits is punctured.

    The constituent decoders are exact (log-MAP). The evidence is the Bethe approximation, in a form that holds
    after any number of iterations. The state is the second decoder's extrinsic soft bits, so zeros start afresh.
    A row has converged when both decoders give every message bit the same sign and a size above 10. The screen is
    the sum of the two constituents' exact evidence, each from the message bits and its own parities.
    """

    max_iterations = 10

    def __init__(self, first: Trellis, second: Trellis, interleaver: ArrayLike, order: ArrayLike) -> None:
        self.interleaver = _as_permutation(interleaver)
        self.order = np.array(order)
        if any(np.any(trellis.outputs & 1 != [0, 1]) for trellis in (first, second)):
            raise CodesyncError("a constituent is not systematic; make its feedback its first polynomial")
        sources = _sources((first, second), self.interleaver, self.order)
        super().__init__(
            Constituent(first, sources[0], len(self.order)), Constituent(second, sources[1], len(self.order))
        )
        self.state_size = self.message_bits
        self._graph = _kernels.TurboGraph(
            self.constituents[0].kernel, self.constituents[1].kernel, self.interleaver.tolist()
        )

    def _encode(self, message: Bits) -> Bits:
        codeword = np.empty(self.coded_bits, np.uint8)
        self.constituents[0].encode_into(codeword, message)
        self.constituents[1].encode_into(codeword, message[self.interleaver])
        return codeword

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        return Decoded(*self._graph.decode(soft_bits, iterations, state, early_stop))

    def _light_messages(self) -> list[Indices]:
        return light_messages(self.trellis, self.interleaver)

    def __reduce__(self) -> tuple[type, tuple]:
        return type(self), (self.trellis, self.constituents[1].trellis, self.interleaver, self.order)


def periodic_order(period: Sequence[Sequence[tuple[int, int]]], steps: int) -> Indices:
    """The `order` of a code that sends the (encoder, output) pairs of `period[t % len(period)]` at step t."""
    return np.array(
        [(encoder, step, output) for step in range(steps) for encoder, output in period[step % len(period)]], np.intp
    )


def _as_permutation(interleaver: ArrayLike) -> Indices:
    values = np.asarray(interleaver)
    check_message_bits(values.size)
    if values.ndim != 1 or values.dtype.kind not in "iu" or np.any(np.sort(values) != np.arange(values.size)):
        raise CodesyncError(f"the interleaver is not a permutation; give each of 0 to {values.size - 1} once")
    return values.astype(np.intp)


def _sources(trellises: Sequence[Trellis], interleaver: Indices, order: NDArray) -> list[Indices]:
    """Each constituent's `sources`. A message bit serves both, whichever encoder sends it."""
    if order.ndim != 2 or order.shape[1] != 3 or order.dtype.kind not in "iu" or not order.size or order.min() < 0:
        raise CodesyncError("the order has the wrong form; give rows of (encoder, step, output), counted from 0")
    size, unsent = len(interleaver), len(order)
    sources = [np.full((size + trellis.memory, trellis.output_bits), unsent) for trellis in trellises]
    for encoder, table in enumerate(sources):
        listed = np.flatnonzero((order[:, 0] == encoder) & np.all(order[:, 1:] < table.shape, axis=1))
        table[order[listed, 1], order[listed, 2]] = listed
    first, second = sources
    first[interleaver, 0] = second[:size, 0] = np.minimum(first[interleaver, 0], second[:size, 0])
    missing = np.setdiff1d(np.arange(unsent), np.concatenate([first.ravel(), second.ravel()]))
    if len(missing):
        raise CodesyncError(
            f"row {missing[0]} of the order, {order[missing[0]].tolist()}, is no output or is sent twice; "
            "list each output at most once"
        )
    return sources
