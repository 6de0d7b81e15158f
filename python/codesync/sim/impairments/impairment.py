"""The ways in which an impairment can act, and the transmissions that it acts on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Samples
from ...link.description import Link, framer_of
from ...link.search_range import is_symbol_spaced
from ..offsets import Offsets

DrawOffsets = Callable[[float, int], Offsets]
"""New offsets for a delay, whose carrier stays in the link's range for so many symbols."""


class Path(NamedTuple):
    delay_symbols: float
    gain: complex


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

    @property
    def start_symbols(self) -> float:
        """From the first sample, on the receiver's clock."""
        return self.offsets.delay_symbols - self.lead_symbols * self.offsets.symbol_period

    @property
    def end_symbols(self) -> float:
        length = len(self.symbols) - self.lead_symbols + max(path.delay_symbols for path in self.paths)
        return self.offsets.delay_symbols + length * self.offsets.symbol_period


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

    def change(self, sent: list[Transmission], draw: DrawOffsets, rng: np.random.Generator) -> list[Transmission]:
        """Before they become samples."""
        return sent

    def gains(self, sent: list[Transmission], times_s: Floats, rng: np.random.Generator) -> Samples | None:
        """A factor for each sample."""
        return None


def shaped(
    link: Link, sample_rate_hz: float, symbols: Samples, times_symbols: Floats, origin_symbols: float = 0.0
) -> Samples:
    """At one sample a symbol, the samples are the symbols."""
    if is_symbol_spaced(link, sample_rate_hz):
        return np.pad(symbols, 1).take(np.rint(times_symbols).astype(np.intp) + 1, mode="clip")
    return framer_of(link).waveform.shape(symbols, times_symbols, origin_symbols)
