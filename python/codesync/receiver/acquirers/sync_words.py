"""For FSK: a sync word says where a frame is, and in I and Q also gives its carrier and index."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, SoftBits
from ...channel.fsk_track import FskSamples, Track
from ...link.description import framer_of
from ...sync.fsk_candidates import Bands, sync_candidates
from ...waveforms.fsk import Fsk
from ..frame import Detection
from ..fsk.audio import CLOCK_BITS, AudioSearch
from ..fsk.frames import FrameReader, Layout, Reading
from ..plan import Plan
from .acquirer import Acquirer, Slice

_LEAST_SYNC_SCORE = 22.0  # nats; noise at a candidate gives about 11
_LEAST_BITS = 272  # of a slice; no frame that Reed-Solomon checks is shorter
_SLACK_BITS = 12  # by which a frame may seem to overlap its neighbour
_SAME_BAND = 1.0  # bit rates
_SLICE_OVERLAPS = 6
_FAILURES_PER_FRAME = 2


class _Taken(NamedTuple):
    """The samples of a frame that is out, counted from the first of the input."""

    first: float
    stop: float
    freq: float
    onward: Track | None = None
    """For a frame that follows with no gap."""


class SyncWordAcquirer(Acquirer):
    keeps_tones = finds_many = True

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.reader = FrameReader(plan.link, plan.framer)

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        return None if framer_of(plan.link).waveform.keys_frequency else "needs fsk"

    @staticmethod
    def window_samples(plan: Plan) -> int:
        return _SLICE_OVERLAPS * plan.overlap_samples

    def find(self, piece: Slice, memory: tuple[_Taken, ...] | None) -> tuple[list[Detection], tuple[_Taken, ...]]:
        plan, nominal = self.plan, self.plan.samples_per_symbol
        scan = _Scan(self, piece, memory or ())
        if len(piece.samples) >= min(_LEAST_BITS, plan.framer.frame_symbols) * nominal and piece.samples.any():
            if plan.real_input or nominal == 1:
                scan.in_audio(piece.samples.real.astype(np.float64), nominal)
            else:
                scan.in_iq()
        earliest = piece.first_sample + len(piece.samples) - 2 * plan.overlap_samples
        return scan.detections, tuple(each for each in scan.taken if each.stop > earliest)


class _Scan:
    def __init__(self, acquirer: SyncWordAcquirer, piece: Slice, taken: tuple[_Taken, ...]) -> None:
        self._plan, self._reader, self._piece = acquirer.plan, acquirer.reader, piece
        self._nominal, self.taken = acquirer.plan.samples_per_symbol, list(taken)
        self.detections: list[Detection] = []

    def in_iq(self) -> None:
        from ..fsk.coherent import CoherentSearch  # It loads numba.

        plan, reader, nominal, piece = self._plan, self._reader, self._nominal, self._piece
        waveform = plan.framer.waveform
        assert isinstance(waveform, Fsk)
        bands = Bands(piece.samples, nominal, plan.ranges.max_freq, waveform.known_index)
        if not len(reader.sync):
            return self.in_audio(
                np.interp(np.arange(len(piece.samples)) * 2 / nominal, *_indexed(bands.discriminated())), nominal
            )
        samples = FskSamples(waveform, reader.sync, piece.samples, nominal, plan.ranges)
        search = CoherentSearch(reader, samples, plan.ranges, len(piece.samples))
        failures_left = 4 + piece.effort * _FAILURES_PER_FRAME * len(piece.samples) / (nominal * _LEAST_BITS * 4)

        def follow(track: Track | None) -> bool:
            """Whether a first frame's sync word was there. It goes on for as long as frames follow with no gap."""
            found = None
            while track and self._is_free(track.start_sample, track.freqs[0]) and (found := search.at(track)):
                track, count = found.track, found.layout.bit_count
                detection = _detection(
                    found.layout, found.reading, track.start_sample, track.esn0, found.soft_bits, nominal
                )
                freq = float(track.freqs_at(np.arange(count, dtype=np.float64)).mean())
                detection = replace(detection, freq=freq, phase_rad=found.phase_rad, modulation_index=abs(track.index))
                track = track.later(count) if found.reading.accepted else None
                self._add(replace(detection, inverted_spectrum=found.track.index < 0), track)
            return found is not None

        for onward in [each.onward for each in self.taken if each.onward]:
            if (start_sample := onward.start_sample - piece.first_sample) > 0:
                follow(replace(onward, start_sample=start_sample))
        for _, bit, freq in sync_candidates(bands, reader.sync):
            if failures_left <= 0 or not self._is_free((bit - reader.sync_bit) * nominal, freq):
                continue
            if fitted := samples.at_sync(bit * nominal, freq, _LEAST_SYNC_SCORE):
                count = len(self.taken)
                failures_left -= follow(fitted[1].later(-reader.sync_bit)) and len(self.taken) == count

    def in_audio(self, values: Floats, nominal: int) -> None:
        for clock_bits in CLOCK_BITS[: 1 + (nominal > 1)]:
            search = AudioSearch(self._reader, values, nominal, clock_bits)
            for place in search.places():
                if self._is_free(start := float(search.positions[place.bit]), 0.0) and (heard := search.at(place)):
                    detection = _detection(heard.layout, heard.reading, start, heard.esn0, heard.soft_bits, nominal)
                    self._add(replace(detection, inverted_spectrum=place.sign < 0), None)

    def _is_free(self, start_sample: float, freq: float) -> bool:
        """Whether the shortest frame could start there."""
        start, slack = self._piece.first_sample + start_sample, _SLACK_BITS * self._nominal
        stop = start + self._plan.framer.carrying(1).frame_symbols * self._nominal
        return start_sample > -slack and not any(
            each.first + slack < stop and start < each.stop - slack and abs(each.freq - freq) < _SAME_BAND
            for each in self.taken
        )

    def _add(self, detection: Detection, onward: Track | None) -> None:
        self.detections += [detection] * (detection.verified or self._plan.keeps_unverified)
        if detection.verified and detection.length_samples:
            start = (origin := self._piece.first_sample) + detection.start_sample
            onward = onward and replace(onward, start_sample=onward.start_sample + origin)
            self.taken.append(_Taken(start, start + detection.length_samples, detection.freq, onward))


def _indexed(values: Floats) -> tuple[Floats, Floats]:
    return np.arange(len(values), dtype=np.float64), values


def _detection(
    layout: Layout, reading: Reading, start: float, esn0: float, soft_bits: SoftBits, nominal: int
) -> Detection:
    symbols = (soft_bits / (np.abs(soft_bits).mean() + 1e-30)).astype(np.complex64)
    return Detection(
        payload=reading.block.data(layout.framer),
        verified=reading.accepted,
        start_sample=start,
        freq=0.0,
        phase_rad=0.0,
        esn0=esn0,
        inverted_spectrum=False,
        evidence=reading.evidence,
        iterations=reading.iterations,
        error_probability=reading.block.error_probability,
        corrected_bytes=reading.block.corrected_bytes,
        symbols=symbols.copy,
        length_samples=layout.bit_count * nominal,
        may_overlap=True,
    )
