"""For a long frame on an unsteady carrier: the carrier's path first, then the clock, then the start."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _blocks
from ...arrays import Floats, Samples, SoftBits
from ...channel.baseband import Baseband
from ...channel.placement import Placement
from ...channel.state import Channel
from ...channel.terms.fading import guess_fading
from ...channel.terms.table import make_terms
from ...link.framers.codeword import Codeword
from ...sync.carrier_paths import HOP_SYMBOLS, CarrierPaths
from ...sync.phase_smoother import running_median
from ...sync.symbol_clock import Clock, symbol_clocks
from ..engine.cascade import Lead
from ..engine.refine import Beliefs
from ..engine.settle import Outcome, Schedule
from ..frame import Detection
from ..plan import Plan
from .acquirer import CodewordAcquirer, Slice

_LEAST_KNOWN_BITS = 32  # to pick a start among thousands
_LEAST_FRAME_SYMBOLS = 1024  # for a path through sixteen blocks
_MISSING_SHARE = 0.4  # of a frame may lie outside the input, and an interleaved code of rate 1/2 still decode
_MARGIN_SYMBOLS = 64
_PATH_MEDIAN_BLOCKS = 5
_FIRST_WALK_RAD = 0.05
_SCREENED_STARTS, _TRIED_STARTS = 16, 2
_MIN_START_NATS, _RIVAL_START_NATS = 4.0, 12.0
_FITTED_NATS = 30.0  # what the choice of carrier, clock and levels can add to a wrong word's evidence
_REFITS, _PATIENCE_ROUNDS = 20, 9


class CarrierPathAcquirer(CodewordAcquirer):
    meets_passing_tones = True

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        terms = partial(make_terms, replace(plan.ranges, max_clock_error=2 * plan.ranges.max_clock_error))
        self._blind_fits = [terms(each) for each in ("fading", "fading echoes frequency-path", "fading echoes walk")]
        refit = terms("timing echoes fading frequency-path walk")
        self._schedule = Schedule([(), refit, ()] * _REFITS, [refit, terms("tracked-phase")], _PATIENCE_ROUNDS)

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        if not isinstance(plan.framer, Codeword) or plan.samples_per_symbol == 1:
            return "needs a block code, and samples whose timing is still open"
        if plan.framer.waveform.phase_ambiguity_rad != math.pi:
            return "follows the square of the carrier, and so needs bits that a half turn leaves alone"
        known, length = plan.framer.frame_code.known_positions, plan.framer.frame_symbols
        if len(known) < _LEAST_KNOWN_BITS or known[len(known) // 2] <= length / 4 or length < _LEAST_FRAME_SYMBOLS:
            return f"needs frames of {_LEAST_FRAME_SYMBOLS} symbols, with {_LEAST_KNOWN_BITS} known bits all through"
        return None

    @staticmethod
    def window_samples(plan: Plan) -> int:
        return 3 * plan.overlap_samples  # Such frames last seconds, and none comes out before its slice is full.

    def find(self, piece: Slice, memory: None) -> tuple[list[Detection], None]:
        """Takes the starts nearly a frame at a time, each time with just the samples that those frames cover."""
        samples, ranges, nominal, length = (
            piece.samples,
            self.plan.ranges,
            self.plan.samples_per_symbol,
            self.frame_samples,
        )
        paths = CarrierPaths(samples, nominal, self.model.waveform.pulse, ranges.max_freq, ranges.max_drift)
        hop, margin = HOP_SYMBOLS * nominal, _MARGIN_SYMBOLS * nominal + ranges.max_clock_error * length
        earliest = max(
            0.0 if piece.first_sample else -_MISSING_SHARE * length, piece.last_start_sample + length - margin
        )
        found: list[Detection] = []
        while max(earliest, 0) < (end := len(samples) - (1 - _MISSING_SHARE) * length):
            latest = min(earliest + length - 2 * margin, end)
            first = max(int((earliest - margin) / hop), 0)
            stop = min(math.ceil((latest + length + margin) / hop), paths.block_count)
            origin = first * hop
            basebands = (self._along(samples[origin : stop * hop], freqs) for freqs in paths.between(first, stop))
            tries = (self._tries(each, earliest - origin, latest - origin, piece.effort) for each in basebands)
            for outcome in chain.from_iterable(tries):
                found += [replace(each, start_sample=origin + each.start_sample) for each in self.detections([outcome])]
                if outcome.accepted:
                    latest = found[-1].start_sample + length - margin
                    break
            earliest = latest
        return found, None

    def _along(self, samples: Samples, freqs: Floats) -> Baseband:
        """With a carrier's path taken off. `freqs` has one value a block."""
        plan, hop = self.plan, HOP_SYMBOLS * self.plan.samples_per_symbol
        freqs = np.pad(running_median(freqs, _PATH_MEDIAN_BLOCKS), (0, 2), mode="edge")
        phases_rad = np.concatenate([[0.0], np.cumsum(np.pi * HOP_SYMBOLS * (freqs[1:] + freqs[:-1]))])

        def tuning_rad(positions: Floats) -> Floats:
            before = np.floor(positions / hop).clip(0, len(phases_rad) - 2).astype(np.intp)
            return phases_rad[before] + (positions / hop - before) * np.diff(phases_rad)[before]

        image_freq = -plan.search.center_hz / plan.rate_hz if plan.is_audio else None
        return replace(
            self.baseband(_blocks.derotate(samples, phases_rad, hop)), tuning_rad=tuning_rad, image_freq=image_freq
        )

    def _tries(self, baseband: Baseband, earliest: float, latest: float, effort: float) -> Iterator[Outcome]:
        """Each frame that the code sees, decoded or not, that starts between two samples."""
        count, nominal = self.model.symbol_count, self.plan.samples_per_symbol
        quarters = baseband.sample(np.arange(len(baseband.samples) // nominal * 4) * (nominal / 4))[0].reshape(-1, 4)
        for clock in symbol_clocks(quarters, self.plan.ranges.max_clock_error):
            channel = Channel.read(baseband, self._placement(clock, earliest, latest), 1.0, 1.0)
            channel.walk_rad = _FIRST_WALK_RAD
            guess_fading(channel, self.plan.ranges.min_esn0)
            for terms in self._blind_fits:
                channel.fit(terms)
            wide = channel.placement
            for start in self._starts(channel.soft_bits(None)[0], effort):
                part = channel.moved_to(wide.moved(start - (wide.symbol_count - count) / 2, count), start)
                lead = Lead(
                    Beliefs(part, self.model.frame_code.known_prior[None]),
                    -math.log(count) - _FITTED_NATS,
                    np.zeros(1),
                    0,
                )
                if (outcome := self.engine.conclude(lead, self._schedule)).accepted or outcome.margin > 0:
                    yield outcome

    def _placement(self, clock: Clock, earliest: float, latest: float) -> Placement:
        """The symbols of every frame that starts between two samples, with one to spare at each end."""
        nominal, knots = self.plan.samples_per_symbol, np.arange(len(clock.delays))
        first, last = (
            (place - np.interp(place, knots, clock.delays)) / clock.period
            for place in (earliest / nominal, latest / nominal)
        )
        steady = clock.period * np.arange(math.floor(first) - 1, math.ceil(last) + 1 + self.model.symbol_count)
        delays_samples = nominal * np.interp(steady, knots - clock.delays, clock.delays)
        return Placement(len(steady), nominal * steady.mean(), nominal * clock.period, wander_samples=delays_samples)

    def _starts(self, soft_bits: SoftBits, effort: float) -> Iterator[int]:
        """The known bits draw up a short list, and one pass of the decoder ranks it."""
        frame_code = self.model.frame_code
        scores = frame_code.known_scores(soft_bits[None])[0]
        starts = np.argsort(-scores)[:_SCREENED_STARTS]
        starts = starts[scores[starts] > max(scores.max() - _RIVAL_START_NATS, 0)]
        if len(starts):
            evidence = frame_code.decode(sliding_window_view(soft_bits, len(frame_code.template))[starts]).evidence
            best = np.argsort(-evidence)[: max(int(effort * _TRIED_STARTS), 1)]
            yield from starts[best[np.maximum(evidence, scores[starts])[best] > _MIN_START_NATS]].tolist()
