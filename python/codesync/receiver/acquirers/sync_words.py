"""For FSK: a sync word says where a frame is, and in I and Q also gives its carrier and index."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Floats, SoftBits
from ...channel.fsk_track import FskSamples, Track
from ...link.description import framer_of
from ...sync.fsk_candidates import SAMPLES_PER_BIT, Bands, sync_candidates
from ...waveforms.fsk import Fsk
from ..frame import Detection
from ..fsk.audio import CLOCK_BITS, AudioSearch, Place
from ..fsk.frames import FrameReader, Layout, Reading
from ..plan import Plan
from .acquirer import Acquirer, Slice

if TYPE_CHECKING:
    from ..fsk.coherent import Found

_LEAST_SYNC_SCORE = 22.0  # nats; noise at a candidate gives about 11
_LEAST_BITS = 272  # of a slice; no frame that Reed-Solomon checks is shorter
_SLACK_BITS = 12  # by which a frame may seem to overlap its neighbour
_SAME_BAND = 1.0  # bit rates
_SLICE_OVERLAPS = 6
_LEAST_FAILURES, _BITS_PER_FAILURE = 4, 500
_LEAST_SPREAD_LIKENESS = 4.3
_FREQ_HALF_BITS = 1024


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

        plan, piece, waveform = self._plan, self._piece, self._plan.framer.waveform
        assert isinstance(waveform, Fsk)
        bands = Bands(piece.samples, self._nominal, plan.ranges.max_freq, waveform.known_index)
        samples = FskSamples(waveform, self._reader.sync, piece.samples, self._nominal, plan.ranges)
        self._search = CoherentSearch(self._reader, samples, plan.ranges, len(piece.samples))
        self._failures_left = _LEAST_FAILURES + piece.effort * len(piece.samples) / (self._nominal * _BITS_PER_FAILURE)
        if len(self._reader.sync):
            self._at_sync_words(bands, samples)
        else:
            self._at_spread_bits(bands)

    def _at_sync_words(self, bands: Bands, samples: FskSamples) -> None:
        origin, nominal, sync_bit = self._piece.first_sample, self._nominal, self._reader.sync_bit
        for onward in [each.onward for each in self.taken if each.onward and each.onward.start_sample > origin]:
            self._follow(replace(onward, start_sample=onward.start_sample - origin), 1)
        for _, bit, freq in sync_candidates(bands, self._reader.sync):
            if self._failures_left <= 0 or not self._is_free((bit - sync_bit) * nominal, freq):
                continue
            fitted = samples.at_sync(bit * nominal, freq, _LEAST_SYNC_SCORE)
            if fitted and (found := self._take(self._search.at(fitted[1].later(-sync_bit)))):
                self._follow(found.track.later(found.layout.bit_count), 1)
                if not self._plan.link.bursts:
                    self._follow(found.track.later(-found.layout.bit_count), -1)

    def _follow(self, track: Track, direction: int) -> None:
        """For as long as frames follow each other with no gap. Under NRZ-M each may have either polarity."""
        while self._is_free(track.start_sample, track.freqs[0]):
            found = self._search.at(track)
            if not found and self._plan.link.nrzm:
                found = self._search.at(replace(track, index=-track.index))
            if not (found := self._take(found)):
                return
            track = found.track.later(direction * found.layout.bit_count)

    def _at_spread_bits(self, bands: Bands) -> None:
        """A discriminator finds the frame, which is then detected coherently, or failing that from the same values."""
        nominal, scale = self._nominal, self._nominal / SAMPLES_PER_BIT
        for turns, freqs in map(bands.discriminated, bands.widths):
            values = np.interp(np.arange(2 * len(turns)) / 2, np.arange(len(turns)), turns)
            audio = AudioSearch(self._reader, values, SAMPLES_PER_BIT, CLOCK_BITS[-1])
            for place in audio.places():
                at = audio.positions[place.bit]
                start, freq = scale * at, float(np.median(freqs[int(at / 2) :][:_FREQ_HALF_BITS]))
                if place.likeness > _LEAST_SPREAD_LIKENESS and self._failures_left > 0 and self._is_free(start, freq):
                    track = Track(start, nominal, place.sign, np.array([freq]))
                    self._take(self._search.blindly(track, place.likeness**2 / 2))
                self._hear(audio, place, start, freq)

    def _take(self, found: "Found | None") -> "Found | None":
        """Gives it back if it is a new frame."""
        if not found:
            return None
        track, count = found.track, found.layout.bit_count
        freq = float(track.freqs_at(np.arange(count, dtype=np.float64)).mean())
        if not self._is_free(track.start_sample, freq):
            return None
        detection = replace(
            _detection(found.layout, found.reading, track.start_sample, track.esn0, found.soft_bits, self._nominal),
            freq=freq,
            phase_rad=found.phase_rad,
            inverted_spectrum=track.index < 0 and not self._plan.link.nrzm,
            modulation_index=abs(track.index),
        )
        self._add(detection, track.later(count))
        self._failures_left -= not found.reading.accepted
        return found if found.reading.accepted else None

    def in_audio(self, values: Floats, nominal: int) -> None:
        for clock_bits in CLOCK_BITS[: 1 + (nominal > 1)]:
            search = AudioSearch(self._reader, values, nominal, clock_bits)
            for place in search.places():
                self._hear(search, place, float(search.positions[place.bit]), 0.0)

    def _hear(self, search: AudioSearch, place: Place, start: float, freq: float) -> None:
        if self._is_free(start, freq) and (heard := search.at(place)):
            detection = _detection(heard.layout, heard.reading, start, heard.esn0, heard.soft_bits, self._nominal)
            self._add(replace(detection, freq=freq, inverted_spectrum=place.sign < 0), None)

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
