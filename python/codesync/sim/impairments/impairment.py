"""The ways in which an impairment can act, and the transmissions that it acts on."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Samples, ranges_of
from ...link.description import Link
from ..offsets import Offsets
from ..redrawn import Redrawn

DrawOffsets = Callable[[float, int, np.random.Generator], Offsets]
"""New offsets for a delay, whose carrier stays in the link's range for so many symbols."""


class Path(NamedTuple):
    delay_symbols: float
    gain: complex


class Rest(NamedTuple):
    """The later symbols of a stream that is too long to hold."""

    symbol_count: int
    blocks: Callable[[], Iterable[Samples]]

    def followed_by(self, symbols: Samples) -> "Rest":
        return Rest(self.symbol_count + len(symbols), lambda: chain(self.blocks(), [symbols]))


class SampleClock(NamedTuple):
    """The times of all samples, in seconds, a piece at a time."""

    sample_count: int
    sample_rate_hz: float
    piece_samples: int

    @property
    def last_s(self) -> float:
        return (self.sample_count - 1) / self.sample_rate_hz

    def pieces(self) -> Iterator[range]:
        return ranges_of(self.sample_count, self.piece_samples)

    def times_s(self) -> Iterator[Floats]:
        return (np.arange(piece.start, piece.stop) / self.sample_rate_hz for piece in self.pieces())


@dataclass(frozen=True, eq=False)
class Transmission:
    """One burst, or the one stream."""

    symbols: Samples
    """At unit power, with any filler."""
    offsets: Offsets
    """At the first frame's first symbol, which is number `lead_symbols`."""
    amplitude: float = 1.0
    lead_symbols: int = 0
    amplifier: Callable[[Samples], Samples] | None = None
    """Acts on each shaped sample alone. It keeps the mean power and phase."""
    paths: tuple[Path, ...] = (Path(0.0, 1.0),)
    """The direct one is first. Their gains apply before any inversion of the spectrum."""
    origin_symbols: float = 0.0
    """For how long a subcarrier has run before the first symbol."""
    rest: Rest | None = None
    """What follows `symbols`. `simulate` leaves none."""

    @property
    def symbol_count(self) -> int:
        return len(self.symbols) + (self.rest.symbol_count if self.rest else 0)

    def symbol_blocks(self) -> Iterator[Samples]:
        yield self.symbols
        yield from self.rest.blocks() if self.rest else ()

    @property
    def start_symbols(self) -> float:
        """From the first sample, on the receiver's clock."""
        return self.offsets.delay_symbols - self.lead_symbols * self.offsets.symbol_period

    @property
    def end_symbols(self) -> float:
        length = self.symbol_count - self.lead_symbols + max(path.delay_symbols for path in self.paths)
        return self.offsets.delay_symbols + length * self.offsets.symbol_period


Sent = Redrawn[Transmission]


@dataclass
class Impairment:
    """A case adds its settings as fields, and overrides the steps in which it acts."""

    link: Link
    sample_rate_hz: float

    @property
    def fixed_offsets(self) -> dict[str, float]:
        """Fields of `Offsets` that are not to be drawn."""
        return {}

    @property
    def lead_symbols(self) -> int:
        """How many it adds before each transmission."""
        return 0

    @property
    def trail_symbols(self) -> int:
        return 0

    def change(self, sent: Sent, draw: DrawOffsets, rng: np.random.Generator) -> Iterable[Transmission]:
        """Changes them before they become samples. It may run again on a copy of `rng`, so it must keep no state."""
        return sent

    def gains(self, sent: Sent, clock: SampleClock, rng: np.random.Generator) -> Iterator[Samples] | None:
        """A factor for each sample of each piece. It must not draw from `rng` after it returns."""
        return None
