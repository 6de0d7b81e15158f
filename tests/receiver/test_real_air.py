"""Unsteady carriers, fades, echoes and real transmitters, with nothing declared to the receiver."""

import json

import numpy as np
import pytest
import soundfile
from gnuradio import blocks, channels, gr
from gnuradio.codesync import load_profile, random_payloads, receive, simulate, transmit

RATE_HZ = 48000.0
AR4JA = "ldpc:ar4ja:1024:1/2"
LINKS = {
    "turbo": load_profile("ccsds", code="turbo:ccsds:1784:1/2"),
    "turbo-1/6": load_profile("ccsds", code="turbo:ccsds:1784:1/6"),
    "ldpc": load_profile("ccsds", code=AR4JA),
    "ldpc-qpsk": load_profile("ccsds", code=AR4JA, modulation="qpsk"),
    "conv": load_profile("ccsds"),
    "conv-qpsk": load_profile("ccsds", modulation="qpsk"),
    "burst": load_profile("burst"),
    "marked-burst": load_profile("burst", marker="ccsds"),
    "oqpsk-burst": load_profile("burst", modulation="oqpsk"),
    "16qam-burst": load_profile("burst", modulation="16qam"),
    "turbo-360": load_profile("turbo-360"),
}


def right_count(link, payloads, samples, rate_hz=RATE_HZ):
    """No frame may be wrong, unless it says that it well may be."""
    frames = receive(link, samples, rate_hz)
    assert all(frame.payload in payloads or frame.error_probability > 1e-4 for frame in frames)
    return sum(frame.payload in payloads for frame in frames)


def frames_through(link, ebn0_db, count=10, padding=None, rate_hz=RATE_HZ, **channel):
    rng = np.random.default_rng(41)
    payloads = random_payloads(link, count, rng, **padding or {})
    return right_count(link, payloads, simulate(link, payloads, ebn0_db, rate_hz, rng, **channel).samples, rate_hz)


@pytest.mark.parametrize(
    ("name", "ebn0_db", "channel"),
    [
        ("turbo", 2.2, {"phase_noise_rad": 0.05}),
        ("turbo-1/6", 1.3, {"phase_noise_rad": 0.02}),
        ("burst", 3, {"phase_noise_rad": 0.02}),
        ("burst", 10, {"key_up_hz": 100, "key_up_s": 0.01}),
        ("burst", 2.8, {"before_symbols": 400, "after_symbols": 400}),
        ("ldpc", 6, {"echoes": [(2, -3, 0)]}),
        ("ldpc", 3.5, {"echoes": [(2, -3, 0)]}),
    ],
)
def test_weak_frames(name, ebn0_db, channel):
    assert frames_through(LINKS[name], ebn0_db, **channel) >= 9


CHANNELS = {
    "phase-noise": {"phase_noise_rad": 0.04},
    "key-up": {"key_up_hz": -50},
    "doppler-steps": {"drift_hz_per_s": -60, "doppler_step_s": 0.5},
    "rician": {"fading_hz": 10, "rician_k_db": 8},
    "echo": {"echoes": [(1, -4, 0.5)]},
    "cheap-radios": {"preset": "cheap-radios"},
}


@pytest.mark.parametrize("ebn0_db", [12, 30])
@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("name", ["turbo", "ldpc-qpsk", "conv", "conv-qpsk", "burst", "oqpsk-burst", "turbo-360"])
def test_strong_frames(name, channel, ebn0_db):
    assert frames_through(LINKS[name], ebn0_db, 6, **CHANNELS[channel]) == 6


@pytest.mark.parametrize("ebn0_db", [12, 30])
def test_a_stream_whose_hints_are_smeared_by_a_drift_that_nobody_declared(ebn0_db):
    assert frames_through(LINKS["conv-qpsk"], ebn0_db, 30, drift_hz_per_s=-150, doppler_step_s=0.7) == 30


@pytest.mark.parametrize("channel", ["phase-noise", "rician", "echo"])
def test_strong_frames_of_many_points(channel):
    assert frames_through(LINKS["16qam-burst"], 25, 40, **CHANNELS[channel]) >= 36


@pytest.mark.parametrize("ebn0_db", [5, 25])
@pytest.mark.parametrize("filler", ["data", "carrier", "reversals"])
@pytest.mark.parametrize(
    ("name", "before", "after"), [("burst", 30, 0), ("marked-burst", 300, 100), ("turbo-360", 900, 40)]
)
def test_a_codeword_inside_a_longer_transmission(name, before, after, filler, ebn0_db):
    assert frames_through(LINKS[name], ebn0_db, 5, before_symbols=before, after_symbols=after, filler=filler) == 5


@pytest.mark.parametrize(("name", "least"), [("turbo", 19), ("ldpc", 19), ("burst", 18), ("conv", 13)])
def test_rayleigh_fading(name, least):
    assert frames_through(LINKS[name], 22, 20, fading_hz=4) >= least


@pytest.mark.parametrize("one_carrier", [False, True])
@pytest.mark.parametrize("fill", [0, 0xFF, 0x55, 0x20])
def test_the_lines_of_padded_payloads_are_not_notched(fill, one_carrier):
    assert frames_through(LINKS["burst"], 12, 20, {"used_bytes": 4, "fill": fill}, one_carrier=one_carrier) == 20


@pytest.mark.parametrize("reach_hz", [2e3, 20e3])
def test_bursts_anywhere_in_a_wide_range(reach_hz):
    assert frames_through(load_profile("burst", max_freq_error_hz=reach_hz), 2.6, 12, rate_hz=96e3) == 12


GNU_RADIO_CHANNELS = {
    "cfo-model": lambda: channels.cfo_model(RATE_HZ, 0.3, 30, 3),
    "fading-model": lambda: channels.fading_model(8, 5 / RATE_HZ, True, 4.0, 2),
    "channel-model": lambda: channels.channel_model(0, 3e-4, 1.00002, [1, *[0] * 9, 0.5j], 0),
}


@pytest.mark.parametrize("model", GNU_RADIO_CHANNELS)
@pytest.mark.parametrize("name", ["turbo", "burst"])
def test_gnu_radios_channel_models(name, model):
    link, rng = LINKS[name], np.random.default_rng(5)
    payloads, graph, sink = random_payloads(link, 10, rng), gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_c(np.pad(transmit(link, payloads, RATE_HZ), 3000)), GNU_RADIO_CHANNELS[model](), sink
    )
    graph.run()
    samples = np.array(sink.data())
    assert right_count(link, payloads, samples + rng.normal(0, 0.4, (len(samples), 2)) @ [1, 1j]) == 10


def test_recorded_faults(shared):
    folder = shared / "field-inputs"
    for name, due in json.loads((folder / "expected.json").read_text()).items():
        keys = [{"--max-drift": "max_drift_hz_per_s"}.get(flag, flag[2:]) for flag in due["flags"][::2]]
        link = load_profile(due["profile"], **dict(zip(keys, due["flags"][1::2], strict=True)))
        channel_pair, rate_hz = soundfile.read(folder / name)
        payloads = [frame.payload.hex() for frame in receive(link, channel_pair @ [1, 1j], rate_hz)]
        assert set(payloads) <= set(due["payloads"]), name
        assert len(payloads) >= due["frames_due"], name


def test_bursts_after_a_carrier_are_found_in_a_wide_search_too(shared):
    samples, rate_hz = soundfile.read(shared / "field-inputs" / "burst-after-carrier.wav", dtype="float32")
    link = load_profile("burst", max_freq_error_hz=500)
    assert len(receive(link, samples.view(np.complex64)[:, 0], rate_hz)) == 8
