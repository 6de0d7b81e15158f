"""The receiver's last stage alone, for a chain that is built from separate blocks."""

import math
from dataclasses import replace
from numbers import Real

import numpy as np
from gnuradio import gr

from ..errors import CodesyncError
from ..link.description import Link
from ..receiver.plan import Plan
from ..receiver.planning import make_plan
from ..sync.hints import SHORTEST_SEGMENT_SYMBOLS
from .code_aided_receiver import code_aided_receiver
from .slice_chain import SliceChain
from .slice_sink import TaggedSlice

_SAMPLES_PER_SYMBOL = (1, *range(4, 129, 2))  # what blind estimation takes, up to the receiver's own limit
_LONGEST_SEGMENT = 2  # times the plan's; lib/dsp/hint_tracks.cc joins no hints that lie 2.5 segments apart


class frame_search(SliceChain):
    """The slices of `window_cc` in; a PDU for each verified frame out, on `out`, as from `receiver_chain`.

    The samples come from a front end that moved `center_hz` to 0 Hz, by default the link's `freq_offset_hz`. The
    carrier is sought within the link's range of that. A convolutional stream needs `blind_sync_cc` before the window.
    """

    def __init__(self, link: Link, samples_per_symbol: int, center_hz: float | None = None) -> None:
        search = _CheckedSearch(_plan_after_front_end(link, samples_per_symbol, center_hz))
        SliceChain.__init__(self, "codesync_frame_search", gr.sizeof_gr_complex, [], search)


def _plan_after_front_end(link: Link, samples_per_symbol: int, center_hz: float | None) -> Plan:
    if not isinstance(samples_per_symbol, Real) or samples_per_symbol not in _SAMPLES_PER_SYMBOL:
        raise CodesyncError(
            f"samples_per_symbol is {samples_per_symbol!r}; give 1, or an even number from 4 to "
            f"{_SAMPLES_PER_SYMBOL[-1]}, and have the front end resample to that"
        )
    center_hz = link.freq_offset_hz or 0.0 if center_hz is None else center_hz
    if not isinstance(center_hz, Real) or not math.isfinite(center_hz):
        raise CodesyncError(f"center_hz is {center_hz!r}; give the frequency that the front end moved to 0 Hz")
    plan = make_plan(replace(link, freq_offset_hz=None), float(samples_per_symbol * link.point_rate))
    search = replace(plan.search, center_hz=float(center_hz))
    return replace(plan, samples_per_symbol=int(samples_per_symbol), search=search)


class _CheckedSearch(code_aided_receiver):
    """Stops at settings of the blocks before it that would otherwise lose frames in silence."""

    def __init__(self, plan: Plan) -> None:
        code_aided_receiver.__init__(self, plan, "frame_search")
        self._last_end_sample = 0

    def process(self, piece: TaggedSlice) -> None:
        self._check_window(piece)
        if self._plan.follows_hints:
            self._check_hints(piece)
        self._last_end_sample = piece.first_sample + len(piece.samples)
        super().process(piece)

    def _check_window(self, piece: TaggedSlice) -> None:
        needed, length = self._plan.overlap_samples, len(piece.samples)
        remedy = f"give Overlapping Windows an overlap of {needed} or more, and a window several times that"
        if length <= needed and not piece.is_last:
            raise CodesyncError(f"a window of {length} samples is too short for {self._plan.link.name}; {remedy}")
        # The blocks before this one may drop slices when the flowgraph is unlocked, which leaves a gap.
        if piece.first_sample and 0 <= (overlap := self._last_end_sample - piece.first_sample) < needed:
            raise CodesyncError(f"an overlap of {overlap} samples would cut frames of {self._plan.link.name}; {remedy}")

    def _check_hints(self, piece: TaggedSlice) -> None:
        plan, places = self._plan, [index for index, key, _ in piece.tags if key == "sync_hints"]
        is_remnant = piece.is_last and (
            piece.first_sample or len(piece.samples) < SHORTEST_SEGMENT_SYMBOLS * plan.samples_per_symbol
        )
        if not places and not is_remnant:
            raise CodesyncError(
                f"a window holds no sync_hints tag, which {plan.link.name} needs; put Blind Sync before "
                f"Overlapping Windows, with segments of {plan.segment_symbols} symbols"
            )
        # The input's first hint lies half a segment in.
        spacings = np.diff(places) if piece.first_sample or not places else np.diff([-places[0], *places])
        longest = _LONGEST_SEGMENT * plan.segment_symbols
        if len(spacings) and (segment_symbols := spacings.max() // plan.samples_per_symbol) > longest:
            raise CodesyncError(
                f"segments of {segment_symbols} symbols are past the limit of {longest} for {plan.link.name}; "
                f"give Blind Sync segments of {plan.segment_symbols}"
            )
