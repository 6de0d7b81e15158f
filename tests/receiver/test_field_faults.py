"""Faults that users of other receivers report, and what cheap radios do. A fault costs only the frames it touches."""

from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.link.description import framer_of

LINKS = {
    "convolutional-bpsk": ("by70-1", {"max_freq_error_hz": 3000}, 5.0),
    "convolutional-qpsk": ("ccsds", {"modulation": "qpsk", "max_freq_error_hz": 3000, "max_drift_hz_per_s": 100}, 5.0),
    "ldpc-stream": (
        "ccsds",
        {"code": "ldpc:ar4ja:1024:1/2", "modulation": "qpsk", "max_freq_error_hz": 3000, "max_drift_hz_per_s": 100},
        4.0,
    ),
    "ldpc-bursts": ("burst", {"max_freq_error_hz": 3000, "max_drift_hz_per_s": 100}, 4.0),
    "turbo-bursts": ("turbo-360", {}, 4.5),
}
RATE_HZ = 48000.0
COUNT = 24


@dataclass
class Scene:
    link: object
    payloads: list
    samples: np.ndarray
    starts: np.ndarray
    noise_rms: float

    @property
    def frame_samples(self):
        return framer_of(self.link).frame_symbols * RATE_HZ / self.link.sym_rate

    @property
    def times_s(self):
        return np.arange(len(self.samples)) / RATE_HZ

    def inside(self, frame, share=0.5):
        return int(self.starts[frame] + share * self.frame_samples)

    def noise(self, count, seed=0):
        return self.noise_rms * np.random.default_rng(seed).standard_normal(2 * count).view(complex) / np.sqrt(2)

    def check(self, samples, spoiled=()):
        """Every frame but the spoiled ones, in order, and nothing that was not sent."""
        frames = receive(self.link, samples, RATE_HZ)
        numbers = [self.payloads.index(frame.payload) for frame in frames]
        assert [each for each in numbers if each not in spoiled] == [n for n in range(COUNT) if n not in spoiled]
        return frames


def make_scene(name, extra_db=0.0, **fixed):
    profile, fields, ebn0_db = LINKS[name]
    link, rng = load_profile(profile, **fields), np.random.default_rng(21)
    payloads = random_payloads(link, COUNT, rng)
    fixed = {"freq_offset_hz": 20.0, "drift_hz_per_s": 0.0, **fixed}
    simulation = simulate(link, payloads, ebn0_db + extra_db, RATE_HZ, rng, **fixed)
    noise_rms = np.sqrt(RATE_HZ / link.sym_rate * 10 ** (-simulation.esn0_db / 10))
    return Scene(link, payloads, simulation.samples.astype(complex), simulation.sample_offsets, noise_rms)


@pytest.fixture(params=LINKS)
def name(request):
    return request.param


@pytest.fixture
def scene(name):
    return make_scene(name)


@pytest.mark.parametrize("name", [name for name in LINKS if name != "turbo-bursts"])
@pytest.mark.parametrize("offset_hz", [1200, -2400, 2450])
def test_a_carrier_a_fraction_of_the_symbol_rate_off(name, offset_hz):
    scene = make_scene(name, freq_offset_hz=offset_hz)
    assert all(abs(frame.freq_offset_hz - offset_hz) < 3 for frame in scene.check(scene.samples))


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_every_rotation(scene, quarters):
    scene.check(scene.samples * 1j**quarters)


@pytest.mark.parametrize("change", [np.conj, lambda samples: samples.imag + 1j * samples.real])
def test_an_inverted_spectrum_is_flagged(name, change):
    scene = make_scene(name, inverted_spectrum=False)
    frames = scene.check(change(scene.samples))
    assert {frame.inverted_spectrum for frame in frames} == {scene.link.modulation != "bpsk"}


def test_a_quarter_turn_in_mid_frame(scene):
    scene.samples[scene.inside(9) :] *= 1j
    scene.check(scene.samples, spoiled={9})


@pytest.mark.parametrize("skip", [1, 2, 333])
def test_any_start_sample(scene, skip):
    scene.check(scene.samples[skip:])


def test_a_signal_after_long_noise_with_dc(scene):
    scene.check(np.concatenate([scene.noise(400_000), scene.samples]) + 3)


@pytest.mark.parametrize("name", [name for name in LINKS if name != "turbo-bursts"])
def test_a_doppler_curve_after_noise(name):
    scene = make_scene(name)
    width_s = scene.times_s[-1] / 4
    freqs_hz = -90 * width_s * np.tanh((scene.times_s - 2 * width_s) / width_s)
    swept = scene.samples * np.exp(2j * np.pi * np.cumsum(freqs_hz) / RATE_HZ)
    frames = scene.check(np.concatenate([scene.noise(100_000), swept]))
    truth_hz = 20 + freqs_hz[[scene.inside(number) for number in range(COUNT)]]
    assert np.abs([frame.freq_offset_hz for frame in frames] - truth_hz).max() < 3


def test_staircase_doppler_correction(name):
    """A drift of 10 Hz a second, corrected in steps of 5 Hz."""
    scene = make_scene(name)
    scene.check(scene.samples * np.exp(2j * np.pi * np.cumsum(10 * (scene.times_s % 0.5)) / RATE_HZ))


@pytest.mark.parametrize("level_db", [0, 20])
def test_dc(scene, level_db):
    scene.check(scene.samples + 10 ** (level_db / 20) * np.exp(1j))


@pytest.mark.parametrize("count", [1, 75, 10_000])
def test_dropped_samples(scene, count):
    first = scene.inside(9)
    cut = {n for n in range(COUNT) if first - scene.frame_samples < scene.starts[n] < first + count}
    scene.check(np.delete(scene.samples, first + np.arange(count)), spoiled=cut)


@pytest.mark.parametrize("step_db", [30, -30])
def test_level_steps_and_a_gap(scene, step_db):
    scene.samples[scene.inside(7) : scene.inside(15)] *= 10 ** (step_db / 20)
    scene.samples[scene.inside(19, 0.3) : scene.inside(19, 0.9)] = 0
    scene.check(scene.samples, spoiled={7, 15, 19})


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_runs_of_bad_values(scene, value):
    scene.samples[scene.inside(9, 0.3) : scene.inside(9, 0.7)] = value
    scene.check(scene.samples, spoiled={9})


def test_clipping(scene):
    parts = scene.samples.view(float)
    scene.check(parts.clip(-parts.std(), parts.std()).view(complex))


def test_three_bit_samples(scene):
    parts = scene.samples.view(float)
    scene.check(np.rint(parts / (0.6 * parts.std())).clip(-4, 3).view(complex))


def test_iq_imbalance(scene):
    skew_rad, samples = np.radians(3), scene.samples
    scene.check(
        samples.real + 1j * 10 ** (0.5 / 20) * (samples.imag * np.cos(skew_rad) + samples.real * np.sin(skew_rad))
    )


@pytest.mark.parametrize("freq_hz", [31.0, -1700.3, 4200.0])
def test_a_spur_as_strong_as_the_signal(scene, freq_hz):
    scene.check(scene.samples + np.exp(2j * np.pi * freq_hz * scene.times_s))


def test_impulses(scene):
    places = np.random.default_rng(3).integers(0, len(scene.samples), len(scene.samples) // 1000)
    scene.samples[places] += 100 * scene.noise(len(places), seed=4)
    scene.check(scene.samples)


def test_a_stronger_neighbour_in_the_next_channel(scene):
    other, rng = load_profile("ccsds", modulation="qpsk"), np.random.default_rng(5)
    payloads = random_payloads(other, len(scene.samples) // 10_000 + 1, rng)
    neighbour = simulate(other, payloads, 60, RATE_HZ, rng, freq_offset_hz=14_400, drift_hz_per_s=0).samples
    scene.check(scene.samples + 10 * neighbour[: len(scene.samples)])


def test_spin_fading(name):
    """The signal swings by 10 dB about once in five frames, and the noise stays."""
    clean, scene = make_scene(name, extra_db=80), make_scene(name)
    gains_db = 5 + 5 * np.sin(2 * np.pi * np.arange(len(clean.samples)) / (5.3 * clean.frame_samples))
    scene.check(clean.samples * 10 ** (gains_db / 20) + scene.noise(len(clean.samples)))


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_any_scale(scene, scale):
    scene.check(scale * scene.samples)
