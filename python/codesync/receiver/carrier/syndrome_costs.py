"""The costs of Imad (2010): sums of the syndrome's log-likelihood ratios, low where the parity checks hold."""

from functools import lru_cache

import numpy as np

from ... import _blocks
from ...arrays import Floats, Indices, Samples, SoftBits, centred_indices
from ...codes.ldpc import LdpcCode
from ...errors import CodesyncError
from ...link.framers.frame_code import FrameCode
from .observation import Observation
from .settings import Settings

_BATCH_BITS = 1 << 17
_MOST_EDGES = 2e10  # about a minute
_ALMOST_ONE = 1 - 1e-12


class SyndromeCosts:
    def __init__(self, frame: Observation, settings: Settings) -> None:
        self._frame = frame
        self._groups = _check_groups(frame.frame_code)
        self._signs = 2 * frame.frame_code.template.astype(np.float32) - 1
        amplitude, self.esn0 = frame.first_levels(settings)
        self._rails = frame.rails / np.float32(amplitude)
        self.is_binary = frame.waveform.dimensions == 1
        self.has_odd_checks = any(len(group) % 2 for group in self._groups)

    def of_phase(self, phases_rad: Floats, freq: float) -> Floats:
        """J_h of (21), which for BPSK is L_R of (11). The soft bits are exact, where (20) approximates them."""
        return self._of_carriers(phases_rad, np.full(len(phases_rad), freq)).sum(axis=0)

    def of_freq(self, freqs: Floats) -> Floats:
        """For BPSK, L_R + L_I of (28). For the others, which the paper leaves open, the least J_h over phases."""
        count = 4 * min(len(self._frame.waveform.points), 16)
        phases_rad = np.array([0, np.pi / 2]) if self.is_binary else 2 * np.pi * np.arange(count) / count
        parts = self._of_carriers(np.tile(phases_rad, len(freqs)), freqs.repeat(len(phases_rad)))
        parts = parts.reshape(2, len(freqs), -1)
        return _either_sign(parts).sum(axis=1) if self.is_binary else parts.sum(axis=0).min(axis=1)

    def rail_costs(self) -> Floats:
        """L_R and L_I of BPSK as received."""
        return _either_sign(self._of_carriers(np.array([0, np.pi / 2]), np.zeros(2)))

    def smooth(self, phases_rad: Floats, freq: float) -> Floats:
        """J_e of (19), for BPSK, with the noise variance taken as 1."""
        symbols = self._turned(np.zeros(1), np.array([freq]))[0] * self._signs
        turned = symbols[:, None] * np.exp(-1j * phases_rad)
        biases = np.tanh(np.concatenate([turned.real, turned.imag], axis=1))
        parts = np.zeros((2, biases.shape[1]))
        for group in self._groups:
            parts[len(group) % 2] -= np.arctanh(_ALMOST_ONE * biases[group].prod(axis=0)).sum(axis=0)
        costs = _either_sign(parts)
        return costs[: len(phases_rad)] - costs[len(phases_rad) :]

    def _of_carriers(self, phases_rad: Floats, freqs: Floats) -> Floats:
        """Shaped (2, carrier): the sums over the checks of even weight, and of odd."""
        if len(freqs) * sum(group.size for group in self._groups) > _MOST_EDGES:
            raise CodesyncError(f"{len(freqs)} carriers are too many to try on this code; narrow the frequency range")
        size = max(_BATCH_BITS // len(self._signs), 8)
        parts = [
            self._min_sum(self._frame.waveform.demap(self._turned(phases_rad[batch], freqs[batch]), self.esn0))
            for batch in (slice(first, first + size) for first in range(0, len(freqs), size))
        ]
        return np.concatenate(parts, axis=1) / (4 * self.esn0)

    def _turned(self, phases_rad: Floats, freqs: Floats) -> Samples:
        carriers_rad = phases_rad[:, None] + 2 * np.pi * freqs[:, None] * centred_indices(self._frame.count)
        return self._frame.waveform.combine(self._rails * _blocks.phasors(-carriers_rad)[:, None])

    def _min_sum(self, soft_bits: SoftBits) -> Floats:
        """(9). With soft bits turned positive for 0, its sign holds for checks of any weight."""
        for_zero = np.ascontiguousarray((soft_bits * self._signs).T)
        sizes, ones = np.abs(for_zero), for_zero < 0
        costs = np.zeros((2, len(soft_bits)))
        for group in self._groups:
            weakest, failed = sizes[group].min(axis=0), np.logical_xor.reduce(ones[group], axis=0)
            costs[len(group) % 2] += (weakest * (failed - np.float32(0.5))).sum(axis=0) * 2
        return costs


def _either_sign(parts: Floats) -> Floats:
    """The cost of a BPSK rail or its negative, whichever is lower. The paper has even checks only."""
    return parts[0] - np.abs(parts[1])


def has_checks(frame_code: FrameCode) -> bool:
    return isinstance(frame_code.code, LdpcCode) and len(frame_code.code.checks) > 0


@lru_cache(maxsize=8)
def _check_groups(frame_code: FrameCode) -> list[Indices]:
    """For each weight, the places in the frame of those checks' bits, shaped (weight, check)."""
    assert isinstance(frame_code.code, LdpcCode)
    checks = frame_code.code.checks
    return [
        frame_code.positions[checks.columns[checks.starts[:-1][checks.weights == weight] + np.arange(weight)[:, None]]]
        for weight in np.unique(checks.weights)
    ]
