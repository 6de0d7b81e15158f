"""Inputs for the tests of identification."""

import numpy as np
from gnuradio import codesync
from scipy import signal

RATE_HZ = 48000


def sent(profile="ccsds", ebn0_db=6, count=5, channel=(), rate_hz=RATE_HZ, seed=11, **fields):
    link, rng = codesync.load_profile(profile, **fields), np.random.default_rng(seed)
    payloads = codesync.random_payloads(link, count, rng)
    return payloads, codesync.simulate(link, payloads, ebn0_db, rate_hz, rng, **dict(channel)).samples


def noise(count, seed=12):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


def tone(count, freq_hz):
    return np.exp(2j * np.pi * freq_hz / RATE_HZ * np.arange(count)).astype(np.complex64)


def speech(count, seed=13):
    """Syllables of a gliding pitch through three formants, with pauses."""
    rng, parts = np.random.default_rng(seed), []
    while sum(map(len, parts)) < count:
        length = int(RATE_HZ * rng.uniform(0.1, 0.35))
        cycles = np.cumsum(np.linspace(*rng.uniform(90, 220, 2), length)) / RATE_HZ
        pulses = np.diff(np.floor(cycles), prepend=0) + 0.02 * rng.standard_normal(length)
        voiced = sum(
            signal.lfilter(*signal.iirpeak(rng.uniform(*span), 6, RATE_HZ), pulses)
            for span in ((300, 800), (900, 2000), (2200, 3000))
        )
        parts += [
            voiced / np.abs(voiced).max() * np.hanning(length) ** 0.5,
            np.zeros(int(RATE_HZ * rng.uniform(0, 0.1))),
        ]
    return np.concatenate(parts)[:count].astype(np.float32)


def frequency_modulated(audio, deviation_hz=5000, freq_hz=3000):
    return np.exp(2j * np.pi * np.cumsum(deviation_hz * audio + freq_hz) / RATE_HZ).astype(np.complex64)


def discriminated(samples, passband_hz=20000):
    """What a receiver in FM mode records."""
    band = signal.lfilter(signal.firwin(65, passband_hz / 2, fs=RATE_HZ), 1, samples)
    return np.angle(band[1:] * band[:-1].conj()).astype(np.float32) / 4


def uncoded(order, count=40000, esn0_db=12, samples_per_symbol=5, seed=14):
    """PSK of random symbols, through scipy's filter."""
    points = np.exp(2j * np.pi * np.random.default_rng(seed).integers(order, size=count) / order)
    taps = signal.firwin(16 * samples_per_symbol + 1, 1.1 / samples_per_symbol, window=("kaiser", 8))
    shaped = signal.upfirdn(taps / np.linalg.norm(taps), points, samples_per_symbol)
    return (shaped + noise(len(shaped)) * np.sqrt(10 ** (-esn0_db / 10) / 2)).astype(np.complex64)


def payloads_by(signal, samples, rate_hz=RATE_HZ):
    return [frame.payload for frame in codesync.receive(signal.link, samples, rate_hz)]
