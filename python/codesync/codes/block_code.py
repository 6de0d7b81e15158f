"""What every block code offers: turbo, LDPC and terminated convolutional codes alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Floats, Indices, SoftBits
from ..errors import CodesyncError
from .inputs import as_bits, as_floats
from .interface import Decoded

MAX_ITERATIONS = 1000


@dataclass(frozen=True)
class SlidingRead:
    """Where a codeword lies in a longer row of soft bits, at each of several delays.

    At delay d, sent bit i is `row[d * stride + positions[i]]`, negated where `flips[i]` is 1.
    """

    positions: Indices
    flips: Bits
    stride: int
    delays: int

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The first and the last place that it reads."""
        return int(self.positions.min()), int(self.positions.max()) + (self.delays - 1) * self.stride


class Neighbours(NamedTuple):
    """Ways to change any codeword into another one."""

    message_places: list[Indices]
    coded_places: Indices
    """Those of all the changes, one after another."""
    starts: Indices


class BlockCode(ABC):
    """Subclasses set the attributes below. Their private methods get arrays of the right type and shape."""

    message_bits: int
    coded_bits: int
    """Bits that are sent, after puncturing."""
    max_iterations: int
    """What `decode` allows when it is not told. 1 for a code that is decoded exactly."""
    state_size: int
    can_screen: bool = True
    """False if `screen` says too little near the code's threshold to pick a frame. It then only orders a search."""
    is_convolutional = False
    """Such a code fits as well when it is shifted by whole steps."""
    usual_reed_solomon = "none"
    """What `reed_solomon: auto` puts around it in a stream."""
    hidden_words: Bits = np.zeros((0, 0), np.uint8)
    """Any sum of these rows may be added to a codeword: they stand for state that the receiver cannot know."""
    caveat: str | None = None
    """What its name leaves open about the payload, which only an outer check could then confirm."""

    def encode(self, bits: ArrayLike) -> Bits:
        message = as_bits(bits, "the message")
        if len(message) != self.message_bits:
            raise CodesyncError(f"the message has {len(message)} bits; give {self.message_bits}")
        return self._encode(message)

    def encode_rows(self, messages: Bits) -> Bits:
        """For the receiver's own decisions, which need no checking."""
        return np.array([self._encode(each) for each in messages])

    def encoder(self) -> Callable[[Bits], Bits]:
        """For the messages of one transmission, in order. Some codes carry state from each to the next."""
        return self.encode

    def decode(
        self,
        soft_bits: ArrayLike,
        *,
        iterations: int | None = None,
        state: ArrayLike | None = None,
        early_stop: bool = True,
        prior: ArrayLike | None = None,
    ) -> Decoded:
        """Decodes a batch of rows, one hypothesis a row.

        With `state`, the iterations go on from an earlier result; the soft bits may have changed since. With
        `early_stop`, a row may stop once it has converged. A row's result never depends on the other rows.
        `prior` holds soft bits on the message, which a code that cannot use them passes over.
        """
        soft = as_floats(soft_bits, "the batch of soft bits", (None, self.coded_bits))
        count = self.max_iterations if iterations is None else iterations
        if not 1 <= count <= MAX_ITERATIONS:
            raise CodesyncError(f"{count} iterations were asked for; give 1 to {MAX_ITERATIONS}")
        resumed = None if state is None else as_floats(state, "the state", (len(soft), self.state_size))
        priors = None if prior is None else as_floats(prior, "the prior", (len(soft), self.message_bits))
        helped = None if priors is None else self._decode_with_prior(soft, priors)
        return helped or self._decode(soft, count, resumed, early_stop)

    def screen(self, soft_rows: ArrayLike, read: SlidingRead) -> Floats:
        """A cheap approximation of the evidence, in nats, with the shape (rows, delays). It decodes nothing."""
        soft = as_floats(soft_rows, "the rows of soft bits", (None, None))
        if not len(read.positions) == len(read.flips) == self.coded_bits or min(read.stride, read.delays) < 1:
            raise CodesyncError(f"give {self.coded_bits} positions and flips, and a positive stride and delays")
        if read.extent[0] < 0 or read.extent[1] >= soft.shape[1]:
            raise CodesyncError(f"the codeword reaches outside rows of {soft.shape[1]} soft bits; give longer rows")
        return self._screen(soft, read)

    @cached_property
    def neighbours(self) -> "Neighbours | None":
        """The lightest codewords that are known, if the decoder's own soft bits do not allow for them."""
        if not (messages := self._light_messages()):
            return None
        zero = self._encode(np.zeros(self.message_bits, np.uint8))
        changes = [
            np.flatnonzero(self._encode(np.bincount(ones, minlength=self.message_bits).astype(np.uint8)) ^ zero)
            for ones in messages
        ]
        return Neighbours(messages, np.concatenate(changes), np.cumsum([0, *map(len, changes[:-1])]))

    def _light_messages(self) -> list[Indices]:
        return []

    def _decode_with_prior(self, soft_bits: SoftBits, prior: SoftBits) -> Decoded | None:
        return None

    def __str__(self) -> str:
        return f"{type(self).__name__}({self.coded_bits}, {self.message_bits})"

    @abstractmethod
    def _encode(self, message: Bits) -> Bits: ...

    @abstractmethod
    def _decode(
        self, soft_bits: SoftBits, iterations: int, state: NDArray[np.float32] | None, early_stop: bool
    ) -> Decoded: ...

    @abstractmethod
    def _screen(self, soft_rows: SoftBits, read: SlidingRead) -> Floats: ...


class AnyLengthCode(Protocol):
    """A code that takes its length from the link."""

    usual_reed_solomon: str

    def for_block(self, message_bits: int) -> BlockCode: ...
