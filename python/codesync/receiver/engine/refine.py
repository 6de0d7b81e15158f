"""The one loop: infer soft bits, decode, and fit the channel to the decoder's soft symbols (Wymeersch 2005)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from ...arrays import Indices, SoftBits
from ...channel.state import Channel
from ...channel.terms.table import Terms
from ...codes.interface import Decoded


class Decoder(Protocol):
    """A code over all of the bits that a channel's symbols carry."""

    @property
    def max_iterations(self) -> int: ...

    def decode(self, soft_bits: SoftBits, *, iterations: int | None, state: Any, prior: Any) -> Decoded: ...


class Round(NamedTuple):
    terms: Terms = ()
    """Fitted before the decoding, to the beliefs of the round before."""
    iterations: int | None = None
    """By default, all that the code takes."""
    resumes: bool = False
    """Otherwise the decoder starts afresh, so that no belief from a worse estimate survives."""


@dataclass
class Beliefs:
    """Each array has a row a hypothesis. Between rounds, the caller may drop rows and pin message bits."""

    channel: Channel
    extrinsic: SoftBits | None = None
    """What the code says of each channel bit."""
    decoder_state: Any = None
    pinned: SoftBits | None = None
    """Soft bits for the message bits that an outer check vouches for."""

    def keep(self, rows: Indices) -> None:
        assert self.extrinsic is not None
        self.channel = self.channel.take(rows)
        self.extrinsic, self.decoder_state = self.extrinsic.take(rows, axis=0), self.decoder_state.take(rows, axis=0)

    def fit(self, terms: Terms) -> None:
        self.channel.fit(terms, self.extrinsic)


def refine(beliefs: Beliefs, decoder: Decoder, rounds: Iterable[Round]) -> Iterator[tuple[SoftBits, Decoded]]:
    """Improves the beliefs, and gives each round's soft bits with their decoding. The caller stops at will."""
    for terms, iterations, resumes in rounds:
        beliefs.fit(terms)
        soft_bits = beliefs.channel.soft_bits(beliefs.extrinsic)
        state = beliefs.decoder_state if resumes else None
        decoded = decoder.decode(soft_bits, iterations=iterations, state=state, prior=beliefs.pinned)
        beliefs.extrinsic, beliefs.decoder_state = decoded.extrinsic, decoded.state
        yield soft_bits, decoded
