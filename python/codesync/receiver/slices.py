"""The search of one slice, as a pure function of that slice and of what the slices before it showed."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..link.description import alternatives_of, framer_of
from ..link.framers.codeword import Codeword
from ..link.framers.sliced_stream import SlicedStream
from ..sync.conditioning import at_unit_level, with_circular_noise, without_impulses, without_tones
from ..sync.occupied_bands import CENTER_ERROR, band_centers, isolated
from .acquirers.acquirer import Acquirer, Slice, blind_hints
from .acquirers.table import acquirer_for
from .alternatives import Alternatives, Choice
from .frame import Detection, Frame
from .inner_frames import Remnant, inner_frames
from .plan import Plan
from .repeats import Given, length_samples_of, new_frames, stop_sample_of
from .room import has_room
from .tuning import Tunings

_REMEMBERED_OVERLAPS = 2
_LEAST_STREAMS_RANGE = 0.45  # cycles a symbol; two streams must be about a symbol rate apart


class Memory(NamedTuple):
    """It is small, and can be pickled."""

    last_start_sample: float = -math.inf
    pairing: int = 0
    """The one of the waveform's rail pairings that last gave frames."""
    notes: tuple[tuple[tuple[int, bool], Any], ...] = ()
    """The acquirer's own, for each pairing and for samples with and without notches.

    They are kept apart so that failures under a real spur, or in the wrong pairing, cost the main search no effort.
    """
    given: tuple[Given, ...] = ()
    """The frames that the next slice may find again."""
    bands: "Bands" = ()
    choice: Choice | None = None
    remnant: Remnant | None = None


Bands = tuple[tuple[float, Memory], ...]
"""The centre and the memory of each band that was searched alone."""


class SliceSearch:
    def __init__(self, plan: Plan, kind: type[Acquirer] | None = None) -> None:
        self._plan, framer, kind = plan, plan.framer, kind or acquirer_for(plan)
        self._alternatives = Alternatives(plan, SliceSearch, Memory()) if alternatives_of(plan.link) else None
        self._frame_samples = framer.frame_symbols * plan.samples_per_symbol
        self._pairings = [(kind(plan), 0)]
        self._may_hold_streams = not kind.finds_many and plan.ranges.max_freq > _LEAST_STREAMS_RANGE
        self._narrow_searches: dict[float, SliceSearch] = {}
        if isinstance(framer, Codeword):  # A stream's chunks try every pairing at little cost.
            self._pairings += [
                (kind(replace(plan, framer=framer.with_rails_exchanged() if exchanged else framer)), skew_symbols)
                for exchanged, skew_symbols in framer.waveform.rail_pairings[1:]
            ]

    def search(self, piece: Slice, memory: Memory) -> tuple[list[Detection], Memory]:
        """New frames in time order, with their starts counted from the start of the input."""
        if self._alternatives:
            detections, choice = self._alternatives.search(piece, memory.choice)
            return detections, Memory(choice=choice)
        plan, given = self._plan, list(memory.given)
        found, failed, later = self._search_band(piece, memory)
        detections = new_frames(plan, found, given)
        if self._may_hold_streams:
            beside, bands = self._search_beside(piece, memory, given)
            detections, later = detections + beside, later._replace(bands=bands)
        taken = [memory.last_start_sample, *(each.start_sample for each in detections)]
        detections = sorted(detections + self._unverified(piece, failed, taken), key=lambda each: each.start_sample)
        if isinstance(framer := framer_of(plan.link), SlicedStream):
            detections, remnant = inner_frames(framer, self._frame_samples, detections, memory.remnant)
            later = later._replace(remnant=remnant)
        earliest = piece.first_sample + len(piece.samples) - _REMEMBERED_OVERLAPS * plan.overlap_samples
        return detections, later._replace(given=tuple(each for each in given if each.stop_sample > earliest))

    def open_sample(self, memory: Memory) -> float:
        """As `Acquirer.open_sample`, for the search that left this memory."""
        return self._pairings[0][0].open_sample(dict(memory.notes).get((memory.pairing, True)))

    def _search_band(self, piece: Slice, memory: Memory) -> tuple[list[Detection], list[Detection], Memory]:
        """The frames after the last one, counted from the start of the input, and the tries that failed."""
        piece = piece._replace(last_start_sample=memory.last_start_sample - piece.first_sample)
        notes, last_start_sample, detections, failed = (
            dict(memory.notes),
            memory.last_start_sample,
            [],
            list[Detection](),
        )
        for pairing in sorted(range(len(self._pairings)), key=lambda each: each != memory.pairing):
            if found := self._find(piece, pairing, notes, failed):
                break
        for detection in sorted(found, key=lambda each: (each.may_overlap, each.start_sample)):
            start_sample = piece.first_sample + detection.start_sample
            if detection.may_overlap or start_sample >= last_start_sample + self._frame_samples / 2:
                detections.append(replace(detection, start_sample=start_sample))
                last_start_sample = max(last_start_sample, start_sample)
        return detections, failed, Memory(last_start_sample, pairing if found else memory.pairing, tuple(notes.items()))

    def _search_beside(self, piece: Slice, memory: Memory, given: list[Given]) -> tuple[list[Detection], Bands]:
        """An acquirer follows one stream. Of several in the spectrum, each that lacks frames is searched alone."""
        plan, nominal, detections, bands = self._plan, self._plan.samples_per_symbol, [], []
        pulse = plan.framer.waveform.pulse
        centers = band_centers(piece.samples, nominal, pulse, plan.ranges.max_freq, plan.ranges.min_esn0 / 2)
        for center in centers if len(centers) > 1 else ():
            starts = [each.start_sample - piece.first_sample for each in given if each.is_near(center)]
            if not has_room(0, len(piece.samples), starts, self._frame_samples) or (piece.effort < 1 and not starts):
                continue
            last = max((each.start_sample for each in memory.given if each.is_near(center)), default=-math.inf)
            narrow = self._narrow_search(center)
            samples = isolated(piece.samples, nominal, pulse, center, narrow._plan.ranges.max_freq)
            hints = blind_hints(narrow._plan, samples) if plan.follows_hints else []
            found, _, later = narrow._search_band(
                Slice(samples, piece.first_sample, hints, effort=piece.effort),
                dict(memory.bands).get(center, Memory())._replace(last_start_sample=last),
            )
            turns_rad = [math.tau * center * (each.start_sample - piece.first_sample) / nominal for each in found]
            retuned = [
                replace(each, freq=each.freq + center, phase_rad=each.phase_rad + turn_rad)
                for each, turn_rad in zip(found, turns_rad, strict=True)
            ]
            detections += new_frames(plan, retuned, given)
            bands.append((center, later))
        return detections, tuple(bands)

    def _narrow_search(self, center: float) -> "SliceSearch":
        if center not in self._narrow_searches:
            plan, sym_rate = self._plan, self._plan.link.point_rate
            sweep = plan.ranges.max_drift * plan.window_samples / plan.samples_per_symbol / 2
            search = replace(
                plan.search,
                center_hz=plan.search.center_hz + center * sym_rate,
                max_error_hz=min(CENTER_ERROR + sweep, _LEAST_STREAMS_RANGE) * sym_rate,
            )
            self._narrow_searches[center] = SliceSearch(replace(plan, search=search), type(self._pairings[0][0]))
        return self._narrow_searches[center]

    def _unverified(self, piece: Slice, failed: list[Detection], taken_samples: list[float]) -> list[Detection]:
        """The best try at each place that has no frame, unless the next slice will look there too."""
        plan, kept = self._plan, []
        stop = len(piece.samples) - plan.overlap_samples * (len(piece.samples) >= plan.window_samples)
        for each in sorted(failed, key=lambda each: -each.evidence):
            start = piece.first_sample + each.start_sample
            is_ours = (
                each.start_sample >= 0 or not piece.first_sample or plan.framer.spread_symbols
            ) and each.start_sample < stop
            if is_ours and all(abs(start - other) > 0.9 * length_samples_of(plan, each) for other in taken_samples):
                kept.append(replace(each, start_sample=start, error_probability=1.0))
                taken_samples.append(start)
        return kept

    def _find(
        self, piece: Slice, pairing: int, notes: dict[tuple[int, bool], Any], failed: list[Detection]
    ) -> list[Detection]:
        plan, (acquirer, skew_symbols), samples = self._plan, self._pairings[pairing], piece.samples

        def find(is_notched: bool, **changes: Any) -> list[Detection]:
            detections, notes[pairing, is_notched] = acquirer.find(
                piece._replace(**changes), notes.get((pairing, is_notched))
            )
            failed.extend(each for each in detections if not each.verified)
            return [each for each in detections if each.verified]

        if plan.samples_per_symbol == 1 and plan.framer.waveform.dimensions == 1:
            piece = piece._replace(preview=None)
            samples = with_circular_noise(at_unit_level(samples, self._frame_samples)[0], piece.first_sample)
        if piece.preview:
            return find(True)
        if skew_symbols:
            samples = samples.real + np.complex64(1j) * np.roll(samples.imag, skew_symbols)
        if not plan.follows_hints:  # Otherwise the front end has levelled them.
            samples = at_unit_level(samples, self._frame_samples)[0]
        blanked = without_impulses(samples, plan.samples_per_symbol, plan.framer.carrying(1).frame_symbols)
        if blanked is not samples and plan.follows_hints:
            piece = piece._replace(hints=blind_hints(plan, blanked))
        if acquirer.keeps_tones:
            return find(True, samples=blanked)
        notched = without_tones(blanked, plan.samples_per_symbol, acquirer.meets_passing_tones, plan.framer.line_share)
        detections = find(True, samples=notched)
        if (
            notched is blanked
            or acquirer.meets_passing_tones
            or plan.framer.line_share
            or piece.effort < 1
            or not self._lacks_frames(piece, detections)
        ):
            return detections
        # The lines may have been the signal's own: the markers of short frames, or data that hardly change.
        kept: list[Detection] = []
        for one in sorted(detections + find(False, samples=blanked), key=lambda each: -each.evidence):
            if one.may_overlap or all(
                abs(one.start_sample - other.start_sample) > 0.9 * self._frame_samples for other in kept
            ):
                kept.append(one)
        return kept

    def _lacks_frames(self, piece: Slice, detections: list[Detection]) -> bool:
        """Bursts always leave room, and searching them under a real spur costs ten times as much."""
        if self._plan.link.bursts:
            return not detections
        starts = [piece.last_start_sample, *(detection.start_sample for detection in detections)]
        return has_room(0, len(piece.samples), starts, self._frame_samples)


def frame_of(plan: Plan, detection: Detection, tunings: Tunings | None = None) -> Frame:
    """In the units of the input."""
    time_s, tunings = detection.start_sample / plan.rate_hz, tunings or Tunings(plan.search)
    center_hz = tunings.mean_center_hz(time_s, stop_sample_of(plan, detection) / plan.rate_hz)
    carrier = detection.carrier_over_noise
    return Frame(
        payload=detection.payload,
        sample_offset=max(0, round(time_s * plan.input_rate_hz)),
        time_s=max(0.0, time_s),
        esn0_db=10 * math.log10(max(detection.esn0 / plan.link.symbols_per_point, 1e-6)),
        freq_offset_hz=center_hz + detection.freq * plan.link.point_rate,
        phase_rad=math.remainder(detection.phase_rad + tunings.phase_rad(time_s), 2 * np.pi),
        inverted_spectrum=bool(detection.inverted_spectrum) and plan.framer.waveform.shows_spectrum_sense,
        evidence=detection.evidence,
        iterations=detection.iterations,
        error_probability=detection.error_probability,
        corrected_bytes=detection.corrected_bytes,
        verified=detection.verified,
        carrier_cn0_db_hz=None if carrier is None else 10 * math.log10(max(carrier, 1e-9) * plan.link.point_rate),
        modulation_index_rad=detection.modulation_index_rad,
        modulation_index=detection.modulation_index,
        alternative=detection.alternative,
    )
