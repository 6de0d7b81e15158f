"""What every search of a slice offers."""

from collections.abc import Sequence
from typing import Protocol

from ..arrays import Samples
from ..sync.hints import Hint
from .frame import Detection


class Search(Protocol):
    effort: float

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        """Frames after the one at `last_start_sample`, in any order. All but `first_sample` count from the slice."""
