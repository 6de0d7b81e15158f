"""Amplitude and Es/N0 of about one frame of symbols whose carrier phase is right but for a symmetry."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Samples, SoftBits
from ...modulation.demapping import symbol_moments, uncoded_log_likelihood
from ...modulation.frame_code import FrameCode

_GRID_DB = np.array([1.5, 3, 4.5, 6, 8, 11, 15])  # above capacity
_MOST_SYMBOLS = 2048
_LARGEST_SYMBOL = 1e4
_REAL_INPUT_POWER = 0.02


@dataclass(frozen=True)
class Level:
    amplitude: float
    esn0: float
    signal_evidence: float = 0.0
    """The log-likelihood of uncoded symbols at this level, against Gaussian noise of the same power."""

    def scale(self, symbols: Samples) -> Samples:
        """To unit amplitude."""
        parts = np.ascontiguousarray(symbols).view(np.float32).astype(np.float64) / self.amplitude
        return np.clip(parts, -_LARGEST_SYMBOL, _LARGEST_SYMBOL).astype(np.float32).view(np.complex64)


def capacity_esn0(frame_code: FrameCode) -> float:
    """Below this Es/N0 no code of the same rate works (Shannon 1948)."""
    bits = frame_code.modulation.bits_per_symbol * frame_code.code.message_bits / frame_code.code.coded_bits
    return (4**bits - 1) / 2 if frame_code.modulation.bits_per_symbol == 1 else 2**bits - 1


def powers_of(symbols: Samples) -> np.ndarray:
    return symbols.real.astype(np.float64) ** 2 + symbols.imag.astype(np.float64) ** 2


def fit_level(
    frame_code: FrameCode, symbols: Samples, amplitude: float | None = None, esn0: float | None = None
) -> Level:
    """The likeliest level of uncoded symbols that accounts for the received power, on a grid.

    The grid runs from 1.5 to 15 dB above capacity: below it no frame decodes, and above it the value hardly matters.
    """
    symbols = symbols[:: -(-len(symbols) // _MOST_SYMBOLS)]
    power = max(float(powers_of(symbols).mean()), 1e-80)
    symbols = Level(np.sqrt(power), 1.0).scale(symbols)
    is_real = frame_code.modulation.bits_per_symbol == 1 and np.mean(symbols.imag**2) < _REAL_INPUT_POWER
    noise_share = 0.5 if is_real else 1.0
    grid = capacity_esn0(frame_code) * 10 ** (_GRID_DB / 10) if esn0 is None else np.array([esn0])
    noises = 1 / (grid + noise_share) if amplitude is None else amplitude**2 / power / grid
    amplitudes = np.sqrt(noises * grid)
    scaled = symbols / np.clip(amplitudes, 1e-6, 1e6)[:, None].astype(np.float32)
    fits = uncoded_log_likelihood(frame_code.modulation, scaled, grid[:, None]).sum(axis=1, dtype=np.float64)
    fits += len(symbols) * (noise_share * (1 - np.log(noise_share * noises)) - 1 / noises)
    best = int(fits.argmax())
    return Level(float(amplitudes[best] * np.sqrt(power)), float(grid[best]), float(fits[best]))


def refine_level(frame_code: FrameCode, symbols: Samples, level: Level, extrinsic: SoftBits) -> Level:
    """One step of expectation-maximization, from a decoder's extrinsics for these aligned symbols."""
    scaled = level.scale(symbols)
    means, mean_power = symbol_moments(frame_code.modulation, scaled, level.esn0, extrinsic)
    correlation = float(np.vdot(means, scaled).real) / len(scaled)
    gain = max(correlation / float(mean_power), 1e-3)
    if frame_code.modulation.bits_per_symbol == 1:  # the input may be real
        noise = 2 * (float(np.mean(scaled.real**2)) - gain * correlation)
    else:
        noise = float(powers_of(scaled).mean()) - gain * correlation
    lowest, highest = capacity_esn0(frame_code), capacity_esn0(frame_code) * 10 ** (_GRID_DB[-1] / 10)
    return Level(level.amplitude * gain, float(np.clip(gain**2 / max(noise, 1e-9), lowest, highest)))
