"""Test signals made with numpy alone, so that they share no code with what they test."""

from dataclasses import dataclass

import numpy as np

QAM_LEVELS = np.array([-3, -1, 1, 3]) / np.sqrt(10)
CONSTELLATIONS = {
    "bpsk": np.array([1, -1]),
    "qpsk": np.exp(2j * np.pi * (np.arange(4) + 0.5) / 4),
    "oqpsk": np.exp(2j * np.pi * (np.arange(4) + 0.5) / 4),
    "8psk": np.exp(2j * np.pi * np.arange(8) / 8),
    "16psk": np.exp(2j * np.pi * np.arange(16) / 16),
    "16qam": (QAM_LEVELS[:, None] + 1j * QAM_LEVELS).ravel(),
}
SYMMETRY = {"bpsk": 2, "qpsk": 4, "oqpsk": 4, "8psk": 8, "16psk": 16, "16qam": 4}


def noise(rng, count):
    return (rng.standard_normal(2 * count) / np.sqrt(2)).view(complex).astype(np.complex64)


def tone(cycles_per_sample, count):
    return np.exp(2j * np.pi * cycles_per_sample * np.arange(count))


def wrap(value, period):
    return (value + period / 2) % period - period / 2


def waveform(symbols, rolloff, times):
    """Root-raised-cosine pulses built from their spectrum. The symbols repeat for ever."""
    oversampling = 32
    size = len(symbols) * oversampling
    skirt = (np.abs(np.fft.fftfreq(size, 1 / oversampling)) - (1 - rolloff) / 2) / rolloff
    spectrum = np.tile(np.fft.fft(symbols), oversampling) * np.cos(np.pi / 2 * np.clip(skirt, 0, 1))
    fine = np.fft.ifft(spectrum) * oversampling
    index, fraction = np.divmod(times * oversampling, 1)
    index = index.astype(int)
    return fine[index % size] * (1 - fraction) + fine[(index + 1) % size] * fraction


@dataclass
class Signal:
    """A unit-amplitude signal whose parameters hold at its centre sample."""

    modulation: str = "bpsk"
    symbols: int = 2048
    esn0_db: float = 10
    sps: int = 4
    rolloff: float = 0.35
    freq: float = 0
    drift: float = 0
    timing: float = 0
    clock: float = 0
    phase_rad: float = 0

    def samples(self, rng):
        count = self.symbols * self.sps
        time = (np.arange(count) - count // 2) / self.sps
        data = rng.choice(CONSTELLATIONS[self.modulation], 256 * (self.symbols // 250 + 1))
        symbol_time = (time - self.timing) * (1 + self.clock)
        clean = waveform(data, self.rolloff, symbol_time)
        if self.modulation == "oqpsk":
            clean = clean.real + 1j * waveform(data, self.rolloff, symbol_time - 0.5).imag
        phase_rad = self.phase_rad + 2 * np.pi * time * (self.freq + self.drift * time / 2)
        sigma = np.sqrt(self.sps * 10 ** (-self.esn0_db / 10))
        return (clean * np.exp(1j * phase_rad) + sigma * noise(rng, count)).astype(np.complex64)
