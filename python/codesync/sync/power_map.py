"""The matched filter's output power over time and frequency, from which bursts are taken strongest first."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Samples
from ..waveforms.pulse import Pulse

FREQ_STEP = 0.25  # cycles a symbol; half a step off, the matched filter loses 0.2 dB
GAP_BLOCKS = 3  # the shortest gap that ends a steady burst

_SEED_BLOCKS = 4
_SEED_DEVIATIONS = 6.0  # by which the weakest burst raises the mean of those blocks
_LEAST_BLOCK_SYMBOLS = 16
# The noise is no more than so many times: a frequency's lowest tenth, its weakest block, and the quietest frequency's.
_OVER_TENTH, _OVER_LEAST, _OVER_QUIETEST = 1.17, 4.0, 2.0
_DYNAMIC_RANGE = 1e6
# Shares of a subtracted burst's power, in its own band and in any: what always stays, and what a poor amplifier leaves.
_RESIDUE, _SHADOW = (0.002, 1e-4), (0.1, 0.02)
_BESIDE_BLOCKS = 4
_WEAK, _WEAK_SHARE = 3.5, 0.8


class Seed(NamedTuple):
    """A block and a frequency at which something stands out."""

    block: int
    column: int
    level: float
    floor: float
    is_shadowed: bool
    """Whether it may well be what is left of a stronger burst."""


class Patch(NamedTuple):
    """Symbols around one frequency."""

    first: int
    stop: int
    freq: float
    reach: float = 0.8
    """In cycles a symbol. Further off, a matched filter passes under a quarter of a signal."""

    def meets(self, other: "Patch", margin: int = 0) -> bool:
        """In time."""
        return self.first < other.stop + margin and other.first < self.stop + margin


class PowerMap:
    """It assumes noise that is flat to within 3 dB over the range. `min_excess` is the least that a burst adds."""

    def __init__(self, samples: Samples, nominal: int, pulse: Pulse, max_freq: float, min_excess: float) -> None:
        self._samples, self._nominal, self._min_excess = samples, nominal, min_excess
        needed = (_SEED_DEVIATIONS / min_excess) ** 2 / _SEED_BLOCKS
        self.block_symbols = 1 << round(math.log2(max(needed, _LEAST_BLOCK_SYMBOLS)))
        steps = round(max_freq / FREQ_STEP) * (nominal > 1)
        self.freqs = np.arange(-steps, steps + 1) * (max_freq / max(steps, 1))
        size = 2 * self.block_symbols * nominal
        self._window = np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size)
        offsets = np.fft.fftfreq(size, 1 / nominal)[:, None] - self.freqs
        passed = pulse.spectrum(offsets) ** 2 if nominal > 1 else np.ones(offsets.shape)
        self._weights = (passed / passed.sum(axis=0) / (size / 2 * nominal)).astype(np.float32)

        count = -(-len(samples) // (size // 2))
        self._powers = self._measured(0, count)
        means = _means(self._powers)
        noise = _OVER_TENTH * np.quantile(means[means.any(axis=1)] if means.any() else means, 0.1, axis=0)
        if (inner := self._powers[1:-1][self._powers[1:-1].any(axis=1)]).size:
            noise = np.minimum(noise, _OVER_LEAST * inner.min(axis=0))
        self._noise = np.maximum(np.minimum(noise, _OVER_QUIETEST * noise.min()), means.max() / _DYNAMIC_RANGE + 1e-30)
        self._floors = np.tile(self._noise.astype(np.float32), (count, 1))
        self._shadows = self._floors.copy()
        self._tried: list[Patch] = []
        self._open, self._levels = self._powers.copy(), np.zeros_like(self._powers)
        self._rank(0, count)

    @property
    def tried(self) -> list[Patch]:
        return self._tried

    def strongest(self) -> Seed | None:
        block, column = divmod(int(self._levels.argmax()), len(self.freqs))
        level = float(self._levels[block, column])
        is_shadowed = level < self._shadows[max(block - _SEED_BLOCKS, 0) : block + _SEED_BLOCKS, column].max()
        return Seed(block, column, level, float(self._floors[block, column]), bool(is_shadowed)) if level else None

    def extent(self, seed: Seed, level: float, gap_blocks: int) -> Patch:
        """How far a signal of that level reaches from the seed, across any shorter gaps."""
        high, low = math.sqrt(level), math.sqrt(min(seed.floor, level / (1 + self._min_excess)))
        steps = np.clip((2 * np.sqrt(self._open[:, seed.column]) - high - low) / (high - low), -1, 1)
        before, after = (_reach(side, gap_blocks) for side in (steps[: seed.block][::-1], steps[seed.block + 1 :]))
        first, stop = (self.block_symbols * block for block in (seed.block - before, seed.block + after + 1))
        return Patch(first, stop, float(self.freqs[seed.column]))

    def patch_of(self, seed: Seed) -> Patch:
        """That of a steady burst. A weak one's seed is a lucky peak, and its own dips look like gaps."""
        if seed.level > _WEAK * seed.floor:
            return self.extent(seed, seed.level, GAP_BLOCKS)
        return self.extent(seed, _WEAK_SHARE * seed.level, 2 * GAP_BLOCKS)

    def give_up(self, patch: Patch) -> None:
        """Until a burst on it or beside it is subtracted."""
        self._tried.append(patch)
        self._rank(*self._blocks_of(patch))

    def explain(self, patch: Patch) -> None:
        """What the patch holds is known to be no burst."""
        first, stop = self._blocks_of(patch, 1)
        cells = slice(first, stop), self._columns_of(patch)
        self._floors[cells] = np.maximum(self._floors[cells], self._powers[cells])
        self._rank(first, stop)

    def subtracted(self, patch: Patch) -> None:
        """To be called once a burst has been taken out of the samples."""
        first, stop = self._blocks_of(patch, 1)
        if first >= stop:
            return
        before, self._powers[first:stop] = self._powers[first:stop].copy(), self._measured(first, stop)
        removed = np.maximum(before - self._powers[first:stop], 0)
        for levels, (own, others) in ((self._floors, _RESIDUE), (self._shadows, _SHADOW)):
            levels[first:stop] += own * removed + others * removed.max(axis=1, keepdims=True)
        near = (each for each in self._tried if abs(each.freq - patch.freq) < 2 * patch.reach)
        reopened = [each for each in near if each.meets(patch, _BESIDE_BLOCKS * self.block_symbols)]
        self._tried = [each for each in self._tried if each not in reopened]
        for each in (patch, *reopened):
            self._rank(*self._blocks_of(each, 1))

    def _blocks_of(self, patch: Patch, margin: int = 0) -> tuple[int, int]:
        first, stop = patch.first // self.block_symbols - margin, -(-patch.stop // self.block_symbols) + margin
        return max(first, 0), min(max(stop, 0), len(self._powers))

    def _columns_of(self, patch: Patch) -> np.ndarray:
        return np.abs(self.freqs - patch.freq) <= patch.reach

    def _measured(self, first: int, stop: int) -> np.ndarray:
        from scipy import fft  # Single precision, unlike numpy's.

        hop = len(self._window) // 2
        begin, end = first * hop - hop // 2, stop * hop + hop // 2
        part = self._samples[max(begin, 0) : end]
        part = np.pad(part, (max(-begin, 0), end - max(begin, 0) - len(part)))
        spectra = fft.fft(sliding_window_view(part, 2 * hop)[::hop] * self._window, overwrite_x=True)
        return np.einsum("tb,bf->tf", spectra.real**2 + spectra.imag**2, self._weights)

    def _rank(self, first: int, stop: int) -> None:
        self._open[first:stop] = self._powers[first:stop]
        for patch in self._tried:
            begin, end = self._blocks_of(patch)
            if begin < stop and first < end:
                self._open[begin:end, self._columns_of(patch)] = 0
        low, high = max(first - 2 * _SEED_BLOCKS, 0), stop + 2 * _SEED_BLOCKS
        means, floors = _means(self._open[low:high]), _means(self._floors[low:high])
        levels = means * ((means > floors * (1 + self._min_excess)) & (self._open[low:high] > self._floors[low:high]))
        kept = slice(max(first - _SEED_BLOCKS, 0), stop + _SEED_BLOCKS)
        self._levels[kept] = levels[kept.start - low : kept.stop - low]


def _means(values: np.ndarray) -> np.ndarray:
    from scipy.ndimage import correlate1d

    return correlate1d(values, np.full(_SEED_BLOCKS, 1 / _SEED_BLOCKS), axis=0, mode="nearest")


def _reach(steps: np.ndarray, gap: int) -> int:
    sums = np.append(0, steps.cumsum())
    ends = np.flatnonzero(np.maximum.accumulate(sums) - sums > gap)
    return int(sums[: ends[0] if len(ends) else None].argmax())
