"""Frames from the symbols of a convolutional stream."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from ...arrays import SoftBits
from ...channel.ranges import Ranges
from ...channel.state import Channel
from ...channel.terms.echoes import shows_echoes
from ...channel.terms.table import make_terms
from ...link.framers.marked_stream import MarkedStream
from ...sync.level_smoother import smooth_level
from ...waveforms.table import Waveform
from ..engine.refine import Beliefs
from ..engine.settle import Schedule, settle
from ..engine.verify import Word
from ..frame import Detection
from ..room import has_room, rooms
from .clear_frames import clear_frames, may_be_clear
from .expected_bits import RECENT_FRAMES, expected_bits
from .half_turns import turned_spans, upright_span
from .markers import Candidate, MarkerSearch, MarkerVerifier
from .measurement import StreamFrame, measured
from .node_sync import NodeSyncSearch, Run
from .span import DecodedStretch, Demodulated, Span

_RETRY_SCORE = 10.0  # nats; random data reach it once in several frames
_NEIGHBOUR_BONUS = 15.0  # a frame's neighbour is tried early, and even with its marker damaged
_RETRY_ROUNDS, _RETRY_PATIENCE = 6, 2
_RETRY_MARGIN_STEPS = 300  # for the decoder and the phase smoother to settle in
_UNVERIFIED_SCORE = 15.0  # random data reach it once in a thousand frames
_MOST_IMPROVED_SYMBOLS = 1 << 15  # of a track, which bounds time and memory; faster streams see steadier carriers


class Deframer:
    """If it `refines`, a frame that fails gets more tries, until nothing more decodes.

    In each, the decoder knows the Reed-Solomon words that have passed and the bits that are expected. If it
    `fits_channel`, each also has new estimates from the decoder's soft symbols.
    """

    def __init__(
        self,
        framer: MarkedStream,
        samples_per_symbol: float,
        refines: bool = True,
        keeps_unverified: bool = False,
        fits_channel: bool = True,
    ) -> None:
        self._framer, self._samples_per_symbol, self._refines = framer, samples_per_symbol, refines
        self._fits_channel = fits_channel
        self._frame_samples = framer.frame_symbols * samples_per_symbol
        self._node_syncs = NodeSyncSearch(framer)
        shows_polarity = not framer.precoder or framer.precoder.passes_complement
        self._either_polarity = self._node_syncs.hides_half_turn and shows_polarity
        self._ranges, self._keeps_unverified = Ranges(round(framer.frame_symbols), framer.min_esn0), keeps_unverified
        self._may_be_clear = may_be_clear(framer)

    def find(
        self,
        signal: Demodulated,
        taken_samples: list[float],
        stretches: list[DecodedStretch] | None = None,
        is_thorough: bool = True,
        recent: list[bytes] | None = None,
    ) -> list[Detection]:
        """New frames. `taken_samples` holds the starts of frames that are out already. It and `stretches` grow.

        `recent` is kept as the last few payloads.
        """
        recent, is_thorough = [] if recent is None else recent, is_thorough and self._fits_channel
        steady = self._steady_runs(signal, taken_samples)
        if clear := self._clear(signal, steady, taken_samples, recent):
            return clear
        lost_samples = list[float]()
        detections = self._find(signal, steady, taken_samples, lost_samples, stretches, recent)

        def equalized(part: Demodulated, waveform: Waveform, ranges: Ranges) -> Demodulated | None:
            first, last = part.positions[0], part.positions[-1] - 0.9 * self._frame_samples
            return part.equalized(waveform, ranges, any(first <= each <= last for each in lost_samples))

        for improved in (Demodulated.followed, equalized) if self._refines and is_thorough else ():
            budget = _MOST_IMPROVED_SYMBOLS
            for first, last in rooms(signal.positions[0], signal.positions[-1], taken_samples, self._frame_samples):
                start, stop = signal.positions.searchsorted([first, last]) + np.array([-1, 1]) * _RETRY_MARGIN_STEPS
                part = signal.cut(max(start, 0), min(stop, start + budget + round(self._framer.frame_symbols)))
                if budget > 0 and (other := improved(part, self._framer.waveform, self._ranges)):
                    steady = self._steady_runs(other, taken_samples)
                    detections += self._find(other, steady, taken_samples, lost_samples, None, recent)
                    budget -= len(part.esn0)
        return detections

    def _steady_runs(self, signal: Demodulated, taken_samples: list[float]) -> list[Run]:
        if not has_room(signal.positions[0], signal.positions[-1], taken_samples, self._frame_samples):
            return []
        return self._node_syncs.steady_runs(self._framer.waveform.combine(signal.rails), signal.esn0)

    def _find(
        self,
        signal: Demodulated,
        steady: list[Run],
        taken_samples: list[float],
        lost_samples: list[float],
        stretches: list[DecodedStretch] | None,
        recent: list[bytes],
    ) -> list[Detection]:
        """`lost_samples` gains the starts where a marker, or the decoder's doubt, shows a frame that failed."""
        detections = list[Detection]()

        def is_open(first: int, stop: int) -> bool:
            return has_room(signal.positions[first], signal.positions[stop - 1], taken_samples, self._frame_samples)

        def runs() -> Iterator[Run]:
            """A clean stream is done after the first, cheap pass. The second takes whatever that left."""
            yield from steady
            if is_open(0, len(signal.esn0)):
                tried, symbols = {run.node_sync for run in steady}, self._framer.waveform.combine(signal.rails)
                yield from (run for run in self._node_syncs.runs(symbols, signal.esn0) if run.node_sync not in tried)

        for run in runs():
            span = Span.of_run(self._framer, signal, run) if is_open(run.first_symbol, run.stop_symbol) else None
            if span is None or span.steps < self._framer.frame_bits:
                continue
            inputs = span.encoder_inputs()
            found = list(self._frames_in(span, inputs, taken_samples, lost_samples, recent))
            # Under a wrong rotation the decoder can be sure too, of other bits.
            if any(each.verified for each in found) and stretches is not None:
                stretches.append(DecodedStretch(span.signal.positions[0], span.signal.positions[-1], inputs))
            if is_open(run.first_symbol, run.stop_symbol):
                lost_samples += span.doubtful_starts(inputs)
            detections += found
        return detections

    def _clear(
        self, signal: Demodulated, runs: list[Run], taken_samples: list[float], recent: list[bytes]
    ) -> list[Detection]:
        for run in runs if self._may_be_clear else ():
            span = Span.of_run(self._framer, signal, run)
            if frames := clear_frames(span, self._either_polarity, taken_samples, self._frame_samples):
                detections = [measured(each, self._samples_per_symbol) for each in frames]
                taken_samples += [span.signal.positions.item(span.symbol_at(each.start_bit)) for each in frames]
                recent[:] = [*recent, *(each.payload for each in detections)][-RECENT_FRAMES:]
                return detections
        return []

    def _frames_in(
        self, span: Span, inputs: SoftBits, taken_samples: list[float], lost_samples: list[float], recent: list[bytes]
    ) -> Iterator[Detection]:
        framer, markers = self._framer, MarkerSearch(self._framer, inputs, self._either_polarity)
        queue = [(-candidate.score, candidate) for candidate in markers.candidates()]
        if markers.contradicts_length:  # A later look at a part of the span would see too few markers to tell.
            taken_samples += span.signal.positions[:: round(framer.frame_symbols / 2)].tolist()
        tried, found_bits = set(), set()
        while queue:
            rank, candidate = heapq.heappop(queue)
            if candidate.start_bit in found_bits:
                continue
            start_sample = span.signal.positions.item(span.symbol_at(candidate.start_bit))
            is_likely, is_beside_frame = -rank >= _RETRY_SCORE, -rank > candidate.score
            if (candidate, is_likely) in tried or any(
                abs(start_sample - t) < 0.9 * self._frame_samples for t in taken_samples
            ):
                continue
            # Beside a frame, Reed-Solomon decides: one burst of decoder errors can wipe out a marker.
            if not is_likely and not (is_beside_frame and framer.outer) and markers.is_surely_other_data(candidate):
                continue
            # There, too, is one place to try, and not one for each of a frame's bits.
            log_prior = is_beside_frame * math.log(framer.frame_bits)
            detection = self._try(span, inputs, markers, candidate, log_prior, is_likely and self._refines, recent)
            if detection:
                yield detection
            if detection and detection.verified:
                taken_samples.append(start_sample)
                recent[:] = [*recent, detection.payload][-RECENT_FRAMES:]
                found_bits.add(candidate.start_bit)
                for start_bit in (candidate.start_bit - framer.frame_bits, candidate.start_bit + framer.frame_bits):
                    neighbour = None if start_bit in found_bits else markers.at(start_bit, candidate.complemented)
                    if neighbour and (framer.outer or neighbour.score > -_NEIGHBOUR_BONUS):
                        heapq.heappush(queue, (-neighbour.score - _NEIGHBOUR_BONUS, neighbour))
            else:
                tried.add((candidate, is_likely))
                lost_samples += [start_sample] * is_likely

    def _try(
        self,
        span: Span,
        inputs: SoftBits,
        markers: MarkerSearch,
        candidate: Candidate,
        log_prior: float,
        retry: bool,
        recent: list[bytes],
    ) -> Detection | None:
        verifier, iterations = MarkerVerifier(markers, candidate), 1
        word = verifier.read(markers.data)
        if retry and word.block.payload is None:
            start_bit, margin = candidate.start_bit, _RETRY_MARGIN_STEPS
            span, origin = span.around(start_bit - margin, start_bit + self._framer.frame_bits + margin)
            candidate, inputs = candidate._replace(start_bit=start_bit - origin), inputs[origin:][: span.steps]
            # The marker is judged on the first decoding, which assumed nothing about it.
            markers, channel = MarkerSearch(self._framer, inputs, True), span.channel()
            verifier = MarkerVerifier(markers, candidate, expected_bits(self._framer, recent))
            beliefs = Beliefs(channel, pinned=None if (pins := verifier.pins(word)) is None else pins[None])
            outcome = settle(beliefs, span, verifier, self._retry_schedule(channel), log_prior)
            span, word, iterations = span.refined_to(outcome.channel), outcome.word, outcome.iterations
        if (
            retry
            and self._fits_channel
            and self._either_polarity
            and word.payload is None
            and self._framer.has_outer_check
        ):
            for turned in turned_spans(span, markers, candidate):
                if (other := self._read_anew(turned, candidate))[0].payload is not None:
                    span, (word, markers) = turned, other
                    break
        is_verified = verifier.accepts(word, log_prior)
        if is_verified and self._either_polarity:
            if (upright := upright_span(span, markers, candidate, word.frame_bits)) and upright is not span:
                span, word = upright, self._read_anew(upright, candidate)[0]
            is_verified = upright is not None and verifier.accepts(word, log_prior)
        if is_verified or (self._keeps_unverified and candidate.score > _UNVERIFIED_SCORE):
            bits = self._framer.inputs_like(word.frame_bits, inputs[candidate.start_bit :][: len(word.frame_bits)])
            frame = StreamFrame(span, candidate.start_bit, candidate.complemented, bits, word.block)
            return measured(frame, self._samples_per_symbol, iterations, is_verified)
        return None

    def _retry_schedule(self, channel: Channel) -> Schedule:
        """With the terms that the symbols show a need for. Echoes get their first taps here."""
        # A round may gain just one of the interleaved words.
        rounds = _RETRY_ROUNDS + (self._framer.outer.interleave - 1 if self._framer.outer else 0)
        if not self._fits_channel:
            return Schedule([()] * rounds)
        names = (
            "carrier wander fading"
            if len(smooth_level(np.abs(channel.symbols[0]) ** 2)) > 1
            else "carrier wander level"
        )
        if shows_echoes(channel.waveform, channel.rails[0]):
            channel.fit(make_terms(self._ranges, "taps"))
            names = "wander fading taps"
        return Schedule([(), *[make_terms(self._ranges, names)] * rounds], patience=_RETRY_PATIENCE)

    def _read_anew(self, span: Span, candidate: Candidate) -> tuple[Word, MarkerSearch]:
        markers = MarkerSearch(self._framer, span.encoder_inputs(), True)
        return MarkerVerifier(markers, candidate).read(markers.data), markers
