"""Frames from the symbols of a convolutional stream."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Bits, Samples, SoftBits
from ...codes.line import nrzm_decode_soft, nrzm_encode
from ...link.description import Link, stream_framing_of
from ...link.false_frames import reed_solomon_false_probability
from ...link.framing import StreamFraming
from ...modulation.rails import combine
from ...sync.levels import blind_levels
from ..frame import Detection
from ..outer_check import CheckedBlock, check_block
from ..room import has_room
from .alignment import Alignment, AlignmentSearch
from .markers import Candidate, MarkerSearch
from .span import Demodulated, Span
from .stretch import DecodedStretch

_RETRY_SCORE = 10.0
_NEIGHBOUR_BONUS = 15.0  # a frame's neighbour is tried early, and even with its marker damaged
_RETRY_ROUNDS = 6
_RETRY_MARGIN_STEPS = 300
_KNOWN_SOFT_BIT = 20.0
_SURELY_WRONG = 12.0


class _Attempt(NamedTuple):
    """One candidate, as read from one decoding of a span."""

    span: Span
    inputs: SoftBits
    candidate: Candidate
    block: CheckedBlock
    verified: bool
    iterations: int


class Deframer:
    """With `refine`, a frame that fails gets new estimates from the decoder's soft symbols, and another try."""

    def __init__(self, framing: StreamFraming, samples_per_symbol: int, refine: bool = True) -> None:
        self._framing = framing
        self._samples_per_symbol = samples_per_symbol
        self._refine = refine
        self._alignments = AlignmentSearch(framing)
        self._either_polarity = self._alignments.hides_half_turn and not framing.nrzm

    def find(
        self, signal: Demodulated, taken_samples: list[float], stretches: list[DecodedStretch] | None = None
    ) -> list[Detection]:
        """New frames. `taken_samples` holds the starts of frames that are out already. It and `stretches` grow."""
        symbols = combine(signal.rails)
        detections: list[Detection] = []

        def is_open(first_symbol: int, stop_symbol: int) -> bool:
            first, last = signal.positions[first_symbol], signal.positions[stop_symbol - 1]
            return has_room(first, last, taken_samples, self._framing.frame_symbols * self._samples_per_symbol)

        # A clean stream is done after the first, cheap pass. The second takes whatever that left.
        tried: set[Alignment] = set()
        for find_runs in (self._alignments.steady_runs, self._alignments.runs):
            if not is_open(0, len(symbols)):
                break
            runs = [run for run in find_runs(symbols, signal.esn0) if run.alignment not in tried]
            tried.update(run.alignment for run in runs)
            for run in runs:
                span = Span.of_run(self._framing, signal, run) if is_open(run.first_symbol, run.stop_symbol) else None
                if span is None or span.steps < self._framing.frame_bits:
                    continue
                inputs = span.decode().message[0]
                found = list(self._frames_in(span, inputs, taken_samples))
                # Under a wrong rotation the decoder can be sure too, of other bits.
                if found and stretches is not None:
                    stretches.append(DecodedStretch(span.signal.positions[0], span.signal.positions[-1], inputs))
                detections += found
        return detections

    def _frames_in(self, span: Span, inputs: SoftBits, taken_samples: list[float]) -> Iterator[Detection]:
        framing, data = self._framing, self._data_bits(inputs)
        markers = MarkerSearch(framing, data, self._either_polarity)
        queue = [(-candidate.score, candidate) for candidate in markers.candidates()]
        overlap_samples = 0.9 * framing.frame_symbols * self._samples_per_symbol
        tried, found_bits = set(), set()
        while queue:
            doubt, candidate = heapq.heappop(queue)
            if candidate.start_bit in found_bits:
                continue
            start_sample = span.signal.positions.item(span.symbol_at(candidate.start_bit))
            worth_retry = self._refine and -doubt >= _RETRY_SCORE
            if (candidate, worth_retry) in tried or any(abs(start_sample - t) < overlap_samples for t in taken_samples):
                continue
            # Beside a frame, Reed-Solomon decides: one burst of decoder errors can wipe out a marker.
            is_beside_frame = -doubt > candidate.score
            is_doubtful = -doubt < _RETRY_SCORE and not (is_beside_frame and framing.outer)
            if is_doubtful and _is_surely_other_data(framing.marker, data, candidate):
                continue
            attempt = self._attempt(span, inputs, data, markers, candidate, 1)
            if not attempt.verified and worth_retry:
                attempt = self._retry(attempt)
            if not attempt.verified:
                tried.add((candidate, worth_retry))
            elif self._passes_threshold(attempt, is_beside_frame):
                taken_samples.append(start_sample)
                found_bits.add(candidate.start_bit)
                yield self._measure(attempt)
                for start_bit in (candidate.start_bit - framing.frame_bits, candidate.start_bit + framing.frame_bits):
                    neighbour = None if start_bit in found_bits else markers.at(start_bit, candidate.complemented)
                    if neighbour and (framing.outer or neighbour.score > -_NEIGHBOUR_BONUS):
                        heapq.heappush(queue, (-neighbour.score - _NEIGHBOUR_BONUS, neighbour))

    def _passes_threshold(self, attempt: _Attempt, is_beside_frame: bool) -> bool:
        """Beside a frame there is one place to try, and not one for each of its bits."""
        framing = self._framing
        evidence = attempt.candidate.score + is_beside_frame * math.log(framing.frame_bits)
        if framing.outer:
            evidence -= math.log(reed_solomon_false_probability(framing.outer, attempt.block.corrected_bytes))
        return evidence > framing.threshold

    def _data_bits(self, inputs: SoftBits) -> SoftBits:
        return nrzm_decode_soft(inputs) if self._framing.nrzm else inputs

    def _attempt(
        self,
        span: Span,
        inputs: SoftBits,
        data: SoftBits,
        markers: MarkerSearch,
        candidate: Candidate,
        iterations: int,
    ) -> _Attempt:
        framing = self._framing
        soft = data[candidate.start_bit + len(framing.marker) :][: framing.block_bits]
        block = check_block(framing, -soft if candidate.complemented else soft)
        verified = block.payload is not None and markers.is_frame(candidate, block.bits)
        return _Attempt(span, inputs, candidate, block, verified, iterations)

    def _retry(self, attempt: _Attempt) -> _Attempt:
        """Alternate decoding and estimation. Reed-Solomon words that did decode become known bits for the rest."""
        if attempt.block.payload is not None:
            return attempt  # It lost to a rival, and assuming its bits would only make it look true.
        start_bit, frame_bits = attempt.candidate.start_bit, self._framing.frame_bits
        span, origin = attempt.span.around(
            start_bit - _RETRY_MARGIN_STEPS, start_bit + frame_bits + _RETRY_MARGIN_STEPS
        )
        candidate = attempt.candidate._replace(start_bit=start_bit - origin)
        # The marker is judged on the first decoding, which assumed nothing about it.
        markers = MarkerSearch(self._framing, self._data_bits(attempt.inputs[origin:][: span.steps]), True)
        stalled = 0
        for iterations in range(2, _RETRY_ROUNDS + 2):
            prior = self._known_inputs(span, candidate, attempt.block)
            span = span.refined(span.decode(prior, extrinsic=True).extrinsic[0])
            inputs = span.decode(prior).message[0]
            known_before = attempt.block.known.sum()
            attempt = self._attempt(span, inputs, self._data_bits(inputs), markers, candidate, iterations)
            stalled = 0 if attempt.block.known.sum() > known_before else stalled + 1
            if attempt.block.payload is not None or stalled == 2:
                break
        return attempt

    def _known_inputs(self, span: Span, candidate: Candidate, block: CheckedBlock) -> SoftBits | None:
        if self._framing.nrzm:
            return None  # Known data fix only the changes of the encoder's input.
        known = np.concatenate([np.ones(len(self._framing.marker), bool), block.known])
        signs = 2.0 * self._sent_bits(candidate, block) - 1
        prior = np.zeros(span.steps, np.float32)
        prior[candidate.start_bit :][: len(known)] = _KNOWN_SOFT_BIT * signs * known
        return prior

    def _sent_bits(self, candidate: Candidate, block: CheckedBlock) -> Bits:
        bits = np.concatenate([self._framing.marker, block.bits])
        return bits ^ 1 if candidate.complemented else bits

    def _measure(self, attempt: _Attempt) -> Detection:
        span, candidate, block = attempt.span, attempt.candidate, attempt.block
        bits = self._sent_bits(candidate, block)
        if self._framing.nrzm:
            bits = nrzm_encode(bits)
            bits ^= np.uint8(np.dot(2.0 * bits - 1, attempt.inputs[candidate.start_bit :][: len(bits)]) < 0)
        fit = span.fit(candidate.start_bit, bits)
        first, last = span.symbol_at(candidate.start_bit), span.symbol_at(candidate.start_bit + len(bits))
        positions, first_rad = span.signal.positions, span.signal.phase_rad(first)
        rad_per_sample = (span.signal.phase_rad(last) - first_rad) / (positions.item(last) - positions.item(first))
        turns = span.alignment.rotation / self._framing.modulation.symmetry + candidate.complemented / 2
        start_sample, inverted = positions.item(first), span.alignment.inverted_spectrum
        if self._framing.modulation.offset_quadrature:
            if self._framing.code.period_bits % 2 and not span.alignment.rails_exchanged:
                inverted = False  # Periods of the code begin on I and on Q in turn, so nothing tells which is which.
            elif span.alignment.bit_offset % 2:
                # The sender's I was read as Q: half a symbol late, a quarter turn off, and so mirrored.
                start_sample += self._samples_per_symbol / 2
                turns, inverted = turns + (-0.25 if inverted else 0.25), not inverted
        assert block.payload is not None
        return Detection(
            payload=block.payload,
            start_sample=start_sample,
            freq=rad_per_sample * self._samples_per_symbol / (2 * np.pi),
            phase_rad=first_rad + 2 * np.pi * turns,
            esn0=fit.esn0,
            inverted_spectrum=inverted,
            evidence=fit.evidence,
            iterations=attempt.iterations,
            error_probability=block.error_probability,
            corrected_bytes=block.corrected_bytes,
        )


def _is_surely_other_data(marker: Bits, data: SoftBits, candidate: Candidate) -> bool:
    """Random data come within a few bits of the marker now and then, and the decoder is sure of those bits."""
    towards = data[candidate.start_bit :][: len(marker)] * (2.0 * (marker ^ candidate.complemented) - 1)
    return np.count_nonzero(towards < -_SURELY_WRONG) > 1


def deframe(link: Link, symbols: Samples) -> list[bytes]:
    """The decoder alone: payloads from symbols that are synchronized but for rotation, sense and node sync."""
    framing = stream_framing_of(link)
    symbols = np.pad(np.nan_to_num(np.asarray(symbols, np.complex64)), 32)
    levels = blind_levels(framing.modulation, symbols)
    positions = np.arange(len(symbols), dtype=np.float64)
    signal = Demodulated((symbols / levels.amplitude)[None], levels.esn0, positions, np.zeros(len(symbols)))
    detections = Deframer(framing, 1, refine=False).find(signal, [])
    return [detection.payload for detection in sorted(detections, key=lambda found: found.start_sample)]
