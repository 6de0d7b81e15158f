"""What a transmitter sends while it has no frame."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Samples
from ...link.description import framer_of
from .impairment import DrawOffsets, Impairment, Sent, Transmission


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

    def change(self, sent: Sent, draw: DrawOffsets, rng: np.random.Generator) -> Iterable[Transmission]:
        for index, each in enumerate(sent):
            before, after = self._symbols(self.before_symbols, rng)[::-1], self._symbols(self.after_symbols, rng)
            delay_symbols = each.offsets.delay_symbols + (index + 1) * self.before_symbols + index * self.after_symbols
            yield replace(
                each,
                symbols=np.concatenate([before, each.symbols] if each.rest else [before, each.symbols, after]),
                rest=each.rest and each.rest.followed_by(after),
                offsets=replace(each.offsets, delay_symbols=delay_symbols),
                lead_symbols=self.before_symbols,
            )

    def _symbols(self, count: int, rng: np.random.Generator) -> Samples:
        points = framer_of(self.link).waveform.points
        if self.filler == "data":
            return rng.choice(points, count)
        signs = (-1) ** np.arange(count) if self.filler == "reversals" else np.ones(count)
        return (signs * np.exp(1j * np.angle(points[-1]))).astype(np.complex64)
