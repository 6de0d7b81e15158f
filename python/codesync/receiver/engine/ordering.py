"""The order in which hypotheses are tried, and the batches that they are tried in."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...arrays import Floats, Indices
from .cells import GridPoints

LANES = 16  # of the widest SIMD target
POOL_SIZE = 640
_UNTRIED_WEIGHT = 3e-4  # of the prior is left out, which is far under the error rates that matter
_MOST_RUNS = 8


class Pool:
    """Hypotheses that have been scored, and not yet followed up."""

    def __init__(self) -> None:
        self._batches: list[GridPoints] = []
        self._scores: list[Floats] = []

    def add(self, batch: GridPoints, scores: Floats) -> float:
        """Returns the batch's best score."""
        if len(batch) > 8 * POOL_SIZE:
            kept = best_first(scores, POOL_SIZE)
            batch, scores = batch[kept], scores[kept]
        self._batches.append(batch)
        self._scores.append(scores)
        return float(scores.max())

    def take(self, least_score: float, count: int) -> GridPoints:
        """Removes the best, and returns them best first."""
        batch, scores = GridPoints.joined(self._batches), np.concatenate(self._scores)
        (taken,) = (scores > least_score).nonzero()
        taken = taken[best_first(scores[taken], count)]
        scores[taken] = -np.inf
        self._batches, self._scores = [batch], [scores]
        return batch[taken]


def best_first(scores: Floats, count: int) -> Indices:
    """Indices of the highest scores, highest first."""
    if count >= len(scores):
        return (-scores).argsort(kind="stable")
    top = (-scores).argpartition(count)[:count]
    return top[(-scores[top]).argsort(kind="stable")]


def delay_runs(log_weights: Floats) -> tuple[Indices, Floats]:
    """Equal runs that cover the delays, one of them on the likeliest: the first of each, and a row of its weights."""
    count = len(log_weights)
    width = min(LANES * math.ceil(count / (LANES * _MOST_RUNS)), count)
    sums = np.exp(log_weights).cumsum()
    likeliest = int((sums[width - 1 :] - sums[: count - width + 1]).argmax())
    edges = range(-(-likeliest % width), count, width)
    firsts = [min(max(edge, 0), count - width) for edge in edges]
    # The outer runs are moved inside, where they must not count their neighbours' delays again.
    rows = np.full((len(firsts), width), -np.inf)
    for row, first, edge in zip(rows, firsts, edges, strict=True):
        row[max(edge, 0) - first : edge + width - first] = log_weights[max(edge, 0) : edge + width]
    return np.array(firsts), rows


def growing_batches(log_weights: Floats, first_size: int, largest_size: int, growth: float) -> Iterator[slice]:
    """Runs of falling weights, until what is left hardly weighs anything."""
    start, size, weight = 0, first_size, 0.0
    stop = len(log_weights)
    while start < stop:
        sums = weight + np.exp(log_weights[start : min(start + size, stop)]).cumsum()
        if (weight := sums[-1]) > 1 - _UNTRIED_WEIGHT:
            stop = min(max(start + int(sums.searchsorted(1 - _UNTRIED_WEIGHT)) + 1, 4 * first_size), stop)
        yield slice(start, min(start + size, stop))
        start += size
        size = max(min(int(growth * size), largest_size // LANES * LANES), first_size)


def likeliest_first(
    scored: Iterable[tuple[GridPoints, Floats]], limit: int, largest_size: int, growth: float
) -> Iterator[GridPoints]:
    """Up to `limit` hypotheses in growing batches, by log prior plus score. `scored` comes in order of falling prior.

    A batch goes out once one of its hypotheses beats all that are still to be scored.
    """
    waiting, weights, size = GridPoints(*np.zeros((3, 0), np.intp)), np.zeros(0), LANES
    for batch, scores in scored:
        waiting, weights = GridPoints.joined([waiting, batch]), np.append(weights, batch.log_priors + scores)
        order = best_first(weights, limit)
        waiting, weights = waiting[order], weights[order]
        if size < limit and weights[0] > batch.log_priors.max() - 1:
            yield waiting[:size]
            waiting, weights, limit = waiting[size:], weights[size:], limit - size
            size = max(min(int(growth * size), largest_size // LANES * LANES), LANES)
    # The chance that the truth is among those left out is at most the sum of their weights.
    waiting = waiting[
        : max(np.count_nonzero(np.exp(weights[::-1].clip(max=0)).cumsum() > _UNTRIED_WEIGHT), 4 * LANES - size)
    ]
    while len(waiting):
        yield waiting[:size]
        waiting, size = waiting[size:], max(min(int(growth * size), largest_size // LANES * LANES), LANES)
