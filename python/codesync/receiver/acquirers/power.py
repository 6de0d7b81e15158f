"""For bursts: their power says roughly where they are. Counts are in symbols of nominal length."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...link.description import codeword_of
from ...sync.burst_starts import BurstStarts, Powers, Starts, mixed
from ..engine.model import Interval, Prior, tiles
from ..engine.settle import Outcome
from ..frame import Detection
from ..plan import Plan
from .acquirer import EDGE_SYMBOLS, Slice
from .bands import is_centred_in, is_narrow, likely_bands
from .credit import GLANCE_EFFORT, LEAST_EFFORT, Credit, level_effort
from .edges import WEAKEST_SHARE, BurstMemory, EdgeAcquirer, EdgeScan

_TILE_REACH = 0.15  # cycles a symbol; the matched filter loses little power within it
_SPILL_SYMBOLS = 4  # of a strong burst's pulses, beyond its ends
_SHARP_SHARE = 0.1
_MOST_GLANCE_STARTS, _GLANCE_SHARE = 64, 1 / 16  # or that share of a long burst, which is weaker and has duller edges
_NOISE_MISMATCH = 0.75
_LOUD_NOISE_SHARE = 0.4


class _Burst(NamedTuple):
    outcome: Outcome
    start: int
    noise: float
    sent: range
    """With whatever its transmission has before and after it, if that is too short to be another burst."""


class PowerAcquirer(EdgeAcquirer):
    """A wide frequency range is searched one *tile* at a time. What lies under the bursts found is left to edges."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        # Power is the mean of two samples half a symbol apart, whose noise is correlated.
        correlation = float(self.model.waveform.pulse.correlation(0.5)) if plan.samples_per_symbol > 1 else 1.0
        self.starts = BurstStarts(
            self.model.symbol_count, WEAKEST_SHARE * plan.ranges.min_esn0, (1 + correlation**2) / 2
        )

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        return EdgeAcquirer.obstacle(plan) or ("needs bursts of one length" if plan.link.any_length else None)

    def find(self, piece: Slice, memory: BurstMemory | None) -> tuple[list[Detection], BurstMemory | None]:
        nominal, reach = self.plan.samples_per_symbol, self.plan.ranges.max_freq
        if len(piece.samples) < self.frame_samples - EDGE_SYMBOLS * nominal or not piece.samples.any():
            return [], memory
        memory = memory or BurstMemory()
        credit = self.credit(piece, memory)
        scan = _SliceScan(self, piece, memory.last_freq, credit)
        for tile in (searched := tiles(reach, _TILE_REACH if nominal > 1 else np.inf, scan.last_freq or 0.0)):
            scan.search_tile(tile)
        found = [burst.outcome for burst in scan.found]
        looks_under = bool(found or memory.replicas) and (len(searched) > 1 or scan.is_crowded())
        # Otherwise only the bursts that the next slice may meet are rebuilt.
        earliest = -np.inf if looks_under else len(piece.samples) - 4 * self.plan.overlap_samples
        rebuilt = [each for each in found if each.channel.placement.start_sample > earliest]
        under = EdgeScan(self, piece, memory._replace(last_freq=scan.last_freq), credit, rebuilt)
        if looks_under:
            under.search(everywhere=False)
        return self.detections(found + scan.failed) + under.detections, under.memory


class _SliceScan:
    def __init__(self, acquirer: PowerAcquirer, piece: Slice, last_freq: float | None, credit: Credit) -> None:
        self._acquirer, self._starts, self._baseband = acquirer, acquirer.starts, acquirer.baseband(piece.samples)
        self._count, self._nominal = acquirer.model.symbol_count, acquirer.plan.samples_per_symbol
        self._effort, self._opens_input, self._meanwhile = piece.effort, piece.first_sample == 0, piece.meanwhile
        self._first_free = int(max(piece.last_start_sample / self._nominal + self._count - 1, 0))
        self.found: list[_Burst] = []
        self.failed: list[Outcome] = []
        self.last_freq, self._credit = last_freq, credit

    def is_crowded(self) -> bool:
        """Whether the tile holds more power than the bursts found and the noise explain."""
        left, count = self._received.copy(), self._count
        left[: self._first_free + _SPILL_SYMBOLS] = self._noise
        for burst in self.found:
            left[max(burst.start - _SPILL_SYMBOLS, 0) : burst.start + count + _SPILL_SYMBOLS] = burst.noise
        if len(self._baseband.samples) >= self._acquirer.plan.window_samples:
            left[len(left) - self._starts.cut_off(self._received, self._noise) :] = self._noise  # The next slice's.
        stops = [self._first_free, *(burst.start + count for burst in self.found)]
        return any(
            self._starts.holds_signal(left[max(stop - 2 * count, 0) : stop + count], self._noise) for stop in stops
        )

    def search_tile(self, tile: Interval) -> None:
        self._tile, self._failed_starts = tile, set[int]()
        received = self._baseband.powers(tile.center, 0, len(self._baseband.samples) // self._nominal)
        count = self._count
        powers, noise = received.copy(), self._starts.noise_level(received)
        self._received, self._noise = received, noise
        loud_stretches = list(self._starts.loud_stretches(received, noise))
        for stretch, level in loud_stretches:
            self._search(powers, stretch, level)
            powers[stretch] = -1
        whole = slice(0, len(powers))
        self._search(powers, whole, noise)
        for stretch, level in loud_stretches:
            # Bursts whose gaps are too short to show pass for loud noise, unless one decoded there says that it is.
            inside = [burst for burst in self.found if stretch.start <= burst.start < stretch.stop]
            if not any(burst.noise > _LOUD_NOISE_SHARE * level for burst in inside):
                self._search(received, slice(max(stretch.start - count, 0), stretch.stop + count), noise)
        if self._opens_input and all(burst.start >= count for burst in self.found):
            self._acquire(-1, np.zeros(EDGE_SYMBOLS), LEAST_EFFORT)  # Such a burst shows no rising edge.
        # With few gaps, the weakest bursts pass for the noise. Decoded ones know better.
        if self.found and (known := float(np.median([burst.noise for burst in self.found]))) < _NOISE_MISMATCH * noise:
            self._search(powers, whole, known)

    def _search(self, powers: Powers, stretch: slice, noise: float) -> None:
        """The bursts of a stretch, in the gaps that those already found leave."""
        powers = powers.copy()
        for floor, least_level in self._starts.passes(powers[stretch], noise):
            spans = sorted((burst.sent for burst in self.found), key=lambda span: span.start)
            begins = [self._first_free, *(span.stop - 1 for span in spans)]
            for begin, end in zip(begins, [*(span.start for span in spans), len(powers)], strict=True):
                at_boundary = begin >= stretch.start and (begin > 0 or self._opens_input)
                part = powers[: max(min(end + 1, stretch.stop), 0)]
                self._scan(part, max(begin, stretch.start), at_boundary, floor, least_level)

    def _scan(self, powers: Powers, cursor: int, at_boundary: bool, noise: float, least_level: float) -> None:
        """Bursts from the cursor to the end of `powers`. Each one tried is marked as missing there."""
        count = self._count
        while (last_start := len(powers) - count + EDGE_SYMBOLS - cursor) >= 0 and cursor < len(powers):
            if (likely := self._starts.next_burst(powers[cursor:], noise, at_boundary, last_start)) is None:
                cursor, at_boundary = cursor + 2 * count - EDGE_SYMBOLS, False
                continue
            first, weights = cursor + likely[0], likely[1]
            start, burst = first + int(weights.argmax()), None
            if (level := self._starts.level(powers, start)) > least_level:
                effort = min(float(np.exp(weights).sum()), 1.0) * self._starts.stands_out(powers, start, level)
                burst = self._acquire(first, weights, effort, at_boundary)
                if burst and burst.start > start + count // 2:  # It may be the one after the burst that was sought.
                    self._scan(powers[: burst.sent.start + 1], cursor, at_boundary, noise, least_level)
                start = burst.start if burst else start
                if least_level:
                    powers[max(start - _SPILL_SYMBOLS, 0) : start + count + _SPILL_SYMBOLS] = -1
                elif burst:
                    powers[start + count - 2 : start + count - 1] = -1
            cursor, at_boundary = max(burst.sent.stop - 1 if burst else start + count // 2, cursor + 1), bool(burst)

    def _acquire(self, first: int, weights: Floats, effort: float, at_boundary: bool = True) -> _Burst | None:
        acquirer, nominal, likeliest = self._acquirer, self._nominal, max(first + int(weights.argmax()), 0)
        if self._meanwhile:
            self._meanwhile()
        if any(abs(likeliest - other) <= _SPILL_SYMBOLS for other in self._failed_starts):
            return None
        has_edges = self._starts.is_bare(self._received, self._noise, likeliest)
        if not (has_edges or self._credit.is_ample):
            return None
        samples = self._baseband.samples[likeliest * nominal :][: acquirer.frame_samples]
        if not is_centred_in(acquirer.plan, samples, self._tile):
            return None
        # With no edges the start is more likely wrong than the band, and the other bands would use up the credit.
        for band in likely_bands(acquirer.plan, samples, self._tile)[: None if has_edges else 1]:
            for prior in self._priors((first, weights), likeliest, at_boundary, has_edges, band, self._effort * effort):
                outcome = acquirer.engine.acquire(self._baseband, prior)
                if outcome and outcome.accepted:
                    placement, (amplitude, esn0) = outcome.channel.placement, outcome.channel.mean_levels
                    start = round(placement.start_sample / nominal)
                    if all(abs(start - each.start) > self._count / 2 for each in self.found):
                        self.last_freq = placement.freq
                        self._credit.reward()
                        self.found.append(
                            _Burst(outcome, start, noise := amplitude**2 / esn0, self._sent(start, noise))
                        )
                        return self.found[-1]
                self.failed += [outcome] if outcome and not outcome.accepted else []
                self._credit.charge(acquirer.engine.work * (not prior.is_steady), has_edges)
        self._failed_starts.add(likeliest)
        return None

    def _sent(self, start: int, noise: float) -> range:
        powers, stop, level = self._received, start + self._count, self._starts.level(self._received, start)
        before, after = (
            self._starts.run_on(side, min(noise, self._noise), level)
            for side in (powers[: max(start, 0)][::-1], powers[stop:])
        )
        return range(start - before, stop + after)

    def _priors(
        self, sharp: Starts, likeliest: int, at_boundary: bool, has_edges: bool, band: Interval, effort: float
    ) -> Iterator[Prior]:
        """A bare burst on a steady level needs only the sharp starts. The loose ones follow while credit lasts."""
        is_unsteady = bool(self.found) and not self.found[-1].outcome.channel.is_steady

        starts, received = self._starts, self._received
        excess = starts.level(received, likeliest) / self._noise - 1

        def prior(where: Starts, share: float) -> Prior:
            opened = self._acquirer.model.open_prior(where[0] * self._nominal, where[1], band)
            share = self._credit.effort(effort * share, has_edges)
            return replace(opened, likely_freq=self.last_freq, is_unsteady=is_unsteady, effort=share)

        if not self._credit.is_ample:
            most_starts = max(_MOST_GLANCE_STARTS, _GLANCE_SHARE * self._count)
            if len(sharp[1]) <= most_starts and not self._is_narrow(likeliest):
                yield replace(prior(sharp, 0.0), is_steady=True, effort=GLANCE_EFFORT)
            return
        earliest = max(
            [self._first_free, *(each.start + self._count - 1 for each in self.found if each.start < likeliest)]
        )
        stop = min([each.start + 1 for each in self.found if each.start >= likeliest], default=None)
        follows_burst = at_boundary and likeliest < earliest + EDGE_SYMBOLS
        yield prior(sharp, _SHARP_SHARE * (follows_burst or has_edges))
        if self._credit.is_ample and not self._is_narrow(likeliest):
            loose = starts.loose_starts(received[:stop], self._noise, earliest, likeliest)
            yield prior(mixed(sharp, loose), level_effort(excess, self._acquirer.plan.ranges.min_esn0))

    def _is_narrow(self, start: int) -> bool:
        if codeword_of(self._acquirer.plan.link).may_send_tones:
            return False
        samples = self._baseband.samples[start * self._nominal :][: self._acquirer.frame_samples]
        excess = max(self._starts.level(self._received, start) - self._noise, self._noise / 20)
        return is_narrow(samples, self._nominal, excess, self._noise)
