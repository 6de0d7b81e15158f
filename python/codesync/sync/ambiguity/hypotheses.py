"""What every ambiguity method is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...arrays import Floats, Indices, Samples, SoftBits
from ...errors import CodesyncError
from ...modulation.demapping import demap, uncoded_log_likelihood
from ...modulation.frame_code import FrameCode, Orientation

MAX_BATCH_SYMBOLS = 2**22


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Places where one frame may lie in a window of symbols of unit amplitude. Arrays have a row for each."""

    frame_code: FrameCode
    window: Samples
    esn0: float
    delays: Indices
    orientations: Sequence[Orientation]
    in_noise: bool = True
    """Whether noise surrounds the frame, as in the papers, or else other symbols."""

    @classmethod
    def grid(
        cls,
        frame_code: FrameCode,
        window: Samples,
        esn0: float,
        delays: ArrayLike = (0,),
        orientations: Sequence[Orientation] = ((0, False),),
        in_noise: bool = True,
    ) -> "Hypotheses":
        """Every orientation at every delay."""
        starts, spare = np.asarray(delays), len(window) - frame_code.symbol_count
        if spare < 0:
            raise CodesyncError(f"there are {len(window)} symbols; give a whole frame of {frame_code.symbol_count}")
        if starts.ndim != 1 or starts.dtype.kind not in "iu" or not starts.size or not len(orientations):
            raise CodesyncError("give at least one orientation, and the delays as a list of whole numbers")
        if starts.min() < 0 or starts.max() > spare:
            raise CodesyncError(f"a delay puts the frame outside the symbols; give delays from 0 to {spare}")
        limit = max(MAX_BATCH_SYMBOLS // frame_code.symbol_count // len(orientations), 16)
        if len(starts) > limit:
            raise CodesyncError(
                f"{len(starts)} delays are too many for one batch; give up to {limit}, or use find_frames"
            )
        if not 0 < esn0 < np.inf:
            raise CodesyncError(f"Es/N0 is {esn0}; give a positive ratio")
        each = starts.astype(np.intp).repeat(len(orientations))
        return cls(frame_code, np.asarray(window, np.complex64), esn0, each, [*orientations] * len(starts), in_noise)

    def __len__(self) -> int:
        return len(self.delays)

    @cached_property
    def symbols(self) -> Samples:
        """The frame's symbols, aligned and derotated."""
        modulation, count = self.frame_code.modulation, self.frame_code.symbol_count
        turned = {way: modulation.reoriented(self.window, *way) for way in set(self.orientations)}
        places = zip(self.delays.tolist(), self.orientations, strict=True)
        return np.stack([turned[way][delay : delay + count] for delay, way in places])

    @cached_property
    def soft_bits(self) -> SoftBits:
        return demap(self.frame_code.modulation, self.symbols, self.esn0)

    @cached_property
    def uncoded(self) -> Floats:
        """The log-likelihood of uncoded symbols there, against noise. It holds gamma(b) of Herzet 2010."""
        each = uncoded_log_likelihood(self.frame_code.modulation, self.window, self.esn0)
        sums = np.concatenate([[0.0], np.cumsum(each, dtype=np.float64)])
        return sums[self.delays + self.frame_code.symbol_count] - sums[self.delays]

    def from_evidence(self, evidence: Floats) -> Floats:
        """Turns log-likelihoods against uncoded symbols into ones against what surrounds the frame."""
        return evidence + self.uncoded if self.in_noise else evidence

    def from_likelihood(self, against_noise: Floats) -> Floats:
        """Turns log-likelihoods against noise into ones against what surrounds the frame."""
        return against_noise if self.in_noise else against_noise - self.uncoded

    def likelihood_of(self, sent: Samples, powers: NDArray[np.float32] | None = None) -> Floats:
        """The log-likelihood that `sent` was sent. Given means and their `powers`, its expectation."""
        terms = 2 * (self.symbols * sent.conj()).real - (np.abs(sent) ** 2 if powers is None else powers)
        return self.from_likelihood(self.esn0 * terms.sum(axis=1, dtype=np.float64))


@dataclass(frozen=True)
class Effort:
    iterations: int
    """Decoder iterations that each hypothesis gets; for `overall-graph`, the most passes over its graph."""
    error_probability: float
    """Where `sequential` stops."""


@dataclass(frozen=True)
class Ranking:
    scores: Floats
    """One for each hypothesis. Higher is better."""
    iterations: int = 0
    stage: int | None = None
    """From `sequential`: the trellis steps that it took."""
    message: SoftBits | None = None
    """From the methods that decide the message over all hypotheses at once."""

    @property
    def winner(self) -> int:
        return int(self.scores.argmax())
