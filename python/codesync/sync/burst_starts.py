"""Where bursts of a known length may start, from received power alone."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .. import _blocks, _kernels
from ..arrays import Floats

Powers = NDArray[np.float32]
"""One value a symbol. A negative one is missing."""

Starts = tuple[int, Floats]
"""The earliest start, and the log probability of each start from there."""

_TRAIN_ODDS = 0.1  # that a burst follows the last one with no gap
_LOOK_AHEAD_BURSTS = 4
_MIN_PROBABILITY = 0.02
_START_MARGIN = 9.0  # nats under the likeliest start
_NEIGHBOUR_PENALTY = 1.5
_LEAST_REACH = 7
_NO_STARTS = np.full(_LEAST_REACH + 1, -60.0)
_MODEL_DOUBT = 7.0
_CLEAR_EXCESS = 30.0
_LEVEL_STEP = 6.0
_LOUD = 6.0
_DYNAMIC_RANGE = 1e4
_PRESENCE_SYMBOLS, _LEAST_PRESENCE_SYMBOLS = 16.0, 16  # at an excess of 1, these tell signal from noise
_LOOSE_SHARE = 0.02  # of a codeword may seem empty by chance
_LOOSE_ODDS = 0.3
_GAP_SYMBOLS, _GAP_NATS = 24, 16.0  # the shortest gap that ends a transmission, and how surely it must be one


def mixed(sharp: Starts, loose: Starts) -> Starts:
    first, stop = min(sharp[0], loose[0]), max(start + len(weights) for start, weights in (sharp, loose))
    chances = np.full(stop - first, 1e-12)
    for (start, weights), share in ((sharp, 1.0), (loose, _LOOSE_ODDS)):
        relative = np.exp(weights - weights.max())
        chances[start - first :][: len(weights)] += share * relative / relative.sum()
    return first, np.log(chances)


class BurstStarts:
    """`min_excess` is the least power that a burst adds, and `noise_spread` the variance of noise's, at level 1."""

    def __init__(self, burst_symbols: int, min_excess: float, noise_spread: float) -> None:
        self._count, self._min_excess, self._noise_spread = burst_symbols, min_excess, noise_spread
        self._finder = _blocks.BurstFinder(burst_symbols, min_excess, _TRAIN_ODDS)

    def noise_level(self, powers: Powers) -> float:
        noise = self._finder.noise_level(powers)
        return noise / (1 + 2 * self._min_excess) if self._is_signal(powers, noise) else noise

    def loud_stretches(self, powers: Powers, noise: float) -> Iterator[tuple[slice, float]]:
        """Where even the gaps are far above `noise`, as after a step in gain or beside a dropout; and their noise."""
        length = max(self._count // 8, 16)
        means = powers[: len(powers) // length * length].reshape(-1, length).mean(axis=1)
        width = self._count // length + 3
        if len(means) < width:
            return
        # The level that lasts longer than a burst.
        lows = np.pad(sliding_window_view(means, width).min(axis=1), width - 1)
        floors = sliding_window_view(lows, width).max(axis=1)
        while (top := floors.max()) > _LOUD * noise:
            breaks = np.flatnonzero(np.pad(floors, 1) < top / _LOUD)
            after = np.searchsorted(breaks, floors.argmax() + 1)
            first, stop = breaks[after - 1], breaks[after] - 1
            floors[first:stop] = 0
            stretch = slice((first + (first > 0)) * length, (stop - 1) * length if stop < len(means) else len(powers))
            if stretch.stop - stretch.start >= self._count:
                level = self._finder.noise_level(powers[stretch])
                if not self._is_signal(powers[stretch], level):
                    yield stretch, level

    def _is_signal(self, powers: Powers, level: float) -> bool:
        """Bursts that follow each other with no gap pass for the noise, but their power is steadier than its."""
        length = min(max(self._count // 4, 64), len(powers))
        blocks = powers[: len(powers) // length * length].reshape(-1, length)
        means = blocks.mean(axis=1)
        quiet = blocks[(blocks.min(axis=1) > 0) & (means < level * (1 + self._min_excess))]
        if not len(quiet):
            return False
        spread = np.mean(quiet.var(axis=1, ddof=1) / quiet.mean(axis=1) ** 2)
        return bool(spread < self._noise_spread * (0.97 - 8 / np.sqrt(quiet.size)))

    def passes(self, powers: Powers, noise: float) -> list[tuple[float, float]]:
        """For each pass of the search, strongest bursts first: the noise to assume, and the least level to take.

        Far below a strong burst the floor is not noise but its own tails and the front end's residue, which would
        pull its edges out of place. So each burst is looked for against a floor not far under its own level.
        """
        length = min(self._count, len(powers))
        peak = float(np.maximum(powers[: len(powers) // length * length], 0).reshape(-1, length).mean(axis=1).max())
        floor, passes = peak / _CLEAR_EXCESS, []
        lowest = max(noise, peak / _DYNAMIC_RANGE)
        while floor > 1.5 * lowest:
            passes.append((floor, floor * _CLEAR_EXCESS / _LEVEL_STEP))
            floor /= _LEVEL_STEP
        return [*passes, (lowest, 0.0)]

    def next_burst(self, powers: Powers, noise: float, at_boundary: bool, last_start: int) -> Starts | None:
        """Those of the first burst, if it is bare and its level steady.

        None if no burst starts within two burst lengths, or by `last_start`. With `at_boundary`, no burst is under
        way at the first symbol.
        """
        count = self._count
        log_posterior = self._finder.start_log_posterior(powers[: _LOOK_AHEAD_BURSTS * count], noise, at_boundary)
        weights = np.maximum(log_posterior[: last_start + 1].astype(np.float64), -60)
        reached = np.exp(weights[: 2 * count]).cumsum()
        if reached[-1] < _MIN_PROBABILITY:
            return None
        onset = int(reached.searchsorted(_MIN_PROBABILITY))
        peak = onset + int(weights[onset : onset + count * 7 // 8].argmax())
        low = max(peak - count // 2, 0)
        # Power is averaged over a symbol, so the true start may be either neighbour of the one that it shows.
        exact = np.concatenate([_NO_STARTS, weights[low : peak + count // 2], _NO_STARTS])
        weights = np.maximum(exact[1:-1], np.maximum(exact[:-2], exact[2:]) - _NEIGHBOUR_PENALTY)
        # The model knows nothing of pulse tails or of a neighbour's, so it is not trusted to the symbol.
        near = weights[peak - low : peak - low + 2 * _LEAST_REACH + 1]
        best = weights.max()
        np.maximum(near, best - _MODEL_DOUBT, out=near)
        (likely,) = (weights > best - _START_MARGIN).nonzero()
        return low - _LEAST_REACH + int(likely[0]), weights[likely[0] : likely[-1] + 1]

    def loose_starts(self, powers: Powers, noise: float, earliest: int, near: int) -> Starts:
        """For a codeword near a start. It may lie anywhere in a longer transmission, or have faded ends.

        Every start weighs the same that leaves about the most symbols with any signal inside the codeword.
        """
        from scipy.ndimage import uniform_filter1d

        count, first = self._count, max(earliest, near - self._count, 0)
        width = int(min(max(_PRESENCE_SYMBOLS / self._min_excess**2, _LEAST_PRESENCE_SYMBOLS), count / 4)) + 1
        part = powers[first : near + 2 * count + count // 2]
        if len(part) < count:
            return near, np.zeros(1)
        # The limit keeps a strong signal from spreading beyond its ends.
        excess = uniform_filter1d(np.minimum(part / noise, _LOUD), width) - 1
        sums = np.append(0, np.clip(excess / self._min_excess - 0.5, 0, 1).cumsum())
        covered = sums[count:] - sums[:-count]
        weights = np.minimum((covered - covered.max()) / (width / 8 + _LOOSE_SHARE * count) + 1, 0) * _START_MARGIN
        (likely,) = (weights > -_START_MARGIN).nonzero()
        return first + int(likely[0]), weights[likely[0] : likely[-1] + 1]

    def run_on(self, beyond: Powers, noise: float, level: float) -> int:
        """For how long a transmission of that level goes on into those powers. 0 if they have room for a burst."""
        excess = min(level / noise - 1, 2 * self._min_excess, _LOUD - 1)
        if excess < min(self._min_excess, _LOUD - 1):
            return 0
        fall = max(_GAP_SYMBOLS * excess / 2, _GAP_NATS * (1 + 2 * excess) / excess)
        length = _kernels.first_fall(beyond[: self._count], noise * (1 + excess / 2), noise * fall, noise * _LOUD) or 0
        fits = _GAP_SYMBOLS < length < self._count * 7 // 8
        return length if fits and beyond[:length].mean() > (noise + level) / 2 else 0

    def cut_off(self, powers: Powers, noise: float) -> int:
        """How many symbols the powers hold of a burst that begins after a gap and is cut short by their end."""
        return self.run_on(powers[::-1], noise, noise * (1 + 2 * self._min_excess))

    def holds_signal(self, powers: Powers, noise: float) -> bool:
        """Whether any half of a burst's length has the power of the weakest."""
        sums, width = np.append(0, powers.cumsum(dtype=np.float64)), self._count // 2
        return bool((sums[width:] - sums[:-width]).max(initial=0) > width * noise * (1 + self._min_excess))

    def is_bare(self, powers: Powers, noise: float, start: int) -> bool:
        """Whether neither side of a burst there holds half as much signal as it does."""
        count, width = self._count, self._count // 8
        sides = powers[max(start - width, 0) : start], powers[start + count :][:width]
        return all(side.sum() <= len(side) * (noise + self.level(powers, start)) / 2 for side in sides)

    def level(self, powers: Powers, start: int) -> float:
        burst = powers[max(start, 0) : start + self._count]
        return float(np.maximum(burst, 0).sum()) / len(burst)

    def stands_out(self, powers: Powers, start: int, level: float) -> bool:
        """Whether a burst of that level has an edge: a quieter, missing or absent stretch on either side."""
        count, start = self._count, max(start, 0)
        for side in (powers[max(start - count // 4, 0) : start], powers[start + count :][: count // 4]):
            if len(side) < count // 4 or side.min() < 0 or side.sum() * (1 + self._min_excess / 2) < level * len(side):
                return True
        return False
