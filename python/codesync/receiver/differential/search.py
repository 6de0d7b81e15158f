"""Searches a slice for frames: the carrier's path first, then the clock, then the start."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Samples, SoftBits
from ...codes.likelihood import agreement
from ...link.description import block_framing_of
from ...sync.hints import Hint
from ...sync.sampler import SymbolSampler
from ..frame import Detection
from ..framed.common import at_unit_level
from ..plan import Plan
from .baseband import Baseband
from .carrier_paths import HOP_SYMBOLS, CarrierPaths
from .tones import without_passing_tones

if TYPE_CHECKING:
    from .iteration import FrameIteration

_MISSING_SHARE = 0.4  # of a frame may lie outside the input
_MARGIN_SYMBOLS = 64
_SCREENED_STARTS = 16
_TRIED_STARTS = 2
_MIN_START_NATS = 4.0
_RIVAL_START_NATS = 12.0
_FITTED_NATS = 30.0  # what the choice of carrier, clock and levels can add to a wrong word's evidence


class DifferentialSearch:
    effort = 1.0

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._frame_code = block_framing_of(plan.link).frame_code
        self._sampler = SymbolSampler(self._frame_code.modulation, plan.samples_per_symbol, plan.link.rolloff)
        self._frame_samples = self._frame_code.symbol_count * plan.samples_per_symbol

    @cached_property
    def _iteration(self) -> "FrameIteration":
        from .iteration import FrameIteration  # loads numba, which a search of mere noise never needs

        return FrameIteration(self._plan.link)

    def find(
        self, samples: Samples, first_sample: int, hints: Sequence[Hint], last_start_sample: float
    ) -> list[Detection]:
        """Takes the starts nearly a frame at a time, each time with just the samples that those frames cover."""
        plan, length = self._plan, self._frame_samples
        if len(samples) < (1 - _MISSING_SHARE) * length:
            return []
        samples = without_passing_tones(at_unit_level(samples), plan.samples_per_symbol)
        paths, hop = CarrierPaths(plan, samples), HOP_SYMBOLS * plan.samples_per_symbol
        margin = _MARGIN_SYMBOLS * plan.samples_per_symbol + 1e-6 * plan.link.max_clock_error_ppm * length
        earliest = max(0.0 if first_sample else -_MISSING_SHARE * length, last_start_sample + length - margin)
        found = []
        while earliest < (end := len(samples) - (1 - _MISSING_SHARE) * length):
            latest = min(earliest + length - 2 * margin, end)
            first = max(int((earliest - margin) / hop), 0)
            stop = min(math.ceil((latest + length + margin) / hop), paths.block_count)
            origin = first * hop
            part, starts = samples[origin : stop * hop], (earliest - origin, latest - origin)
            tries = (self._along(part, freqs, *starts) for freqs in paths.between(first, stop))
            if detection := next(filter(None, tries), None):
                found.append(replace(detection, start_sample=origin + detection.start_sample))
                latest = found[-1].start_sample + length - margin
            earliest = latest
        return found

    def _along(self, samples: Samples, freqs: Floats, earliest: float, latest: float) -> Detection | None:
        """A frame on this carrier that starts between two samples."""
        from .channel import Channel

        baseband, count = Baseband(self._plan, self._sampler, samples, freqs), self._frame_code.symbol_count
        for clock in baseband.clocks():
            channel = Channel.blind(baseband, clock.positions(earliest, latest, count))
            for start in self._starts(channel.smooth(np.zeros(len(channel.positions), np.float32)).extrinsic):
                if detection := self._iteration.decode(channel.part(start, count), -math.log(count) - _FITTED_NATS):
                    return detection
        return None

    def _starts(self, soft_bits: SoftBits) -> Iterator[int]:
        """The known bits draw up a short list, and one pass of the decoder ranks it."""
        frame_code = self._frame_code
        frames, known = sliding_window_view(soft_bits, frame_code.symbol_count), frame_code.known_positions
        scores = agreement(frames[:, known], frame_code.template[known]).sum(axis=1)
        starts = np.argsort(-scores)[:_SCREENED_STARTS]
        starts = starts[scores[starts] > max(scores.max() - _RIVAL_START_NATS, 0)]
        if len(starts):
            evidence = frame_code.decode(frames[starts]).evidence
            best = np.argsort(-evidence)[: max(int(self.effort * _TRIED_STARTS), 1)]
            yield from starts[best[np.maximum(evidence, scores[starts])[best] > _MIN_START_NATS]].tolist()
