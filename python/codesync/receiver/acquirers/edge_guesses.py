"""Which lengths and starts to try for a patch of power, likeliest first. Counts are in symbols of nominal length."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Indices
from ...channel.baseband import Baseband
from ...sync.burst_edges import Fit, fitting_lengths, stepping_lengths
from ...sync.burst_starts import Powers, Starts
from ...sync.power_map import Patch, PowerMap, Seed
from .credit import LEAST_EFFORT, level_effort

FADE_BLOCKS = 48  # the shortest gap that ends a fading burst
LOOSE_MARGIN_SYMBOLS = 24

_MARGIN_BLOCKS = 9
_FADED_SHARE = 0.003  # of its peak's power is still taken for a fading burst
_FADED_CEILING = 4.0  # times that
_SURE_SCORE = -7.0  # nats; the true length nearly always scores more
_MOST_SHARP, _MOST_STEPS, _MOST_LOOSE = 3, 8, 6
_MOST_CROWDED_SYMBOLS = 16384
_LOOSE_EFFORT = 0.1
_MOST_FILLER_SYMBOLS, _MOST_HIDDEN_SYMBOLS, _LOOSE_SHARE = 144, 48, 0.1


class Guess(NamedTuple):
    symbol_count: int
    starts: Starts
    effort: float
    """At 0 it gets a glance, for a steady channel only."""
    around: Patch | None = None
    """The transmission, if the codeword need not fill it."""
    is_sure: bool = False
    """Whether both of its edges are clear."""

    @property
    def has_edges(self) -> bool:
        return self.is_sure or self.around is not None


class Guesses:
    def __init__(
        self,
        baseband: Baseband,
        power_map: PowerMap,
        lengths: Indices,
        seed: Seed,
        patch: Patch,
        min_esn0: float,
        opens_input: bool,
    ) -> None:
        self._baseband, self._map, self._lengths, self._seed, self._patch = baseband, power_map, lengths, seed, patch
        self._min_esn0, self._opens_input = min_esn0, opens_input
        self._stop = int(len(baseband.samples) // baseband.samples_per_symbol)
        _, powers, inside = self._own_powers = self._powers(patch)
        self.excess = float(powers[inside].mean()) - seed.floor
        self.sharp = self._sharp(patch)
        """For a bare, steady burst at the patch's start."""

    def glances(self) -> Iterator[Guess]:
        return (each._replace(effort=0.0) for each in self.sharp[:1] if each.is_sure)

    def in_order(self, filler_symbols: int) -> Iterator[Guess]:
        """After the sharp one, a burst that fades, lies among others, or has something sent around it."""
        seed, patch, loose = self._seed, self._patch, self._loose(self._patch, filler_symbols)
        yield from loose[: bool(filler_symbols)] + self.sharp[:1]
        level = max(_FADED_SHARE * seed.level, seed.floor * (1 + self._min_esn0))
        faded = self._map.extent(seed, level, FADE_BLOCKS)
        if is_longer := (faded.stop - faded.first) - (patch.stop - patch.first) > 2 * self._map.block_symbols:
            yield from self._sharp(faded, _FADED_CEILING * level)[:2]
        origin, powers, _ = self._powers(patch, _MOST_CROWDED_SYMBOLS)
        steps = stepping_lengths(powers, self._lengths, self._map.block_symbols)[:_MOST_STEPS]
        yield from [_guess(fit, origin, LEAST_EFFORT) for fit in steps] + self.sharp[1:]
        yield from self._loose(faded, filler_symbols) + loose[:2] if is_longer else loose

    def _sharp(self, patch: Patch, ceiling: float = math.inf) -> list[Guess]:
        (origin, powers, inside), floor = (
            self._own_powers if patch == self._patch else self._powers(patch),
            self._seed.floor,
        )
        fits = fitting_lengths(powers, floor, ceiling, inside, self._lengths, self._map.block_symbols)[:_MOST_SHARP]
        effort = level_effort(float(powers[inside].mean()) / floor - 1, self._min_esn0)
        return [
            _guess(fit, origin, effort * math.exp(fit.score - max(fits[0].score, _SURE_SCORE)))._replace(
                is_sure=fit.score > _SURE_SCORE
            )
            for fit in fits
        ]

    def _loose(self, patch: Patch, filler_symbols: int) -> list[Guess]:
        """The lengths near the patch's own, at every start that lets the shorter of the two lie in the longer."""
        span, lengths, margin = patch.stop - patch.first, self._lengths, LOOSE_MARGIN_SYMBOLS
        if patch.stop + margin > self._stop or (patch.first < margin and not self._opens_input):
            return []
        spare = np.abs(2 * (span - lengths) - _MOST_FILLER_SYMBOLS + _MOST_HIDDEN_SYMBOLS)
        near = lengths[spare < _MOST_FILLER_SYMBOLS + _MOST_HIDDEN_SYMBOLS + 2 * _LOOSE_SHARE * span]
        guesses = []
        for count in near[np.abs(near + filler_symbols - span).argsort(kind="stable")[:_MOST_LOOSE]].tolist():
            starts = min(patch.first, patch.stop - count) - margin, np.zeros(abs(span - count) + 2 * margin)
            guesses.append(Guess(count, starts, _LOOSE_EFFORT, patch))
        return guesses

    def _powers(self, patch: Patch, most_symbols: int = 0) -> tuple[int, Powers, slice]:
        """Around the patch, or its start if it is longer than any burst: the first symbol, and where the patch lies."""
        span = min(patch.stop - patch.first, max(int(self._lengths[-1]), most_symbols))
        margin = _MARGIN_BLOCKS * self._map.block_symbols
        powers = self._baseband.powers(patch.freq, origin := patch.first - margin, patch.first + span + margin)
        powers[: max(-origin, 0)] = self._seed.floor if self._opens_input else -1
        powers[self._stop - origin :] = -1
        return origin, powers, slice(margin, margin + span)


def _guess(fit: Fit, origin: int, effort: float) -> Guess:
    return Guess(fit.symbol_count, (origin + fit.starts[0], fit.starts[1]), effort)
