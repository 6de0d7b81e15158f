"""What every acquirer offers, and all that it may remember from one slice to the next."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ... import _blocks
from ...arrays import Samples
from ...channel.baseband import Baseband
from ...link.framers.codeword import Codeword
from ...sync.hints import SHORTEST_SEGMENT_SYMBOLS, Hint, hints_at
from ..engine.engine import Engine, detection_of
from ..engine.model import FrameModel
from ..engine.settle import Outcome
from ..frame import Detection
from ..plan import Plan

EDGE_SYMBOLS = 8  # how far a frame may seem to overlap its neighbour, or the end of the slice
_SLICE_OVERLAPS = 8  # so that little work is done twice
_SLICE_SEGMENTS = 6  # of the blind estimator; they also show the noise between bursts


class Slice(NamedTuple):
    """Front-end samples. All places but `first_sample` count from the slice's start."""

    samples: Samples
    first_sample: int
    hints: Sequence[Hint] = ()
    preview: _blocks.TrackReading | None = None
    """The reading of the first track, made in another thread; see lib/slice_preview.h."""
    effort: float = 1.0
    """From 0 to 1. Below 1, fewer hypotheses are tried, and weak frames may be lost."""
    last_start_sample: float = -math.inf
    """Of the last frame that is out already."""
    goes_on: bool = False
    """Whether these samples will soon be searched again with more, so that a burst which reaches their end can wait."""
    meanwhile: Callable[[], None] | None = None
    """To be called between bursts, so that a live input need not wait for the whole slice. It changes no result."""


class Acquirer(ABC):
    """It keeps nothing between slices: what it learns goes in and out of `find` as a small, picklable value.

    That value must forget: after a few slices of signal it should be the same to the last bit, whatever it was
    before, or `receiver/sharing.py` gains nothing from its workers. So an estimate that feeds the next is rounded.
    """

    needs_hints = False
    """Whether blind hints and a levelled signal must come with each slice."""
    meets_passing_tones = False
    keeps_tones = False
    """Whether a steady line may be the signal's own, so that none is notched."""
    finds_many = False
    """Whether it looks for other senders in the band by itself."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @staticmethod
    @abstractmethod
    def obstacle(plan: Plan) -> str | None:
        """Why it cannot search this link in this input, if it cannot."""

    @staticmethod
    def window_samples(plan: Plan) -> int:
        segments = _SLICE_SEGMENTS * plan.segment_symbols * plan.samples_per_symbol
        return max(_SLICE_OVERLAPS * plan.overlap_samples, segments)

    @staticmethod
    def open_sample(memory: Any) -> float:
        """More samples can bring no new frame that starts before this one, counted from the first of the input."""
        return -math.inf

    @abstractmethod
    def find(self, piece: Slice, memory: Any) -> tuple[list[Detection], Any]:
        """The frames after the last one, in any order, and what to remember. At first the memory is None."""


class CodewordAcquirer(Acquirer):
    """Gives the engine priors on where a block code's frames are."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        assert isinstance(plan.framer, Codeword)
        self.model = FrameModel(plan.framer.frame_code, plan.ranges, plan.choices)
        self.model.check_drift(plan.link.point_rate)
        self.engine = Engine(plan.framer, self.model)
        self.frame_samples = self.model.symbol_count * plan.samples_per_symbol

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        return None if isinstance(plan.framer, Codeword) else "needs a block code"

    def detections(self, outcomes: Iterable[Outcome]) -> list[Detection]:
        return [
            detection_of(self.plan.framer, each) for each in outcomes if each.accepted or self.plan.keeps_unverified
        ]

    def baseband(self, samples: Samples) -> Baseband:
        return Baseband(self.model.waveform, samples, self.plan.samples_per_symbol)


def blind_hints(plan: Plan, baseband: Samples) -> list[Hint]:
    length, shortest = (
        symbols * plan.samples_per_symbol for symbols in (plan.segment_symbols, SHORTEST_SEGMENT_SYMBOLS)
    )
    segments = {start: baseband[start : start + length] for start in range(0, len(baseband) - shortest + 1, length)}
    tables = plan.blind_estimator.track(list(segments.values()))
    centres = [start + len(segment) // 2 for start, segment in segments.items()]
    return [hint for centre, table in zip(centres, tables, strict=True) for hint in hints_at(centre, table)]
