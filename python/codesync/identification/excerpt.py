"""Keeps the most promising stretch of an input of any length, in bounded memory."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..link.description import framer_of
from ..receiver.plan import Plan

MAX_SAMPLES = 2**22
_FRAMES = 5.0  # an unknown marker shows by recurring
_MIN_SYMBOLS = 32768
_MIN_SAMPLES = 2**18
_SPECTRUM_BINS = 256
_SPECTRA = 48


class Excerpt:
    """Promise is power over the spectrum's floor, which a gain control does not change."""

    def __init__(self, plan: Plan) -> None:
        symbols = max(_FRAMES * framer_of(plan.link).frame_symbols, _MIN_SYMBOLS)
        length = int(np.clip(symbols * plan.input_rate_hz / plan.link.point_rate, _MIN_SAMPLES, MAX_SAMPLES))
        self._rate_hz = plan.input_rate_hz
        self._best, self._filling = (np.empty(length, np.float32 if plan.real_input else np.complex64) for _ in "ab")
        self._previous = self._filling
        self._best_start, self._best_promise = 0, -1.0
        self._count = 0

    def add(self, samples: np.ndarray) -> None:
        length = len(self._filling)
        while len(samples):
            filled = self._count % length
            part, samples = samples[: length - filled], samples[length - filled :]
            self._filling[filled : filled + len(part)] = part
            self._count += len(part)
            if self._count % length == 0:
                self._previous = self._filling
                if (promise := _promise(self._filling)) > self._best_promise:
                    self._best, self._filling = self._filling, self._best
                    self._best_start, self._best_promise = self._count - length, promise

    def best(self) -> tuple[np.ndarray, float]:
        """The samples, and the time of the first in seconds."""
        length = len(self._filling)
        if self._count < length:
            return self._filling[: self._count], 0.0
        filled = self._count % length
        last = np.concatenate([self._previous[filled:], self._filling[:filled]])
        if _promise(last) > self._best_promise:
            return last, (self._count - length) / self._rate_hz
        return self._best, self._best_start / self._rate_hz


def _promise(samples: np.ndarray) -> float:
    starts = np.linspace(0, len(samples) - _SPECTRUM_BINS, _SPECTRA).astype(np.intp)
    pieces = sliding_window_view(samples, _SPECTRUM_BINS)[starts]
    pieces = np.where(np.isfinite(pieces), pieces, 0) * np.hanning(_SPECTRUM_BINS)
    powers = np.abs(np.fft.fft(pieces)) ** 2
    live = powers.any(axis=1)
    if not live.any():
        return 0.0
    spectrum = np.sort(powers.mean(axis=0))
    return float(live.mean() * spectrum.mean() / (spectrum[_SPECTRUM_BINS // 8] + 1e-9 * spectrum.mean()))
