"""For a residual carrier: each line that may be it is taken off in turn, and the BPSK that is left is searched."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats, Samples
from ...channel.phase_demodulation import PhaseDemodulation, input_sample
from ...link.framers.codeword import Codeword
from ...link.search_range import SearchRange
from ...sync.conditioning import without_tones
from ...sync.line_follower import KNOT_SYMBOLS, followed_lines
from ...waveforms.residual_carrier import DATA_SAMPLES_PER_SYMBOL, ResidualCarrier
from ..frame import Detection
from ..plan import Plan
from ..room import has_room
from .acquirer import Acquirer, Slice, blind_hints
from .hints import HintAcquirer
from .markers import MarkerAcquirer

_MOST_CARRIERS = 4  # spurs may be taller
_LEFT_FREQ = 2e-4  # cycles a symbol that may be left of the carrier
_SLICE_OVERLAPS = 4
_SLICE_SYMBOLS, _SLICE_SAMPLES = 32768, 2**22  # a slice holds the first if that takes no more than the second
_LEAST_SYMBOLS = 128
_DC_DEVIATIONS = 10.0


class ResidualCarrierAcquirer(Acquirer):
    keeps_tones = finds_many = True

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        assert isinstance(plan.framer.waveform, ResidualCarrier)
        self._waveform, self._group = plan.framer.waveform, plan.samples_per_symbol // DATA_SAMPLES_PER_SYMBOL
        kind = MarkerAcquirer if isinstance(plan.framer, Codeword) else HintAcquirer
        search = SearchRange(0.0, _LEFT_FREQ * plan.link.point_rate, 0.0)
        data_plan = replace(plan, real_input=False, search=search, samples_per_symbol=DATA_SAMPLES_PER_SYMBOL)
        self._data_acquirer = kind(replace(data_plan, follows_hints=kind.needs_hints))

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        return None if plan.framer.waveform.has_carrier else "needs a residual carrier"

    @staticmethod
    def window_samples(plan: Plan) -> int:
        wanted = min(_SLICE_SYMBOLS, _SLICE_SAMPLES // plan.samples_per_symbol) * plan.samples_per_symbol
        return max(_SLICE_OVERLAPS * plan.overlap_samples, wanted)

    def find(self, piece: Slice, memory: Any) -> tuple[list[Detection], Any]:
        """The memory is that of the search for the data."""
        nominal = self.plan.samples_per_symbol
        if len(piece.samples) < _LEAST_SYMBOLS * nominal or not piece.samples.any() or not self._has_room(piece, []):
            return [], memory
        best = self._search(piece, memory, 1 if (has_dc := _has_dc(piece.samples)) else _MOST_CARRIERS)
        if has_dc and self._has_room(piece, best[0]):  # It may be the carrier itself, or a spike that disturbs it.
            other = self._search(piece._replace(samples=piece.samples - piece.samples.mean()), memory, _MOST_CARRIERS)
            best = max(best, other, key=lambda each: sum(found.verified for found in each[0]))
        return best

    def data_of(self, piece: Slice) -> tuple[Plan, Samples]:
        """The BPSK on the likeliest carrier, and the plan that goes with it."""
        plan, nominal = self.plan, self.plan.samples_per_symbol
        carrier_rad = next(followed_lines(piece.samples, nominal, plan.ranges.max_freq, plan.ranges.max_drift, 1))
        signal = PhaseDemodulation(self._waveform, piece.samples, nominal, carrier_rad)
        return self._data_acquirer.plan, next(self._data_slices(piece, signal)).samples

    def _has_room(self, piece: Slice, detections: list[Detection]) -> bool:
        starts = [piece.last_start_sample, *(each.start_sample for each in detections if each.verified)]
        return has_room(0, len(piece.samples), starts, self.plan.framer.frame_symbols * self.plan.samples_per_symbol)

    def _search(self, piece: Slice, memory: Any, most_lines: int) -> tuple[list[Detection], Any]:
        plan, nominal, failed, later = self.plan, self.plan.samples_per_symbol, list[Detection](), memory
        for carrier_rad in followed_lines(
            piece.samples, nominal, plan.ranges.max_freq, plan.ranges.max_drift, most_lines
        ):
            signal = PhaseDemodulation(self._waveform, piece.samples, nominal, carrier_rad)
            for data in self._data_slices(piece, signal):
                found, later = self._data_acquirer.find(data, memory)
                detections = [self._placed(each, signal, carrier_rad) for each in found]
                if any(each.verified for each in detections):
                    return detections, later
                failed += detections
        return failed, later

    def _data_slices(self, piece: Slice, signal: PhaseDemodulation) -> Iterator[Slice]:
        """With any tones notched; and then as it came, since they may be the data's own."""
        plan, data_plan = self.plan, self._data_acquirer.plan
        data = signal.data(signal.subcarrier_rad(plan.ranges.max_clock_error), plan.kept_band)
        data = data * np.float32(math.sqrt(len(data)) / (np.linalg.norm(data) + 1e-30))
        notched = without_tones(data, DATA_SAMPLES_PER_SYMBOL)
        for samples in (notched,) if notched is data else (notched, data):
            yield piece._replace(
                samples=samples,
                first_sample=piece.first_sample // self._group,
                hints=blind_hints(data_plan, samples) if data_plan.follows_hints else (),
                last_start_sample=piece.last_start_sample / self._group,
            )

    def _placed(self, found: Detection, signal: PhaseDemodulation, carrier_rad: Floats) -> Detection:
        nominal, count = self.plan.samples_per_symbol, self.plan.framer.frame_symbols
        start_sample = input_sample(found.start_sample, nominal)
        ends = np.clip(start_sample / nominal + np.array([0, count]), 0, KNOT_SYMBOLS * (len(carrier_rad) - 1))
        first_rad, last_rad = np.interp(ends / KNOT_SYMBOLS, np.arange(len(carrier_rad)), carrier_rad).tolist()
        carrier = signal.carrier_over_noise(*np.rint(ends).astype(int))
        return replace(
            found,
            start_sample=start_sample,
            freq=found.freq + (last_rad - first_rad) / (math.tau * float(ends[1] - ends[0])),
            phase_rad=first_rad + math.remainder(found.phase_rad, math.pi),
            carrier_over_noise=carrier,
            modulation_index_rad=self._waveform.index_of(found.esn0 / (carrier + 1e-30)),
        )


def _has_dc(samples: Samples) -> bool:
    return bool(abs(samples.sum(dtype=np.complex128)) > _DC_DEVIATIONS * np.linalg.norm(samples))
