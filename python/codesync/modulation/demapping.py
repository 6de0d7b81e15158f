"""Soft demapping on a Gaussian channel.

`symbols` are scaled to unit signal power and lie along the last axis. `esn0` is linear and broadcasts against
them. A `prior` holds soft bits, `bits_per_symbol` for each symbol.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Samples, SoftBits
from .constellations import Modulation


def demap(modulation: Modulation, symbols: Samples, esn0: ArrayLike, prior: SoftBits | None = None) -> SoftBits:
    """The soft bits of each symbol, in the order sent. With a `prior` they are extrinsic."""
    esn0 = np.asarray(esn0, np.float32)
    if modulation.bits_per_symbol == 1:
        levels = 4 * esn0 * symbols.real
        return _level_changes(levels) if modulation.differential else levels
    if modulation.bits_per_symbol == 2:
        return np.ascontiguousarray(symbols * (np.float32(np.sqrt(8)) * esn0)).view(np.float32)
    weights = _point_weights(modulation, symbols, esn0, prior)
    labels = modulation.labels.astype(np.float32)
    soft = np.log(weights @ labels + 1e-30) - np.log(weights @ (1 - labels) + 1e-30)
    soft = soft.reshape(*symbols.shape[:-1], -1).astype(np.float32)
    return soft if prior is None else soft - prior


def uncoded_log_likelihood(modulation: Modulation, symbols: Samples, esn0: ArrayLike) -> NDArray[np.float32]:
    """For each symbol, the log-likelihood ratio of a random point against noise alone."""
    points = modulation.points
    metrics = np.asarray(esn0, np.float32)[..., None] * (2 * (symbols[..., None] * points.conj()).real - abs(points) ** 2)
    return (np.logaddexp.reduce(metrics, axis=-1) - np.log(len(points))).astype(np.float32)


def symbol_moments(
    modulation: Modulation, symbols: Samples, esn0: ArrayLike, prior: SoftBits
) -> tuple[Samples, NDArray[np.float32]]:
    """The posterior mean of each symbol, and its posterior power averaged along the last axis.

    Differential modulations are treated without their memory or prior.
    """
    esn0 = np.asarray(esn0, np.float32)
    powers = np.ones(symbols.shape[:-1], np.float32)
    if modulation.differential:
        return np.tanh(2 * esn0 * symbols.real).astype(np.complex64), powers
    if modulation.bits_per_symbol > 2:
        weights = _point_weights(modulation, symbols, esn0, prior)
        powers = (weights @ np.abs(modulation.points) ** 2).mean(axis=-1)
        return (weights @ modulation.points).astype(np.complex64), powers
    biases = np.tanh(0.5 * (demap(modulation, symbols, esn0) + prior))
    if modulation.bits_per_symbol == 1:
        return biases.astype(np.complex64), powers
    return (biases * np.float32(np.sqrt(0.5))).view(np.complex64), powers


def _point_weights(
    modulation: Modulation, symbols: Samples, esn0: NDArray[np.float32], prior: SoftBits | None
) -> NDArray[np.float32]:
    metrics = -esn0[..., None] * np.abs(symbols[..., None] - modulation.points) ** 2
    if prior is not None:
        metrics += prior.reshape(*symbols.shape, -1) @ modulation.labels.T.astype(np.float32)
    weights = np.exp(metrics - metrics.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _level_changes(levels: SoftBits) -> SoftBits:
    """Soft bits for "this level equals the last". The first has no reference."""
    now, before = levels[..., 1:], levels[..., :-1]
    soft = np.zeros_like(levels)
    soft[..., 1:] = np.logaddexp(0, now + before) - np.logaddexp(now, before)
    return soft
