"""Tells one audio signal that was saved on two channels from I and Q, by the samples alone.

I and Q fill the plane, since a carrier turns and noise is round. Two copies of one signal lie on a line, whatever
their levels and signs. So does BPSK on a carrier of exactly 0 Hz with no noise in Q, which has to stay I and Q.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from .recording import Chunk, Recording

_PROBE_SAMPLES = 2**15
_PIECE_SAMPLES = 2**12
_MAX_HELD_SAMPLES = 2**20
# Four steps of a 16-bit sample: dither, which differs between the channels, stays below it.
_QUIET_LEVEL = 2.0**-13
# The power off the line, over that on it. Lossy codecs leave up to -17 dB; unbalanced I and Q stay above -10 dB.
_MAX_OFF_LINE = 0.04
# Gaussian noise has 3, and two levels have 1. Pulse shaping, or noise at Es/N0 -1 dB, brings those to 2.3 at most.
_MAX_BINARY_KURTOSIS = 2.5
_BLOCK_SAMPLES = 64
_SPECTRUM_SAMPLES = 256


def as_audio_if_twins(recording: Recording, samples_a_symbol: float = 1.0) -> Recording:
    """Looks at the first samples that are not silence. The result replaces `recording`, and loses none of them.

    `samples_a_symbol`, if known, tells clipped audio from BPSK, which both have two levels.
    """
    return _Probed(recording, *twin_weights(recording, samples_a_symbol))


def twin_weights(
    recording: Recording, samples_a_symbol: float = 1.0
) -> tuple[deque[Chunk | None], NDArray[np.float32] | None]:
    """The chunks that it had to read, and each channel's weight in the one signal. I and Q have no weights."""
    held, probe = _read_ahead(recording)
    weights = _channel_weights(probe)
    if weights is not None and not recording.is_named_as_audio:
        signal = weights[0] * probe.real + weights[1] * probe.imag
        signal -= signal.mean()
        if _lies_around_zero_hz(signal, samples_a_symbol) and _has_two_levels(signal):
            weights = None
    return held, weights


def joined(chunk: Chunk, weights: NDArray[np.float32] | None) -> Chunk:
    """The one signal of two channels, under the weights of `twin_weights`. With none, the chunk stays I and Q."""
    if weights is None:
        return chunk
    with np.errstate(over="ignore", invalid="ignore"):  # The front end counts and drops what is not finite.
        return weights[0] * chunk.real + weights[1] * chunk.imag


class _Probed(Recording):
    def __init__(self, source: Recording, held: deque[Chunk | None], weights: NDArray[np.float32] | None) -> None:
        self._source, self._held, self._weights = source, held, weights
        self.is_real = weights is not None
        self.sample_rate_hz, self.center_freq_hz = source.sample_rate_hz, source.center_freq_hz
        self.start_time_s, self.later_times = source.start_time_s, source.later_times
        self.total_samples, self.is_stream = source.total_samples, source.is_stream

    def read(self, max_samples: int) -> Chunk | None:
        chunk = self._held.popleft() if self._held else self._source.read(max_samples)
        if chunk is None:
            return None
        if len(chunk) > max_samples:
            self._held.appendleft(chunk[max_samples:])
            chunk = chunk[:max_samples]
        return joined(chunk, self._weights)

    def read_into(self, samples: Chunk) -> int | None:
        is_plain = not self._held and self._weights is None
        return self._source.read_into(samples) if is_plain else super().read_into(samples)

    def close(self) -> None:
        self._source.close()


def _read_ahead(recording: Recording) -> tuple[deque[Chunk | None], NDArray[np.complex128]]:
    """Every chunk that was read, and the samples to judge by. A closed squelch of any length takes no memory."""
    held: deque[Chunk | None] = deque()
    loud: list[Chunk] = []
    quiet: list[Chunk] = []
    loud_count = quiet_count = 0
    while loud_count < _PROBE_SAMPLES and quiet_count < _MAX_HELD_SAMPLES:
        chunk = recording.read(_PIECE_SAMPLES)
        if chunk is None:
            held.append(None)
            break
        if not len(chunk):
            if loud_count >= _PIECE_SAMPLES:  # A pipe has paused, and its frames should not wait.
                break
        elif (chunk == chunk[0]).all():
            repeats = len(chunk)
            if held and (last := held[-1]) is not None and not last.strides[0] and last[0] == chunk[0]:
                repeats += len(last)
                held.pop()
            held.append(np.broadcast_to(chunk[0], repeats))
        else:
            held.append(chunk)
            finite = chunk[np.isfinite(chunk)]
            if np.abs(finite).max(initial=0) > _QUIET_LEVEL:
                loud.append(finite)
                loud_count += len(chunk)
            else:
                quiet.append(finite)
                quiet_count += len(chunk)
    return held, np.concatenate([np.zeros(0, complex), *(loud or quiet)])


def _channel_weights(probe: NDArray[np.complex128]) -> NDArray[np.float32] | None:
    """Weights that join the channels in proportion to their levels, or None for I and Q."""
    if len(probe) < _SPECTRUM_SAMPLES:
        return None
    (off_line, on_line), axes = np.linalg.eigh(np.cov(probe.real, probe.imag))
    if not off_line < _MAX_OFF_LINE * on_line:
        return None
    line = axes[:, 1]
    return (line / np.abs(line).sum() * np.sign(line[np.abs(line).argmax()])).astype(np.float32)


def _lies_around_zero_hz(signal: NDArray[np.float64], samples_a_symbol: float) -> bool:
    """Within 10 dB of its peak there, and mostly inside 0.6 of the symbol rate, where any roll-off keeps 90%."""
    powers = (np.abs(np.fft.rfft(_rows(signal, _SPECTRUM_SAMPLES) * np.hanning(_SPECTRUM_SAMPLES))) ** 2).mean(axis=0)
    inside = powers[: 2 + int(0.6 * _SPECTRUM_SAMPLES / samples_a_symbol)]
    return bool(powers[:2].max() > 0.1 * powers.max() and inside.sum() > 0.75 * powers.sum())


def _has_two_levels(signal: NDArray[np.float64]) -> bool:
    """The gaps between bursts, 13 dB or more below them, are left out."""
    blocks = _rows(signal, _BLOCK_SAMPLES) ** 2
    powers = blocks.mean(axis=1)
    squares = blocks[powers >= 0.05 * powers.max()]
    return bool((squares**2).mean() < _MAX_BINARY_KURTOSIS * squares.mean() ** 2)


def _rows(signal: NDArray[np.float64], length: int) -> NDArray[np.float64]:
    return signal[: len(signal) // length * length].reshape(-1, length)
