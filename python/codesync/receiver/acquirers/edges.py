"""For bursts of any length and from many senders: the strongest is decoded and subtracted, and then the next.

Its edges say which length a burst has, and the code confirms it. Counts are in symbols of nominal length.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Samples
from ...channel.replica import Replica
from ...link.framers.packets import Packets
from ...sync.burst_edges import after_last_gap, fitting_lengths
from ...sync.burst_starts import Starts
from ...sync.power_map import FREQ_STEP, Patch, PowerMap, Seed
from ..engine.model import Interval
from ..engine.settle import Outcome
from ..frame import Detection
from ..plan import Plan
from .acquirer import CodewordAcquirer, Slice
from .bands import is_centred_in, is_tone, likely_bands
from .credit import Credit

WEAKEST_SHARE = 0.6  # of the weakest decodable signal is what is looked for

_GAP_BLOCKS, _FADE_BLOCKS = 3, 48  # the shortest that end a steady burst, and one that fades
_MARGIN_BLOCKS = 9
_FADED_SHARE = 0.003  # of its peak's power is still taken for a fading burst
_FADED_CEILING = 4.0  # times that
_GLANCE_EFFORT = 0.003
_FILLER_REACH = 1.4  # cycles a symbol; reversals are tones at the edges of the band
_MOST_FITS = 3
_SURE_SCORE = -7.0  # nats; the true length nearly always scores more
_STRONG = 4.0  # times the weakest decodable level; such a burst is among the first hypotheses
_STRONG_EFFORT = _LOOSE_EFFORT = 0.1
_MOST_FILLER_SYMBOLS, _MOST_HIDDEN_SYMBOLS, _LOOSE_SHARE = 144, 48, 0.1
_MOST_LOOSE = 6
_LOOSE_MARGIN_SYMBOLS = 24


class BurstMemory(NamedTuple):
    last_freq: float | None = None
    credit: float | None = None
    replicas: tuple[Replica, ...] = ()
    """Of the bursts that may reach into the next slice, counted from the first sample of the input."""
    filler_symbols: int = 0
    """What the last transmission held besides its codeword."""
    open_sample: float = -math.inf


class _Try(NamedTuple):
    symbol_count: int
    starts: Starts
    effort: float
    """At 0 it gets a glance, for a steady channel only."""
    around: Patch | None = None
    """The transmission, if the codeword need not fill it."""
    is_sure: bool = False
    """Whether both of its edges are clear."""


class EdgeAcquirer(CodewordAcquirer):
    finds_many = True

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._sized = {self.model.symbol_count: self}
        framer = plan.framer
        self._sizes_bytes = framer.symbol_counts if isinstance(framer, Packets) else {self.model.symbol_count: 0}
        self.lengths = np.array(sorted(self._sizes_bytes))

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        return CodewordAcquirer.obstacle(plan) or (None if plan.link.bursts else "needs bursts")

    def of_length(self, symbol_count: int) -> "EdgeAcquirer":
        if symbol_count not in self._sized:
            framer = self.plan.framer.carrying(self._sizes_bytes[symbol_count])
            self._sized[symbol_count] = EdgeAcquirer(replace(self.plan, framer=framer))
        return self._sized[symbol_count]

    def find(self, piece: Slice, memory: BurstMemory | None) -> tuple[list[Detection], BurstMemory | None]:
        if not piece.samples.any():
            return [], memory
        memory = memory or BurstMemory()
        scan = EdgeScan(self, piece, memory, Credit(memory.credit, len(piece.samples) / self.plan.samples_per_symbol))
        scan.search(everywhere=True)
        return scan.detections, scan.memory._replace(open_sample=scan.open_sample)

    @staticmethod
    def open_sample(memory: BurstMemory | None) -> float:
        return (memory or BurstMemory()).open_sample


class EdgeScan:
    def __init__(
        self, acquirer: EdgeAcquirer, piece: Slice, memory: BurstMemory, credit: Credit, found: Iterable[Outcome] = ()
    ) -> None:
        """What was `found` already, and the memory's bursts, are subtracted first."""
        self._acquirer, self._piece, self._credit, self._memory = acquirer, piece, credit, memory
        self._plan, self._nominal = acquirer.plan, acquirer.plan.samples_per_symbol
        self._replicas = [each.later(-piece.first_sample) for each in memory.replicas]
        self._replicas += [Replica.of(each.channel, each.word.frame_bits) for each in found]
        self._done: set[tuple[int, int, int, float]] = set()
        self.detections: list[Detection] = []

    @property
    def memory(self) -> BurstMemory:
        earliest = len(self._piece.samples) - 2 * self._plan.overlap_samples
        kept = tuple(each.later(self._piece.first_sample) for each in self._replicas if each.stop_sample > earliest)
        return self._memory._replace(credit=self._credit.left, replicas=kept)

    @property
    def open_sample(self) -> int:
        """Where the undecoded power begins that lasts to the end, with no gap longer than a fade."""
        first, fade = len(self._piece.samples) // self._nominal, _FADE_BLOCKS * self._map.block_symbols
        for patch in sorted(self._map.tried, key=lambda each: -each.stop):
            first = min(first, patch.first) if patch.stop > first - fade else first
        return self._piece.first_sample + first * self._nominal

    def search(self, everywhere: bool) -> None:
        """Or else only what a subtracted burst overlapped."""
        plan, self._residual = self._plan, self._acquirer.baseband(self._piece.samples.copy())
        pulse, min_excess = plan.framer.waveform.pulse, WEAKEST_SHARE * plan.ranges.min_esn0
        self._map = PowerMap(self._residual.samples, self._nominal, pulse, plan.ranges.max_freq, min_excess)
        self._taken = [self._subtract(each) for each in self._replicas]
        while seed := self._map.strongest():
            patch = self._map.extent(seed, seed.level, _GAP_BLOCKS)
            if self._piece.goes_on and (under_way := self._under_way(seed, patch)):
                self._map.give_up(under_way)
            elif everywhere or any(patch.meets(each) for each in self._taken):
                self._search_patch(seed, patch)
            else:
                self._map.give_up(patch)

    def _under_way(self, seed: Seed, patch: Patch) -> Patch | None:
        """The transmission on this frequency that has not ended yet, unless it is set aside already."""
        stop, lead = len(self._piece.samples) // self._nominal, self._plan.overlap_samples // self._nominal
        origin = max(min(patch.first, stop - lead), 0)
        powers = self._residual.powers(patch.freq, origin, max(stop, patch.first + 1))
        level = float(powers[patch.first - origin : patch.stop - origin].mean())
        under_way = Patch(origin + after_last_gap(powers, seed.floor, level), stop, patch.freq)
        return under_way if under_way.first < stop and under_way not in self._map.tried else None

    def _search_patch(self, seed: Seed, patch: Patch) -> None:
        """Decodes the patch's first burst, or gives that part up."""
        sharp = self._sharp_tries(seed, patch)
        count = sharp[0].symbol_count if sharp else int(self._acquirer.lengths[-1])
        head = patch._replace(stop=min(patch.stop, patch.first + count + self._map.block_symbols))
        samples = self._residual.samples[head.first * self._nominal : head.stop * self._nominal]
        tile = Interval(patch.freq, min(FREQ_STEP, self._plan.ranges.max_freq))
        if not (tries := self._tries(seed, patch, sharp)) or is_tone(samples, seed.level - seed.floor):
            self._map.give_up(patch if seed.is_shadowed else head)
        elif not is_centred_in(self._plan, samples, tile):
            self._map.give_up(head._replace(reach=0.0))
        elif not any(self._acquire(each, tile) for each in tries if each is tries[0] or self._credit.is_ample):
            self._map.give_up(head)

    def _tries(self, seed: Seed, patch: Patch, sharp: list[_Try]) -> list[_Try]:
        """A bare, steady burst first. Then one that fades, or has something sent before or after it."""
        if seed.is_shadowed or not self._credit.is_ample:
            return [each._replace(effort=0.0) for each in sharp[:1] if each.is_sure]
        level = max(_FADED_SHARE * seed.level, seed.floor * (1 + self._plan.ranges.min_esn0))
        faded, loose = self._map.extent(seed, level, _FADE_BLOCKS), self._loose_tries(patch)
        if (faded.stop - faded.first) - (patch.stop - patch.first) <= 2 * self._map.block_symbols:
            others = sharp[1:] + loose
        else:
            others = self._sharp_tries(seed, faded, _FADED_CEILING * level)[:2] + sharp[1:] + self._loose_tries(faded)
            others += loose[:2]
        return loose[: bool(self._memory.filler_symbols)] + sharp[:1] + others

    def _sharp_tries(self, seed: Seed, patch: Patch, ceiling: float = math.inf) -> list[_Try]:
        lengths, block = self._acquirer.lengths, self._map.block_symbols
        span, margin = min(patch.stop - patch.first, int(lengths[-1])), _MARGIN_BLOCKS * block
        origin, stop = patch.first - margin, patch.first + span + margin
        powers = self._residual.powers(patch.freq, origin, stop)
        powers[: max(-origin, 0)] = -1 if self._piece.first_sample else seed.floor
        powers[len(self._residual.samples) // self._nominal - origin :] = -1
        fits = fitting_lengths(powers, seed.floor, ceiling, slice(margin, margin + span), lengths, block)[:_MOST_FITS]
        is_strong = np.mean(powers[margin : margin + span]) > seed.floor * (1 + _STRONG * self._plan.ranges.min_esn0)
        return [
            _Try(
                fit.symbol_count,
                (origin + fit.starts[0], fit.starts[1]),
                math.exp(fit.score - max(fits[0].score, _SURE_SCORE)) * (_STRONG_EFFORT if is_strong else 1),
                is_sure=fit.score > _SURE_SCORE,
            )
            for fit in fits
        ]

    def _loose_tries(self, patch: Patch) -> list[_Try]:
        """The lengths near the patch's own, at every start that lets the shorter of the two lie in the longer."""
        span, lengths, margin = patch.stop - patch.first, self._acquirer.lengths, _LOOSE_MARGIN_SYMBOLS
        if (patch.stop + margin) * self._nominal > len(self._residual.samples):
            return []
        if patch.first < margin and self._piece.first_sample:
            return []
        reach = _LOOSE_SHARE * span
        near = lengths[
            (lengths > span - _MOST_FILLER_SYMBOLS - reach) & (lengths < span + _MOST_HIDDEN_SYMBOLS + reach)
        ]
        near = near[np.abs(near + self._memory.filler_symbols - span).argsort(kind="stable")[:_MOST_LOOSE]]
        return [
            _Try(
                count,
                (min(patch.first, patch.stop - count) - margin, np.zeros(abs(span - count) + 2 * margin)),
                _LOOSE_EFFORT,
                patch,
            )
            for count in near.tolist()
        ]

    def _acquire(self, attempt: _Try, tile: Interval) -> bool:
        (first, weights), sized = attempt.starts, self._acquirer.of_length(attempt.symbol_count)
        likeliest = first + round(float(np.average(np.arange(len(weights)), weights=np.exp(weights - weights.max()))))
        if (key := (attempt.symbol_count, likeliest // 4, len(self._replicas), tile.center)) in self._done:
            return False
        self._done.add(key)
        samples = self._residual.samples[max(likeliest, 0) * self._nominal :][: sized.frame_samples]
        # A line further off is another sender's.
        bands = [
            each for each in likely_bands(sized.plan, samples, tile) if abs(each.center - tile.center) < 2 * FREQ_STEP
        ]
        for band in dict.fromkeys([*bands[:1], *bands[-1:] * (attempt.is_sure and attempt.effort > 0)]):
            prior = replace(
                sized.model.open_prior(first * self._nominal, weights, band),
                likely_freq=self._memory.last_freq,
                is_unsteady=bool(self._replicas) and not self._replicas[-1].is_steady,
                is_steady=not attempt.effort,
                effort=self._credit.effort(self._piece.effort * attempt.effort) if attempt.effort else _GLANCE_EFFORT,
            )
            work, outcome = sized.engine.work, sized.engine.acquire(self._residual, prior)
            if outcome and outcome.accepted:
                return self._take(sized, outcome, attempt.around)
            self.detections += self._frozen(sized, outcome) if outcome else []
            self._credit.charge((sized.engine.work - work) * (not prior.is_steady))
        return False

    def _take(self, sized: EdgeAcquirer, outcome: Outcome, around: Patch | None) -> bool:
        """False for what is left of a burst that was subtracted, or for its echo or image."""
        replica = Replica.of(outcome.channel, outcome.word.frame_bits)
        if any(_is_copy(replica, other) for other in self._replicas):
            return False
        self.detections += self._frozen(sized, outcome)
        self._replicas.append(replica)
        self._taken.append(self._subtract(replica))
        self._credit.reward()
        filler_symbols = around.stop - around.first - len(replica.symbols) if around else 0
        filler_symbols *= filler_symbols > _LOOSE_MARGIN_SYMBOLS
        self._memory = self._memory._replace(last_freq=replica.placement.freq, filler_symbols=filler_symbols)
        if around and filler_symbols:
            self._map.explain(
                around._replace(stop=self._taken[-1].first + self._map.block_symbols, reach=_FILLER_REACH)
            )
            self._map.explain(
                around._replace(first=self._taken[-1].stop - self._map.block_symbols, reach=_FILLER_REACH)
            )
        return True

    def _frozen(self, sized: EdgeAcquirer, outcome: Outcome) -> list[Detection]:
        """With its symbols read now, since the samples will change."""
        return [
            replace(
                each,
                payload=self._plan.framer.unpadded(each.payload),
                symbols=_Symbols(each.symbols()),
                length_samples=sized.frame_samples,
                may_overlap=True,
            )
            for each in sized.detections([outcome])
        ]

    def _subtract(self, replica: Replica) -> Patch:
        where = replica.subtract_from(self._residual)
        patch = Patch(where.start // self._nominal, where.stop // self._nominal, replica.placement.freq)
        self._map.subtracted(patch)
        return patch


class _Symbols(NamedTuple):
    values: Samples

    def __call__(self) -> Samples:
        return self.values


def _is_copy(one: Replica, other: Replica) -> bool:
    apart_symbols = abs(one.placement.start_sample - other.placement.start_sample) / one.placement.period_samples
    if len(one.symbols) != len(other.symbols) or apart_symbols > len(one.symbols) / 2:
        return False
    return bool(
        abs(np.vdot(one.symbols, other.symbols)) > 0.7 * np.linalg.norm(one.symbols) * np.linalg.norm(other.symbols)
    )
