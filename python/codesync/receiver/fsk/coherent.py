"""An FSK frame from I and Q. Each round decides bits a little further, and betters the track with them."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bits, Samples, SoftBits
from ...channel.fsk_blind import FIRST_LEAK, UNCODED_OUTPUTS, blind_track, uncoded_bits
from ...channel.fsk_track import FskSamples, Track
from ...channel.ranges import Ranges
from ...sync.fsk_trellis import likeliest_bits, soft_bits
from .frames import LEAD_BITS, TRAIL_BITS, FrameReader, Joint, Layout, Reading

_UNCODED = Joint(0, UNCODED_OUTPUTS, 1)
_FIRST_BITS, _GROWTH = (96, 256), 2.2
_WIDE_INDEX, _WIDE_GROWTH = 0.9, 1.6
_ROUND_CYCLES = 0.01  # a bit, by which Doppler may move the carrier from one round's end to the next's
_FIRST_TURNS = 160
_MOST_ESN0 = 4.0  # a strong signal makes a wrong model certain
_FIRST_WALK_RAD = 0.1
# The reference's leak and the phase's walk in each try at the whole frame: for a steady carrier, then for poor ones.
_TRIES = ((0.94, 0.04), (0.96, 0.025), (0.85, 0.12), (0.7, 0.3))
_TURBO_ROUNDS = 2
_HARD_BIT = 4.0


class Found(NamedTuple):
    layout: Layout
    reading: Reading
    track: Track
    phase_rad: float
    soft_bits: SoftBits


class CoherentSearch:
    def __init__(self, reader: FrameReader, samples: FskSamples, ranges: Ranges, sample_count: int) -> None:
        self._reader, self._samples, self._ranges, self._sample_count = reader, samples, ranges, sample_count

    def blindly(self, track: Track, marked: float) -> Found | None:
        """For known bits that are spread out, and gave that start and evidence. The first bits give the rest."""
        return self.at(blind_track(self._samples, track, first=self._reader.sync_bit), marked)

    def at(self, track: Track, marked: float = 0.0) -> Found | None:
        """The frame on that track. Failing that, the last try at one whose sync word is there."""
        reader, found = self._reader, None
        head_bits = reader.head_bits if len(reader.sync) else 0
        head = self._soft_bits(track, self._samples.spans(track, -LEAD_BITS, head_bits + 8), _FIRST_WALK_RAD)
        if not (layouts := reader.layouts(head) if head_bits else [Layout(reader.framer, marked)]):
            return None
        reach = max(_ROUND_CYCLES / (self._ranges.max_drift + 1e-12), _FIRST_BITS[0])
        # The larger the index, the sooner a wrong clock shows.
        count = int(np.clip(min(reach, _FIRST_TURNS / abs(track.index)), *_FIRST_BITS))
        count, leak = max(count, head_bits + 32), FIRST_LEAK
        while count < layouts[0].bit_count:
            track = self._bettered(track, head, count, leak)
            if leak == FIRST_LEAK and head_bits:  # The header is clearer now.
                head = self._soft_bits(track, self._samples.spans(track, -LEAD_BITS, head_bits + 32), _TRIES[0][1])
                layouts = self._reader.layouts(head) or layouts
            growth = _GROWTH if abs(track.index) < _WIDE_INDEX else _WIDE_GROWTH
            count, leak = int(min(growth * count, count + reach)), _TRIES[0][0]
        layouts = [each for each in layouts if self._holds(track, each)]
        for leak, walk_rad in _TRIES if layouts else ():
            track = self._bettered(track, head, layouts[0].bit_count, leak)
            for layout in layouts:
                found = self._try(track, head, layout, leak, walk_rad)
                if found.reading.accepted:
                    return found
        return found

    def _holds(self, track: Track, layout: Layout) -> bool:
        return track.start_sample + (layout.bit_count - 4) * track.period_samples < self._sample_count

    def _try(self, track: Track, head: SoftBits, layout: Layout, leak: float, walk_rad: float) -> Found:
        reader, count = self._reader, layout.bit_count
        spans = self._samples.spans(track, -LEAD_BITS, count + TRAIL_BITS)
        received = self._soft_bits(track, spans, walk_rad)
        reading = reader.read(layout, received)
        if reader.joint and not reading.accepted:
            bits = self._decided(track, spans[LEAD_BITS:], head, leak)
            decided = np.pad(_HARD_BIT * (2 * bits.astype(np.float32) - 1), (LEAD_BITS, 0))
            decided[: LEAD_BITS + reader.sync_bit] = 0
            reading = joint if (joint := reader.read(layout, received, decided)).accepted else reading
        for _ in range(_TURBO_ROUNDS):
            if not reading.accepted and reading.extrinsic is not None:
                prior = np.pad(reading.extrinsic, (LEAD_BITS, len(spans) - LEAD_BITS - len(reading.extrinsic)))
                reading = reader.read(layout, self._soft_bits(track, spans, walk_rad, prior))
        first = LEAD_BITS + reader.sync_bit + 1
        carrier = self._samples.wiped(
            track, spans[first : first + 15], (received[first - 1 : first + 15] > 0).astype(np.uint8)
        ).sum()
        return Found(layout, reading, track, float(np.angle(carrier)), received[LEAD_BITS : LEAD_BITS + count])

    def _bettered(self, track: Track, head: SoftBits, count: int, leak: float) -> Track:
        spans, first = self._samples.spans(track, 0, count), self._reader.sync_bit
        bits = self._decided(track, spans, head, leak)
        return self._samples.refined(track, spans[first + 1 : len(bits)], bits[first:], first)

    def _decided(self, track: Track, spans: Samples, head: SoftBits, leak: float) -> Bits:
        """From bit 0, for spans that begin there. The likeliest header stands for itself."""
        reader, samples = self._reader, self._samples
        if not len(reader.sync):
            return uncoded_bits(samples, track, spans, leak)
        joint = reader.joint or _UNCODED._replace(first_bit=reader.sync_bit + len(reader.sync))
        known = (head[LEAD_BITS : LEAD_BITS + joint.first_bit] > 0).astype(np.uint8)
        if reader.joint and (layouts := reader.layouts(head)) and not reader.sync_bit:
            known = layouts[0].framer.marker.copy()
        known[reader.sync_bit :][: len(reader.sync)] = reader.sync
        lead = np.zeros(2, np.complex64)
        lead[known[-1]] = samples.reference(
            track, spans[reader.sync_bit + 1 : len(known)], known[reader.sync_bit :], leak
        )
        matches = samples.matches(track, spans[len(known) :])
        return np.append(known, likeliest_bits(matches, track.index, joint.outputs, joint.width, lead, leak))

    def _soft_bits(self, track: Track, spans: Samples, walk_rad: float, prior: SoftBits | None = None) -> SoftBits:
        prior = np.zeros(len(spans), np.float32) if prior is None else prior
        esn0 = min(max(track.esn0, self._ranges.min_esn0), _MOST_ESN0)
        return soft_bits(self._samples.matches(track, spans), track.index, esn0, walk_rad, prior)
