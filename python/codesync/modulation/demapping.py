"""Exact soft demapping on a Gaussian channel.

`symbols` are scaled to unit signal power and lie along the last axis. `esn0` is linear and broadcasts against
them. A `prior` holds soft bits, `bits_per_symbol` for each symbol. Where the bits of a symbol or of a differential
run depend on each other, priors count as at most 20 in size.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..arrays import Samples, SoftBits
from ..codes.convolutional import ConvolutionalCode
from ..codes.trellis import Trellis
from .constellations import Modulation

_MAX_SOFT_BIT = 20.0
_QPSK_LEVEL, _QPSK_GAIN = np.float32(math.sqrt(0.5)), np.float32(math.sqrt(8))


def scaled(symbols: Samples, gains: ArrayLike) -> Samples:
    """Symbols times real gains. numpy would make the gains complex first, and take several times as long."""
    gains = np.asarray(gains, np.float32)
    if not gains.ndim or gains.shape == symbols.shape[-gains.ndim :]:
        return _kernels.scale_symbols(symbols, gains)
    if gains.shape[-1] == 1:
        return (np.ascontiguousarray(symbols, np.complex64).view(np.float32) * gains).view(np.complex64)
    return np.ascontiguousarray(symbols * gains, np.complex64)


def demap(modulation: Modulation, symbols: Samples, esn0: ArrayLike, prior: SoftBits | None = None) -> SoftBits:
    """The soft bits of each symbol, in the order sent. With a `prior` they are extrinsic."""
    esn0 = np.asarray(esn0, np.float32)
    if modulation.bits_per_symbol == 1:
        levels = 4 * esn0 * symbols.real
        if not modulation.differential:
            return levels
        return _level_changes(levels) if prior is None else _smooth_levels(levels, prior)[0]
    if modulation.bits_per_symbol == 2:
        return scaled(symbols, _QPSK_GAIN * esn0).view(np.float32)
    symbols, esn0 = _in_runs(symbols, esn0)
    shape = _bit_shape(modulation, symbols)
    priors = None if prior is None else np.broadcast_to(prior, shape)
    return _kernels.demap(modulation.points, symbols, esn0, priors).reshape(shape)


def symbol_moments(
    modulation: Modulation, symbols: Samples, esn0: ArrayLike, prior: SoftBits
) -> tuple[Samples, NDArray[np.float32]]:
    """The posterior mean of each symbol, and its posterior power averaged along the last axis."""
    esn0 = np.asarray(esn0, np.float32)
    if modulation.bits_per_symbol > 2:
        symbols, esn0 = _in_runs(symbols, esn0)
        priors = np.broadcast_to(prior, _bit_shape(modulation, symbols))
        means, powers = _kernels.symbol_moments(modulation.points, symbols, esn0, priors)
        return means.reshape(symbols.shape), powers.reshape(symbols.shape).mean(axis=-1)
    if modulation.differential:
        posterior = _smooth_levels(4 * esn0 * symbols.real, prior)[1]
    else:
        posterior = demap(modulation, symbols, esn0) + prior
    biases = np.tanh(0.5 * posterior, dtype=np.float32)
    powers = np.ones(biases.shape[:-1], np.float32)
    if modulation.bits_per_symbol == 1:
        return biases.astype(np.complex64), powers
    return np.ascontiguousarray(biases * _QPSK_LEVEL).view(np.complex64), powers


def uncoded_log_likelihood(modulation: Modulation, symbols: Samples, esn0: ArrayLike) -> NDArray[np.float32]:
    """For each symbol y, the log-likelihood ratio of a random point a against noise alone.

    That is log mean exp(esn0 (2 Re(y conj a) - |a|^2)). Its sum holds the gamma of Herzet (2010).
    """
    symbols, runs = _in_runs(symbols, np.asarray(esn0, np.float32))
    return _kernels.uncoded_log_likelihood(modulation.points, symbols, runs).reshape(symbols.shape)


def _in_runs(symbols: Samples, esn0: NDArray[np.float32]) -> tuple[Samples, NDArray[np.float32]]:
    """Broadcast both, but keep one Es/N0 a row where it does not change along the row."""
    shape = np.broadcast_shapes(symbols.shape, esn0.shape)
    if esn0.size > 1:
        esn0 = np.broadcast_to(esn0, (*shape[:-1], esn0.shape[-1]))
    return np.broadcast_to(symbols, shape), esn0


def _bit_shape(modulation: Modulation, symbols: Samples) -> tuple[int, ...]:
    return (*symbols.shape[:-1], symbols.shape[-1] * modulation.bits_per_symbol)


def _level_changes(levels: SoftBits) -> SoftBits:
    """Soft bits for "this level equals the last". The first has no reference."""
    now, before = levels[..., 1:], levels[..., :-1]
    soft = np.zeros_like(levels)
    soft[..., 1:] = np.logaddexp(0, now + before) - np.logaddexp(now, before)
    return soft


@cache
def _differential_code() -> ConvolutionalCode:
    """The state is the last level, which a 1 keeps."""
    next_level = [[1, 0], [0, 1]]
    return ConvolutionalCode(Trellis(next_level, next_level, 1))


def _smooth_levels(levels: SoftBits, prior: SoftBits) -> tuple[SoftBits, SoftBits]:
    """The bits' extrinsics and the levels' posteriors, by forward-backward from an unknown level."""
    if levels.size == 0:
        return levels, levels
    rows = (math.prod(levels.shape[:-1]), levels.shape[-1])
    soft, priors = (
        np.nan_to_num(np.broadcast_to(values, levels.shape).clip(-_MAX_SOFT_BIT, _MAX_SOFT_BIT)).reshape(rows)
        for values in (levels, prior.astype(np.float32, copy=False))
    )
    decoded = _differential_code().decode(soft, prior=priors)
    return (decoded.message - priors).reshape(levels.shape), (decoded.extrinsic + soft).reshape(levels.shape)
