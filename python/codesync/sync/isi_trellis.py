"""The generalized BCJR algorithm of Gunther (2005): joint posteriors of symbols seen through a short filter."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Floats, SoftBits
from ..errors import CodesyncError

MAX_BRANCH_STEPS = 1 << 24  # about 400 MB


class IsiTrellis:
    """Sample t is the sum of `taps[l]` times symbol t - l, plus white noise. Nothing is sent outside the frame.

    So N symbols give N + len(taps) - 1 samples. `precisions` is 1 / N0 for each, or 0 for one that is missing.
    `priors` is shaped (symbol, point).
    """

    def __init__(
        self, samples: np.ndarray, precisions: Floats, taps: np.ndarray, points: np.ndarray, priors: Floats
    ) -> None:
        from .isi_loops import branch_weights, forward_backward

        self._order, self._count = len(points), len(priors)
        self._samples, self._observed = samples.astype(np.complex128), precisions > 0
        lags = np.arange(len(taps))
        self._windows = points.astype(np.complex128)[
            np.arange(self._order ** len(taps))[:, None] // self._order**lags % self._order
        ]
        # Near the frame's ends some taps see no symbol. Each such step is a kind of its own; the others are kind 0.
        steps = np.arange(len(samples))
        self._edges = steps[(steps < lags[-1]) | (steps >= self._count)]
        kinds = np.zeros(len(samples), np.intp)
        kinds[self._edges] = 1 + np.arange(len(self._edges))
        places = self._edges[:, None] - lags
        self._edge_masks = (places >= 0) & (places < self._count)
        outputs = np.ascontiguousarray(np.concatenate([[taps], taps * self._edge_masks]) @ self._windows.T)
        padded = np.concatenate([priors, np.tile(np.arange(self._order) == 0, (lags[-1], 1))])
        self._gammas, log_scale = branch_weights(self._samples, precisions, outputs, kinds, padded)
        self._alphas, self._betas, self._branches, log_sum = forward_backward(self._gammas, self._order)
        self.log_likelihood = log_scale + log_sum + float(np.log(precisions[self._observed] / np.pi).sum())

    @classmethod
    def of_bits(
        cls, samples: np.ndarray, precisions: Floats, taps: np.ndarray, points: np.ndarray, bits: Bits, prior: SoftBits
    ) -> "IsiTrellis":
        """`bits` holds each point's label as a row, and `prior` a soft bit for each bit that was sent."""
        weights = np.exp(prior.reshape(-1, bits.shape[1]) @ bits.T.astype(np.float64))
        return cls(samples, precisions, taps, points, weights / weights.sum(axis=1, keepdims=True))

    def bit_posteriors(self, bits: Bits) -> Floats:
        marginals = self.marginals() + 1e-300
        return np.log((marginals @ bits) / (marginals @ (1 - bits))).ravel()

    def marginals(self) -> Floats:
        """Shaped (symbol, point)."""
        newest = np.arange(len(self._windows))[:, None] % self._order == np.arange(self._order)
        return self._branches[: self._count] @ newest.astype(np.float64)

    def joint(self, positions: Sequence[int]) -> Floats:
        """The paper's general formula for every value of these symbols at once, one axis a position."""
        states, first, last = self._alphas.shape[1], min(positions), max(positions)
        paths = self._alphas[first][None]
        for step in range(first, last + 1):
            branches = paths[:, :, None] * self._gammas[step].reshape(states, self._order)
            if step in positions:
                branches = branches[:, None] * np.eye(self._order)[:, None]
            paths = branches.reshape(-1, self._order, states).sum(axis=1)
            paths /= paths.sum()
        table = (paths @ self._betas[last + 1]).reshape((self._order,) * len(positions))
        return (table / table.sum()).transpose(np.argsort(np.argsort(positions)))

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The paper's B and R, summed over the samples y: E[y conj(s)] and E[conj(s) s^T] for the window s.

        The pairs in R all lie within one branch, so the branches' posteriors hold their joint probabilities.
        """
        inner = self._observed.astype(np.float64)
        inner[self._edges] = 0
        sums = np.stack([inner, inner * self._samples.real, inner * self._samples.imag]) @ self._branches
        cross = (sums[1] + 1j * sums[2]) @ self._windows.conj()
        auto = (self._windows.conj().T * sums[0]) @ self._windows
        for step, mask in zip(self._edges, self._edge_masks, strict=True):
            weighted = (self._windows.conj() * mask).T * self._branches[step] * self._observed[step]
            cross += self._samples[step] * weighted.sum(axis=1)
            auto += weighted @ (self._windows * mask)
        return cross, auto


def joint_posterior(
    samples: ArrayLike,
    taps: ArrayLike,
    points: ArrayLike,
    noise_power: float,
    positions: Sequence[int],
    priors: ArrayLike | None = None,
) -> Floats:
    """The joint posterior of the symbols at `positions`, with one axis for each, indexed as `points` is.

    `samples` is `numpy.convolve(symbols, taps)` plus complex white noise of `noise_power`; for real noise give twice
    its variance. `priors` holds a row of probabilities for each symbol, and is uniform by default.

    >>> joint_posterior([1, 0, -1], [1, 1], [-1, 1], 0.1, [0, 1]).round(3).tolist()
    [[0.0, 0.0], [1.0, 0.0]]
    """
    received, filter_taps, alphabet = _row(samples, "samples"), _row(taps, "taps"), _row(points, "points")
    count, order = len(received) - len(filter_taps) + 1, len(alphabet)
    if not (isinstance(noise_power, Real) and 1e-30 <= float(noise_power) <= 1e30):
        raise CodesyncError(f"noise_power is {noise_power!r}; give a positive number")
    if count < 1 or order < 2:
        raise CodesyncError("there is no symbol to decide; give two points or more, and as many samples as taps")
    places = list(positions) if np.ndim(positions) == 1 else []
    if not places or len({int(p) for p in places if isinstance(p, Integral) and 0 <= p < count}) < len(places):
        raise CodesyncError(f"positions is {positions!r}; give a list of different whole numbers from 0 to {count - 1}")
    if order ** len(filter_taps) * max(len(received), order ** len(places)) > MAX_BRANCH_STEPS:
        raise CodesyncError(f"that needs over {MAX_BRANCH_STEPS} branches; give fewer taps, samples or positions")
    precisions = np.full(len(received), 1 / noise_power)
    return IsiTrellis(received, precisions, filter_taps, alphabet, _priors(priors, count, order)).joint(places)


def _row(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iufc" or not (np.abs(array) < 1e30).all():
        raise CodesyncError(f"{name} has shape {array.shape} and type {array.dtype}; give one row of finite numbers")
    return array.astype(np.complex128)


def _priors(priors: ArrayLike | None, count: int, order: int) -> Floats:
    table = np.ones((count, order)) if priors is None else np.asarray(priors)
    fits = table.shape == (count, order) and table.dtype.kind in "biuf"
    if not (fits and np.isfinite(table).all() and table.min() >= 0 and table.any(axis=1).all()):
        raise CodesyncError(f"priors must be {count} rows of {order} probabilities; give those, or None")
    return table / table.sum(axis=1, keepdims=True, dtype=np.float64)
