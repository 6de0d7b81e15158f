"""For bursts of any length and from many senders: the strongest is decoded and subtracted, and then the next.

Its edges say which length a burst has, and the code confirms it. Counts are in symbols of nominal length.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice, takewhile
from typing import NamedTuple

import numpy as np

from ...channel.replica import Replica
from ...link.framers.packets import Packets
from ...sync.burst_edges import after_last_gap
from ...sync.power_map import FREQ_STEP, GAP_BLOCKS, Patch, PowerMap, Seed
from ..engine.model import Interval
from ..engine.settle import Outcome
from ..frame import Detection
from ..plan import Plan
from .acquirer import CodewordAcquirer, Slice
from .bands import is_centred_in, is_narrow, likely_bands
from .credit import GLANCE_EFFORT, Credit
from .edge_guesses import FADE_BLOCKS, LOOSE_MARGIN_SYMBOLS, Guess, Guesses

WEAKEST_SHARE = 0.6  # of the weakest decodable signal is what is looked for

_REWARD_SHARE = 0.4  # what a frame earns here is spent at once on any foreign burst of the slice
_FILLER_REACH = 1.4  # cycles a symbol; reversals are tones at the edges of the band
_COPY_CORRELATION = 0.7
_BLIP_BLOCKS = 5  # the longest that noise alone stands out


class BurstMemory(NamedTuple):
    last_freq: float | None = None
    credit: float | None = None
    replicas: tuple[Replica, ...] = ()
    """Of the bursts that may reach into the next slice, counted from the first sample of the input."""
    filler_symbols: int = 0
    """What the last transmission held besides its codeword."""
    open_sample: float = -math.inf
    failed: tuple[Patch, ...] = ()
    """What looks at a live input have tried in vain since `open_sample`, counted from the first sample of the input."""


class EdgeAcquirer(CodewordAcquirer):
    finds_many = True

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        framer = plan.framer
        self._sized = {} if isinstance(framer, Packets) else {self.model.symbol_count: self}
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
        scan = EdgeScan(self, piece, memory, self.credit(piece, memory))
        scan.search(everywhere=True)
        return scan.detections, scan.memory._replace(open_sample=scan.open_sample)

    def credit(self, piece: Slice, memory: BurstMemory) -> Credit:
        return Credit(memory.credit, len(piece.samples) / self.plan.samples_per_symbol, memory.last_freq is not None)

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
        self._ruled_out_sample = memory.open_sample if piece.goes_on else -math.inf
        self._done: set[tuple[int, int, int, int, float]] = set()
        self._failed = list(memory.failed)
        self.detections: list[Detection] = []

    @property
    def memory(self) -> BurstMemory:
        earliest = len(self._piece.samples) - 2 * self._plan.overlap_samples
        kept = tuple(each.later(self._piece.first_sample) for each in self._replicas if each.stop_sample > earliest)
        failed = tuple(each for each in self._failed if each.stop * self._nominal > self._ruled_out_sample)
        return self._memory._replace(credit=self._credit.left, replicas=kept, failed=failed * self._piece.goes_on)

    @property
    def open_sample(self) -> float:
        """Where the undecoded power begins that lasts to the end, with no gap longer than a fade."""
        first, fade = len(self._piece.samples) // self._nominal, FADE_BLOCKS * self._map.block_symbols
        for patch in sorted(self._map.tried, key=lambda each: -each.stop):
            first = min(first, patch.first) if patch.stop > first - fade else first
        return max(self._piece.first_sample + first * self._nominal, self._ruled_out_sample)

    def search(self, everywhere: bool) -> None:
        """Or else only what a subtracted burst overlapped."""
        plan, self._residual = self._plan, self._acquirer.baseband(self._piece.samples.copy())
        pulse, min_excess = plan.framer.waveform.pulse, WEAKEST_SHARE * plan.ranges.min_esn0
        self._map = PowerMap(self._residual.samples, self._nominal, pulse, plan.ranges.max_freq, min_excess)
        self._taken = [self._subtract(each) for each in self._replicas]
        step = None
        while seed := self._map.strongest():
            if self._piece.meanwhile:
                self._piece.meanwhile()
            patch = self._map.patch_of(seed)
            # A patch reaches back across a head that is shorter than a gap, so giving that up may change nothing.
            before, step = step, (seed, patch, len(self._taken))
            if self._piece.goes_on and self._is_left_to_slice(patch):
                self._map.give_up(patch)
            elif self._piece.goes_on and (under_way := self._under_way(seed, patch)):
                self._map.give_up(under_way)
                step = before
            elif step != before and (everywhere or any(patch.meets(each) for each in self._taken)):
                self._search_patch(seed, patch)
            else:
                self._map.give_up(patch)

    def _is_left_to_slice(self, patch: Patch) -> bool:
        """What an earlier look tried or ruled out, or the first symbols of a transmission that was set aside."""
        slack, (first, stop, *_) = GAP_BLOCKS * self._map.block_symbols, self._in_input(patch)
        is_uncovered = any(patch.meets(each, slack) for each in self._taken[len(self._memory.replicas) :])
        was_tried = any(
            each.first - slack <= first and stop <= each.stop + slack and abs(each.freq - patch.freq) < each.reach
            for each in self._memory.failed
        )
        is_stub = patch.stop - patch.first < self._acquirer.lengths[0] and any(
            patch.meets(each, self._map.block_symbols) for each in self._map.tried
        )
        return is_stub or (was_tried and not is_uncovered) or stop * self._nominal < self._ruled_out_sample

    def _in_input(self, patch: Patch) -> Patch:
        origin = self._piece.first_sample // self._nominal
        return patch._replace(first=origin + patch.first, stop=origin + patch.stop)

    def _under_way(self, seed: Seed, patch: Patch) -> Patch | None:
        """The transmission on this frequency that has not ended yet, unless it is set aside already."""
        stop, lead = len(self._piece.samples) // self._nominal, self._plan.overlap_samples // self._nominal
        origin = max(min(patch.first, stop - lead), 0)
        powers = self._residual.powers(patch.freq, origin, max(stop, patch.first + 1))
        level = float(powers[patch.first - origin : patch.stop - origin].mean())
        under_way = Patch(origin + after_last_gap(powers, seed.floor, level), stop, patch.freq)
        if under_way.first >= stop and patch.stop > stop - self._map.block_symbols:  # It has only just begun or ended.
            under_way = under_way._replace(first=patch.first)
        return under_way if under_way.first < stop and under_way not in self._map.tried else None

    def _search_patch(self, seed: Seed, patch: Patch) -> None:
        """Decodes a burst of the patch, or gives its first one up."""
        lengths, opens_input = self._acquirer.lengths, not self._piece.first_sample
        guesses = Guesses(self._residual, self._map, lengths, seed, patch, self._plan.ranges.min_esn0, opens_input)
        count = guesses.sharp[0].symbol_count if guesses.sharp else int(lengths[-1])
        head = patch._replace(stop=min(patch.stop, patch.first + count + self._map.block_symbols))
        samples = self._residual.samples[head.first * self._nominal : head.stop * self._nominal]
        tile = Interval(patch.freq, min(FREQ_STEP, self._plan.ranges.max_freq))
        tries = guesses.glances()
        if self._credit.is_ample and not seed.is_shadowed:
            tries = takewhile(lambda _: self._credit.is_ample, guesses.in_order(self._memory.filler_symbols))
        if self._piece.goes_on and patch.stop - patch.first <= _BLIP_BLOCKS * self._map.block_symbols:
            tries = islice(tries, 1)  # The others would hold up a live input, and the slice will try them.
        if (first := next(tries, None)) is None or is_narrow(samples, self._nominal, guesses.excess, seed.floor):
            self._map.give_up(patch if seed.is_shadowed else head)
        elif not is_centred_in(self._plan, samples, tile):
            self._map.give_up(head._replace(reach=0.0))
        elif not any(self._acquire(each, tile) for each in chain([first], tries)):
            self._map.give_up(head)
            self._failed.append(self._in_input(head))

    def _acquire(self, guess: Guess, tile: Interval) -> bool:
        (first, weights), sized = guess.starts, self._acquirer.of_length(guess.symbol_count)
        likeliest = first + round(float(np.average(np.arange(len(weights)), weights=np.exp(weights - weights.max()))))
        subtracted = sum(Patch(likeliest, likeliest + guess.symbol_count, 0.0).meets(each) for each in self._taken)
        if (key := (guess.symbol_count, likeliest // 4, len(weights) // 16, subtracted, tile.center)) in self._done:
            return False
        self._done.add(key)
        samples = self._residual.samples[max(likeliest, 0) * self._nominal :][: sized.frame_samples]
        # A line further off is another sender's.
        bands = [
            each for each in likely_bands(sized.plan, samples, tile) if abs(each.center - tile.center) < 2 * FREQ_STEP
        ]
        for band in dict.fromkeys([*bands[:1], *bands[-1:] * (guess.is_sure and guess.effort > 0)]):
            prior = replace(
                sized.model.open_prior(first * self._nominal, weights, band),
                likely_freq=self._memory.last_freq,
                is_unsteady=bool(self._replicas) and not self._replicas[-1].is_steady,
                is_steady=not guess.effort,
                effort=self._credit.effort(self._piece.effort * guess.effort, guess.has_edges)
                if guess.effort
                else GLANCE_EFFORT,
            )
            outcome = sized.engine.acquire(self._residual, prior)
            if outcome and outcome.accepted:
                return self._take(sized, outcome, guess.around)
            self.detections += self._frozen(sized, outcome) if outcome else []
            self._credit.charge(sized.engine.work * (not prior.is_steady), guess.has_edges)
        return False

    def _take(self, sized: EdgeAcquirer, outcome: Outcome, around: Patch | None) -> bool:
        """False for what is left of a burst that was subtracted, or for its echo or image."""
        replica = Replica.of(outcome.channel, outcome.word.frame_bits)
        if any(_is_copy(replica, other) for other in self._replicas):
            return False
        self.detections += self._frozen(sized, outcome)
        self._replicas.append(replica)
        self._taken.append(self._subtract(replica))
        self._credit.reward(_REWARD_SHARE)
        filler_symbols = around.stop - around.first - len(replica.symbols) if around else 0
        filler_symbols *= filler_symbols > LOOSE_MARGIN_SYMBOLS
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
                symbols=each.symbols().copy,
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


def _is_copy(one: Replica, other: Replica) -> bool:
    apart_symbols = abs(one.placement.start_sample - other.placement.start_sample) / one.placement.period_samples
    if len(one.symbols) != len(other.symbols) or apart_symbols > len(one.symbols) / 2:
        return False
    return bool(
        abs(np.vdot(one.symbols, other.symbols))
        > _COPY_CORRELATION * np.linalg.norm(one.symbols) * np.linalg.norm(other.symbols)
    )
