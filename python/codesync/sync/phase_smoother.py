"""Follows a wandering phase with a bandwidth that the data choose."""

import numpy as np

from ..arrays import Floats, Samples

_BLOCK_SYMBOLS = 16
_WIDTHS_BLOCKS = (3, 5, 7, 11, 15, 23, 33, 49, 73, 109, 163, 245, 367)
_PASSES = 2
_MIN_WANDER_NATS = 2.0


def phasors(phases_rad: Floats) -> Samples:
    """exp(j phase). Single-precision sine and cosine are vectorized, and the complex exponential is not."""
    cycles = phases_rad * (0.5 / np.pi)
    wrapped_rad = ((cycles - np.rint(cycles)) * (2 * np.pi)).astype(np.float32)
    result = np.empty(wrapped_rad.shape, np.complex64)
    result.real = np.cos(wrapped_rad)
    result.imag = np.sin(wrapped_rad)
    return result


def smooth_phase(carrier: Samples) -> Floats:
    """The unwrapped phase of a noisy carrier, one value a symbol, in radians.

    A two-sided triangular window, whose width maximizes the likelihood of each block of symbols under the phase
    estimated without that block (leave-one-out cross-validation; Stone 1974). A second pass on the residual
    takes out the first one's lag at bends and ends. Assumes white noise, and a frequency under about 0.005
    cycles a symbol.
    """
    starts = np.arange(0, len(carrier), _BLOCK_SYMBOLS)
    blocks = np.add.reduceat(carrier, starts).astype(np.complex128)
    phases_rad = np.zeros(len(blocks))
    width = max(_WIDTHS_BLOCKS, key=lambda width: _held_out_score(blocks, width))
    for _ in range(_PASSES):
        phases_rad += np.unwrap(np.angle(_triangle_sum(blocks * phasors(-phases_rad), width)))
        width = 2 * width + 1
    return np.interp(np.arange(len(carrier)), starts + (_BLOCK_SYMBOLS - 1) / 2, phases_rad)


def _held_out_score(blocks: np.ndarray, width: int) -> float:
    others = _triangle_sum(blocks, width) - width * blocks
    return float(np.sum((blocks * others.conj()).real / (np.abs(others) + 1e-30)))


def _triangle_sum(values: np.ndarray, width: int) -> np.ndarray:
    """Weights fall from `width` (odd) at the centre to 0 at that distance."""
    half = width // 2
    padded = np.concatenate([np.zeros(2 * half + 2), values, np.zeros(2 * half)])
    sums = padded.cumsum().cumsum()
    return sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]


def phase_wander(carrier: Samples, esn0: float) -> Floats | None:
    """As `smooth_phase`, but None unless a moving phase is clearly likelier than a steady one.

    `carrier` has unit signal amplitude, and its frequency and drift are removed already.
    """
    blocks = np.add.reduceat(carrier, np.arange(0, len(carrier), _BLOCK_SYMBOLS)).astype(np.complex128)
    best = max(_held_out_score(blocks, width) for width in _WIDTHS_BLOCKS)
    return smooth_phase(carrier) if 2 * esn0 * (best - abs(blocks.sum())) > _MIN_WANDER_NATS else None
