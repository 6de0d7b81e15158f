"""What a transmitter sends while it has no frame."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Samples
from ...link.description import framer_of
from .impairment import DrawOffsets, Impairment, Transmission


@dataclass
class Filler(Impairment):
    """Symbols on the frames' own carrier and clock, and at their power. The gaps keep their lengths."""

    before_symbols: int
    after_symbols: int
    filler: str

    @property
    def lead_symbols(self) -> int:
        return self.before_symbols

    @property
    def trail_symbols(self) -> int:
        return self.after_symbols

    def change(self, sent: list[Transmission], draw: DrawOffsets, rng: np.random.Generator) -> list[Transmission]:
        filled = []
        for index, each in enumerate(sent):
            parts = self._symbols(self.before_symbols, rng)[::-1], each.symbols, self._symbols(self.after_symbols, rng)
            delay_symbols = each.offsets.delay_symbols + (index + 1) * self.before_symbols + index * self.after_symbols
            offsets = replace(each.offsets, delay_symbols=delay_symbols)
            filled.append(
                replace(each, symbols=np.concatenate(parts), offsets=offsets, lead_symbols=self.before_symbols)
            )
        return filled

    def _symbols(self, count: int, rng: np.random.Generator) -> Samples:
        points = framer_of(self.link).waveform.points
        if self.filler == "data":
            return rng.choice(points, count)
        signs = (-1) ** np.arange(count) if self.filler == "reversals" else np.ones(count)
        return (signs * np.exp(1j * np.angle(points[-1]))).astype(np.complex64)
