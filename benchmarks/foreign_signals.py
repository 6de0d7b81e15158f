"""What signals that are not ours cost the burst profiles, in CPU seconds for each second of input.

The simulated ones last 20 s, at each of three levels. The real ones are every recording in the test data.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np
import soundfile
from gnuradio import codesync
from recording_folder import RECORDINGS
from scipy import signal

RATE_HZ = 96_000
LINKS = {
    "burst": ("burst", {}),
    "burst, 20 kHz": ("burst", {"max_freq_error_hz": 20e3}),
    "turbo-360": ("turbo-360", {}),
    "packet": ("packet", {}),
}
_LEVELS_DB = (3, 10, 30)  # over the noise in 9600 Hz
_DURATION_S = 20


def _keyed(count: int, shortest_s: float, longest_s: float, rng: np.random.Generator) -> np.ndarray:
    lengths = (rng.uniform(shortest_s, longest_s, int(count / RATE_HZ / shortest_s) + 1) * RATE_HZ).astype(int)
    return (np.arange(len(lengths)) % 2).repeat(lengths)[:count]


def fm_voice(count: int, rng: np.random.Generator) -> np.ndarray:
    """Syllables of speech-band noise at 2.5 kHz of deviation, in transmissions of up to a few seconds."""
    speech = signal.sosfilt(signal.butter(2, (300, 3000), "band", fs=RATE_HZ, output="sos"), rng.standard_normal(count))
    deviation_hz = 2500 * speech / speech.std() * _keyed(count, 0.05, 0.3, rng)
    return np.exp(2j * np.pi * deviation_hz.cumsum() / RATE_HZ) * _keyed(count, 0.3, 2.0, rng)


def keyed_carrier(count: int, rng: np.random.Generator) -> np.ndarray:
    return np.exp(2j * np.pi * 700 * np.arange(count) / RATE_HZ) * _keyed(count, 0.04, 0.2, rng)


def _other_link(count: int, rng: np.random.Generator, **fields: object) -> np.ndarray:
    link = codesync.load_profile("ccsds", **fields)
    payloads = codesync.random_payloads(link, int(count / RATE_HZ * link.sym_rate / link.frame_symbols) + 1, rng)
    return codesync.simulate(link, payloads, 100, RATE_HZ, rng, freq_offset_hz=20.0).samples[:count]


def other_stream(count: int, rng: np.random.Generator) -> np.ndarray:
    return _other_link(count, rng)


def other_bursts(count: int, rng: np.random.Generator) -> np.ndarray:
    """Our own modulation and symbol rate, and nearly the length of `burst`, with another code."""
    return _other_link(count, rng, bursts=True, modulation="qpsk", code="turbo:lte:672", marker="none")


SIGNALS: list[Callable[[int, np.random.Generator], np.ndarray]] = [fm_voice, keyed_carrier, other_stream, other_bursts]


def in_noise(clean: np.ndarray, level_db: float, rng: np.random.Generator) -> np.ndarray:
    noise = rng.standard_normal(2 * len(clean)).view(np.complex128) * np.sqrt(RATE_HZ / 9600 / 2)
    return (clean * 10 ** (level_db / 20) + noise).astype(np.complex64)


def inputs() -> Iterator[tuple[str, np.ndarray, float]]:
    rng = np.random.default_rng(1)
    for make in SIGNALS:
        clean = make(_DURATION_S * RATE_HZ, rng)
        for level_db in _LEVELS_DB:
            yield f"{make.__name__.replace('_', ' ')}, {level_db} dB", in_noise(clean, level_db, rng), RATE_HZ
    for path in sorted(RECORDINGS.rglob("*.wav")):
        samples, rate_hz = soundfile.read(path, dtype="float32")
        yield path.name, samples if samples.ndim == 1 else samples[:, 0] + 1j * samples[:, 1], rate_hz


def main() -> None:
    links = [codesync.load_profile(profile, **fields) for profile, fields in LINKS.values()]
    warm_up = in_noise(fm_voice(2 * RATE_HZ, rng := np.random.default_rng(0)), 10, rng)
    for link in links:
        codesync.receive(link, warm_up, RATE_HZ)
    print(f"{'':30}{'seconds':>8}", *(f"{name:>14}" for name in LINKS), " false frames")
    for name, samples, rate_hz in inputs():
        cells, false_frames, duration_s = [], 0, len(samples) / rate_hz
        for link in links:
            started = time.process_time()
            try:
                false_frames += len(codesync.receive(link, samples, rate_hz))
                cells.append(f"{(time.process_time() - started) / duration_s:14.2f}")
            except codesync.CodesyncError:  # The input is too slow for the link.
                cells.append(f"{'refused':>14}")
        print(f"{name:30}{duration_s:8.1f}", *cells, f"{false_frames:13}", flush=True)


if __name__ == "__main__":
    main()
