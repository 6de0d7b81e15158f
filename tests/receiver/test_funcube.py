import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from funcube_audio import LINK, Pass
from gnuradio.codesync import receive, simulate, transmit
from gnuradio.codesync.link.description import codeword_of
from gnuradio.codesync.link.transmitter import channel_bits, random_payloads
from scipy import signal


def vectors(shared, name):
    return json.loads((shared / "standards" / "vectors" / f"{name}.json").read_text())["vectors"]


def bits_of(text):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))


def recording(shared, name):
    truth = json.loads((shared / "recordings" / "expected.json").read_text())[name]
    return *soundfile.read(shared / "recordings" / name), [bytes.fromhex(text) for text in truth["payloads"]]


def payloads_in(samples, rate_hz, link=LINK):
    return [frame.payload for frame in receive(link, samples, rate_hz)]


def test_the_profile_encodes_as_the_reference_encoder(shared):
    for vector in vectors(shared, "ao40_fec"):
        np.testing.assert_array_equal(channel_bits(LINK, [bytes.fromhex(vector["message"])]), bits_of(vector["output"]))


def test_the_profile_encodes_as_the_satellite(shared):
    (vector,) = (vector for vector in vectors(shared, "on_air") if vector["satellite"] == "AO-73")
    sent = channel_bits(LINK, [bytes.fromhex(vector["message"])])
    assert np.count_nonzero(sent != bits_of(vector["received"])) == vector["mismatches"]


@pytest.mark.parametrize("name", ["ao-73.wav", "nayif-1.wav"])
def test_the_command_decodes_a_recording_with_no_flags(shared, name):
    command = [sys.executable, "-m", "gnuradio.codesync", "decode", "funcube", shared / "recordings" / name, "--json"]
    lines = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.splitlines()
    assert [bytes.fromhex(json.loads(line)["payload"]) for line in lines] == recording(shared, name)[2]


def test_ao73_decodes_in_noise(shared):
    audio, rate_hz, expected = recording(shared, "ao-73.wav")
    noisy = (audio + 0.55 * np.random.default_rng(seed).standard_normal(len(audio)) for seed in range(200, 207))
    results = [payloads_in(samples, rate_hz) for samples in noisy]
    assert all(result in ([], expected) for result in results)
    assert results.count(expected) >= 6


@pytest.mark.parametrize("name", ["ao-73.wav", "nayif-1.wav"])
@pytest.mark.parametrize(("shift_hz", "stretch"), [(-480, 1.007), (1700, 0.998), (9000, 1.002)])
def test_a_recording_decodes_retuned_and_on_another_clock(shared, name, shift_hz, stretch):
    audio, rate_hz, expected = recording(shared, name)
    analytic = signal.hilbert(audio, 1 << 19)[: len(audio)]
    shifted = (analytic * np.exp(2j * np.pi * shift_hz * np.arange(len(audio)) / rate_hz)).real
    assert payloads_in(shifted, rate_hz / stretch) == expected


PASSES = {
    "weak": Pass(esn0_db=-0.8),
    "folded at 0 Hz": Pass(esn0_db=1, carrier_hz=400, clock_error_ppm=5000),
    "high and slow": Pass(esn0_db=0, carrier_hz=2800, clock_error_ppm=-5000, rate_hz=8000),
    "drifting": Pass(esn0_db=0, drift_hz_per_s=-45, idle=False),
    "retuned": Pass(esn0_db=1, step_hz=100),
    "on a wandering clock": Pass(esn0_db=4, clock_wander_symbols=1),
    "fading": Pass(esn0_db=7, fade_depth=1),
    "beside a tone": Pass(esn0_db=0.5, tone_db=15),
    "through a narrow filter": Pass(esn0_db=3, carrier_hz=700, passband_hz=(300, 2700)),
    "I and Q": Pass(esn0_db=0, iq=True, rate_hz=24000, carrier_hz=-5100, drift_hz_per_s=30),
    "filling the file": Pass(esn0_db=0, lead_symbols=0, trail_symbols=0),
    "cut at both ends": Pass(esn0_db=10, frames=2, lead_symbols=-1000, trail_symbols=-1000),
    "back to back over slices": Pass(esn0_db=1, frames=6, gap_symbols=0, clock_error_ppm=5000, rate_hz=8000),
    "free of noise": Pass(esn0_db=200, frames=3),
}


@pytest.mark.parametrize("name", PASSES)
def test_a_simulated_pass_gives_its_frames(name):
    samples, sent = PASSES[name].record(np.random.default_rng(300))
    assert payloads_in(samples, PASSES[name].rate_hz) == sent


def test_a_frame_reports_what_the_channel_did():
    rng = np.random.default_rng(1)
    fixed = {"freq_offset_hz": 2345.0, "drift_hz_per_s": 0.0, "clock_error_ppm": 3000.0, "inverted_spectrum": False}
    simulation = simulate(LINK, random_payloads(LINK, 1, rng), 9.0, 24000, rng, **fixed)
    (frame,) = receive(LINK, simulation.samples, 24000)
    assert frame.sample_offset == pytest.approx(simulation.sample_offsets[0], abs=2)
    assert frame.freq_offset_hz == pytest.approx(2345, abs=0.3)
    assert frame.esn0_db == pytest.approx(simulation.esn0_db, abs=0.4)
    assert abs(np.angle(np.exp(1j * (frame.phase_rad - simulation.offsets[0].phase_rad)))) < 0.4


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_level_does_not_matter(scale):
    sent = [bytes(256), bytes([255] * 256)]
    assert payloads_in(scale * transmit(LINK, sent, 9600), 9600) == sent


@pytest.mark.parametrize("kind", ["nothing", "silence", "noise", "tone", "reversals", "random bits"])
def test_anything_else_gives_no_frame(kind):
    rng, times_s = np.random.default_rng(2), np.arange(72000) / 12000
    tone = np.cos(2 * np.pi * 1500 * times_s)
    samples = {
        "nothing": np.zeros(0),
        "silence": 0 * tone,
        "noise": rng.standard_normal(len(tone)),
        "tone": tone,
        "reversals": tone * np.cos(2 * np.pi * 600 * times_s),
        "random bits": tone * rng.choice([-1, 1], 7200).repeat(10),
    }[kind]
    assert payloads_in(samples, 12000) == []


def test_pinned_bits_agree_with_the_plain_decoder_and_help_the_rest():
    framer, rng = codeword_of(LINK), np.random.default_rng(3)
    frame_code, message = framer.frame_code, rng.integers(0, 2, 2560, np.uint8)
    soft = (2.0 * frame_code.encode(message) - 1 + rng.normal(0, 1.1, 5200)).astype(np.float32) * np.float32(2 / 1.21)
    plain, unpinned = (
        frame_code.decode(soft[None]),
        frame_code.decode(soft[None], prior=np.zeros((1, 2560), np.float32)),
    )
    np.testing.assert_allclose(np.tanh(unpinned.extrinsic / 2), np.tanh(plain.extrinsic / 2), atol=0.01)
    known = np.arange(2560) // 8 % 2 == 0
    pinned = frame_code.decode(soft[None], prior=(known * (40.0 * message - 20)).astype(np.float32)[None])
    before, after = (np.count_nonzero(((result.message[0] > 0) != message)[~known]) for result in (plain, pinned))
    assert after < before / 4


def test_another_code_in_the_same_layout_decodes():
    link = replace(LINK, code="ldpc:ar4ja:1024:1/2", reed_solomon="none", payload_bytes=None, rs_interleave=1)
    rng = np.random.default_rng(4)
    sent = random_payloads(link, 3, rng)
    assert payloads_in(simulate(link, sent, 6.0, 24000, rng).samples, 24000, link) == sent
