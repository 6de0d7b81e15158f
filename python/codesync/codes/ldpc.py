"""Low-density parity-check codes, given by any matrix."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..arrays import Bits, Floats, Indices, SoftBits
from ..errors import CodesyncError
from .block_code import BlockCode, SlidingRead
from .interface import Decoded
from .parity_matrix import ParityMatrix

_MOST_SUMMED_BITS = 24  # a longer check says nearly nothing at any level where the code is needed
_LONG_MESSAGE_BITS = 4096


class LdpcCode(BlockCode):
    """The words that satisfy `matrix`, decoded by layered sum-product or normalized min-sum.

    The matrix is an array of 0 and 1 with a row for each check, dense or one of scipy's sparse ones.
    `shortened` columns are zero and `punctured` ones may be anything; neither are sent. `filler_bits` zeros
    are sent after the other columns.

    `message_bits` promises that the message fills that many leading columns, shortened ones aside. The encoder
    is then derived only when it is first needed. `parity` replaces it: it gives the columns after the message.
    `message_columns` promises instead that it fills those, in that order.

    The evidence is Bethe's estimate in the form that needs no fixed point. With sum-product it is exact on a
    graph without cycles. The screen is the syndrome's log-likelihood ratio (Imad 2010), which takes the checks
    to be independent.
    """

    message_columns: Indices
    """The columns of the matrix that carry the message: by default the leading ones, if it allows that."""
    checks: ParityMatrix
    """The checks that hold no punctured bit, over the sent bits."""

    def __init__(
        self,
        matrix: ParityMatrix | ArrayLike,
        *,
        punctured: Sequence[int] = (),
        shortened: Sequence[int] = (),
        filler_bits: int = 0,
        message_bits: int | None = None,
        parity: Callable[[Bits], Bits] | None = None,
        min_sum: bool = False,
        message_columns: Sequence[int] = (),
    ) -> None:
        if not isinstance(matrix, ParityMatrix):
            matrix = ParityMatrix.from_array(matrix)
        _check_options(matrix, [*punctured, *shortened], filler_bits)
        self.matrix, self.min_sum = matrix, min_sum
        self._options: dict[str, Any] = {
            "punctured": punctured,
            "shortened": shortened,
            "filler_bits": filler_bits,
            "message_bits": message_bits,
            "parity": parity,
            "min_sum": min_sum,
            "message_columns": message_columns,
        }
        padded = matrix.with_zero_columns(filler_bits)
        # A "word" is every bit that is not shortened. The decoder's graph has it with the punctured bits last.
        word_columns = np.delete(np.arange(padded.column_count), np.array(shortened, np.intp))
        if len(message_columns):
            word_columns = np.append(message_columns, np.setdiff1d(word_columns, message_columns))
            message_bits = len(message_columns)
        is_punctured = np.isin(word_columns, punctured)
        self._word_matrix = padded.with_columns(word_columns)
        graph_order = np.lexsort((word_columns, is_punctured))
        self._sent = graph_order[: np.count_nonzero(~is_punctured)]
        self._parity, self._filler = parity, np.zeros(filler_bits, np.uint8)
        self._promised_bits = message_bits

        in_word = np.array(self._encoder.message_columns if message_bits is None else range(message_bits), np.intp)
        if not 0 < len(in_word) <= len(word_columns):
            raise CodesyncError("the checks leave no room for a message; give a matrix with more columns than rows")
        self.message_columns = word_columns[in_word]
        self.message_bits, self.coded_bits = len(in_word), len(self._sent)
        self.max_iterations = 100 if self.message_bits >= _LONG_MESSAGE_BITS else 50
        self._build_decoder(graph_order, in_word)

    def __reduce__(self) -> tuple[Callable[..., "LdpcCode"], tuple]:
        return partial(type(self), **self._options), (self.matrix,)

    def _build_decoder(self, graph_order: Indices, message_in_word: Indices) -> None:
        graph = self._word_matrix.with_columns(graph_order)
        unsent = np.bincount(graph.rows[graph.columns >= self.coded_bits], minlength=len(graph))
        # A check is silent until all but one of its bits are heard of, so those with few punctured bits go first.
        layers = graph.with_checks(np.argsort(unsent, kind="stable"))
        message_columns = np.argsort(graph_order)[message_in_word].tolist()
        self._decoder = _kernels.LdpcDecoder(_compile(layers), self.coded_bits, message_columns, self.min_sum)
        self.state_size = len(layers.columns)
        self.checks = graph.with_checks(np.flatnonzero(unsent == 0)).with_columns(np.arange(self.coded_bits))
        self.can_screen, self._graph = len(self.checks) > 0, graph

    @cached_property
    def _encoder(self) -> _kernels.LdpcEncoder:
        try:
            encoder = _kernels.LdpcEncoder(_compile(self._word_matrix))
        except ValueError as error:
            raise CodesyncError(f"no encoder for this matrix: {error}; use a shorter or sparser code") from error
        if self._promised_bits is not None and encoder.message_columns != list(range(self._promised_bits)):
            raise CodesyncError(f"the first {self._promised_bits} columns are not the message; leave out message_bits")
        return encoder

    @cached_property
    def _compiled_checks(self) -> _kernels.ParityChecks:
        return _compile(
            self.checks if self.can_screen else self._graph.without_columns_from(self.coded_bits, _MOST_SUMMED_BITS)
        )

    def _encode(self, message: Bits) -> Bits:
        if self._parity:
            return np.concatenate([message, self._parity(message), self._filler])[self._sent]
        return self._encoder.encode(message)[self._sent]

    def encode_rows(self, messages: Bits) -> Bits:
        if self._parity:
            return super().encode_rows(messages)
        return self._encoder.encode(messages).take(self._sent, axis=1)

    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded:
        return Decoded(*self._decoder.decode(soft_bits, iterations, state, early_stop))

    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats:
        return self._compiled_checks.screen(soft_rows, read.positions, read.flips, read.stride, read.delays)


def _compile(matrix: ParityMatrix) -> _kernels.ParityChecks:
    return _kernels.ParityChecks(matrix.starts.tolist(), matrix.columns.tolist(), matrix.column_count)


def _check_options(matrix: ParityMatrix, unsent: list[int], filler_bits: int) -> None:
    count = matrix.column_count
    if len(set(unsent)) < len(unsent) or len(unsent) >= count or not all(0 <= column < count for column in unsent):
        raise CodesyncError(f"punctured and shortened columns must differ, lie in 0 to {count - 1} and leave some over")
    if filler_bits < 0:
        raise CodesyncError(f"{filler_bits} filler bits were asked for; give 0 or more")
