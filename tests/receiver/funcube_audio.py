"""FUNcube passes as an SSB receiver delivers them. benchmarks/funcube.py uses them too."""

from dataclasses import dataclass, replace

import numpy as np
from gnuradio.codesync import load_profile
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.transmitter import channel_bits, random_payloads
from scipy import signal

LINK = load_profile("funcube")
FRAME_SYMBOLS = 5200


@dataclass(frozen=True)
class Pass:
    esn0_db: float = 2.0
    rate_hz: float = 12000.0
    iq: bool = False
    frames: int = 1
    lead_symbols: float = 700.3
    gap_symbols: int = 800
    trail_symbols: float = 500.0
    idle: bool = True
    """Reversals around the frames. Otherwise the transmitter is off there."""
    carrier_hz: float = 1500.0
    """In the middle of the recording."""
    drift_hz_per_s: float = 0.0
    step_hz: float = 0.0
    """The receiver is retuned by this much, up and down in turn."""
    step_period_s: float = 1.0
    clock_error_ppm: float = 0.0
    clock_wander_symbols: float = 0.0
    """The peak of a swing that takes 5 s."""
    phase_noise_rad: float = 0.0
    fade_depth: float = 0.0
    """The amplitude swings by this share. At 1 it has nulls."""
    fade_period_s: float = 3.0
    tone_db: float | None = None
    """Over the signal's power."""
    tone_offset_hz: float = 230.0
    rolloff: float = 0.5
    passband_hz: tuple[float, float] | None = None

    def start_s(self, index):
        sym_rate = 1200 * (1 + 1e-6 * self.clock_error_ppm)
        return (self.lead_symbols + index * (FRAME_SYMBOLS + self.gap_symbols)) / sym_rate

    def record(self, rng):
        """The samples and the payloads."""
        payloads = random_payloads(LINK, self.frames, rng)
        duration_s = self.start_s(self.frames - 1) + (FRAME_SYMBOLS + self.trail_symbols) / self._sym_rate
        times_s = np.arange(int(duration_s * self.rate_hz)) / self.rate_hz
        samples = self._baseband(payloads, times_s) * self._carrier(times_s, rng)
        if self.tone_db is not None:
            samples += 10 ** (self.tone_db / 20) * np.exp(
                2j * np.pi * (self.carrier_hz + self.tone_offset_hz) * times_s
            )
        sigma = np.sqrt(self.rate_hz / 2400) * 10 ** (-self.esn0_db / 20)
        if self.iq:
            return samples + sigma * rng.standard_normal(2 * len(samples)).view(complex), payloads
        audio = np.sqrt(2) * samples.real + sigma * rng.standard_normal(len(samples))
        if self.passband_hz:
            audio = signal.sosfilt(signal.butter(6, self.passband_hz, "bandpass", fs=self.rate_hz, output="sos"), audio)
        return audio, payloads

    @property
    def _sym_rate(self):
        return 1200 * (1 + 1e-6 * self.clock_error_ppm)

    def _baseband(self, payloads, times_s):
        before, gap = int(max(self.lead_symbols, 0)) + 20, np.zeros(self.gap_symbols, np.uint8)
        parts = [part for payload in payloads for part in (channel_bits(LINK, [payload]), gap)][:-1]
        bits = np.pad(np.concatenate(parts), (before, int(max(self.trail_symbols, 0)) + 20))
        symbols = np.cumprod(2.0 * bits - 1).astype(np.complex64)
        if not self.idle:
            symbols[:before] = 0
            symbols[before + sum(map(len, parts)) :] = 0
        times_symbols = times_s * self._sym_rate - self.lead_symbols + before
        times_symbols += self.clock_wander_symbols * np.sin(2 * np.pi * times_s / 5)
        return framer_of(replace(LINK, rolloff=self.rolloff)).waveform.shape(symbols, times_symbols)

    def _carrier(self, times_s, rng):
        freqs_hz = self.carrier_hz + self.drift_hz_per_s * (times_s - times_s[-1] / 2)
        freqs_hz += self.step_hz * ((times_s / self.step_period_s + 2 * rng.random()) // 1 % 2 - 0.5)
        wander_rad = rng.normal(0, self.phase_noise_rad * np.sqrt(1200 / self.rate_hz), len(times_s))
        phases_rad = np.cumsum(2 * np.pi * freqs_hz / self.rate_hz + wander_rad) + 2 * np.pi * rng.random()
        fading = 1 + self.fade_depth * np.cos(2 * np.pi * (times_s / self.fade_period_s + rng.random()))
        return fading / np.sqrt(1 + self.fade_depth**2 / 2) * np.exp(1j * phases_rad)
