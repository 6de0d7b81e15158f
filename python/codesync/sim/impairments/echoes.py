"""Late copies of the signal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...errors import CodesyncError
from ...link.description import framer_of
from ...link.search_range import is_symbol_spaced
from .impairment import DrawOffsets, Impairment, Path, Sent, Transmission


@dataclass
class Echoes(Impairment):
    """Levels and phases are against the direct path. All paths together have the power that Eb/N0 counts."""

    echoes: list[list[float]]

    def __post_init__(self) -> None:
        if is_symbol_spaced(self.link, self.sample_rate_hz) and any(echo[0] % 1 for echo in self.echoes):
            raise CodesyncError("one sample a symbol cannot hold an echo between symbols; raise --samp-rate")

    def change(self, sent: Sent, draw: DrawOffsets, rng: np.random.Generator) -> Iterable[Transmission]:
        return (replace(each, paths=self._paths(rng)) for each in sent)

    def _paths(self, rng: np.random.Generator) -> tuple[Path, ...]:
        echoes = [[*echo, rng.uniform(-np.pi, np.pi)][:3] for echo in self.echoes]
        delays, levels_db, phases_rad = np.array([[0.0, 0.0, 0.0], *echoes]).T
        gains = 10 ** (levels_db / 20) * np.exp(1j * phases_rad)
        # Paths less than a few symbols apart overlap, and add or cancel in part.
        overlaps = framer_of(self.link).waveform.pulse.correlation(delays[:, None] - delays)
        gains /= math.sqrt(np.vdot(gains, overlaps @ gains).real)
        return tuple(map(Path, delays.tolist(), gains.tolist()))
