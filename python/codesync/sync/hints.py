"""The blind estimator's candidates, as hints for the code-aided stage. lib/dsp/hint_tracks.h joins them into tracks."""

from typing import NamedTuple

from ..arrays import Floats

SHORTEST_SEGMENT_SYMBOLS = 64
HINT_COLUMNS = 9


class Hint(NamedTuple):
    """One candidate of the blind estimator, at a segment's centre. Frequency is in cycles a symbol."""

    sample: float
    freq: float
    drift: float
    timing_symbols: float
    clock_error: float
    phase_rad: float
    amplitude: float
    esn0_db: float
    carrier_line: float
    clock_line: float


def hints_at(sample: float, candidates: Floats) -> list[Hint]:
    """The blind estimator's rows for the segment centred on `sample`."""
    return [Hint(sample, *row) for row in candidates.reshape(-1, HINT_COLUMNS).tolist()]
