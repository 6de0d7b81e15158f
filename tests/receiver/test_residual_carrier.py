"""Residual carriers. Most signals here are made from the channel bits alone, with GNU Radio's phase modulator."""

import numpy as np
import pytest
from gnuradio import analog, blocks, gr
from gnuradio.codesync import CodesyncError, load_profile, random_payloads, receive, simulate, sweep, transmit
from gnuradio.codesync.cli.flowgraph_receiver import receive_by_flowgraph
from gnuradio.codesync.link.transmission import Transmission
from gnuradio.codesync.link.transmitter import channel_bits
from scipy import signal, special

KINDS = {
    "nrz": {"modulation": "pm-nrz"},
    "biphase": {"modulation": "pm-biphase"},
    "sine": {"modulation": "pm-subcarrier", "subcarrier_hz": 33_333.0},
    "square": {"modulation": "pm-subcarrier", "subcarrier_hz": 14_000.0, "subcarrier_shape": "square"},
}
TURBO, RATE_HZ = "turbo:ccsds:1784:1/6", 112_000.0


def foreign_signal(link, payloads, index_rad, esn0_db, rng, freq_hz=101.0, drift=1.0, walk_rad=0.0, rate_hz=RATE_HZ):
    """With a clock 60 ppm off and a subcarrier 200 ppm off, through a radio's filter. Gives C/N0 too."""
    levels = np.concatenate(
        [rng.choice([-1, 1], 500), 2.0 * channel_bits(link, payloads) - 1, rng.choice([-1, 1], 500)]
    )
    times_s = np.arange(int(3 * rate_hz * (len(levels) - 9) / link.sym_rate)) / (3 * rate_hz)
    symbols = times_s * link.sym_rate * (1 + 60e-6) + 0.37
    wave, shares = np.ones(len(symbols)), (np.cos(index_rad) ** 2, np.sin(index_rad) ** 2)
    if link.modulation == "pm-biphase":
        wave = np.where(symbols % 1 < 0.5, 1, -1)
    elif link.subcarrier_hz:
        wave = np.sin(2 * np.pi * link.subcarrier_hz * (1 - 200e-6) * times_s + 1.0)
        if link.subcarrier_shape == "square":
            wave = np.sign(wave)
        else:
            shares = special.j0(index_rad) ** 2, 2 * special.j1(index_rad) ** 2
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_f(levels[symbols.astype(int)] * wave)
    flowgraph.connect(source, analog.phase_modulator_fc(index_rad), sink)
    flowgraph.run()
    samples, times_s = signal.resample_poly(np.array(sink.data()), 1, 3), times_s[::3]
    walk = walk_rad * np.sqrt(link.sym_rate / rate_hz) * rng.standard_normal(len(samples)).cumsum()
    samples *= np.exp(1j * (2 * np.pi * times_s * (freq_hz + drift * times_s / 2) + walk + 2.0))
    noise_density = shares[1] / link.sym_rate / 10 ** (esn0_db / 10)
    samples += np.sqrt(noise_density * rate_hz / 2) * rng.standard_normal(2 * len(samples)).view(complex)
    return samples.astype(np.complex64), 10 * np.log10(shares[0] / noise_density)


def payloads_of(frames):
    return [frame.payload for frame in frames]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("code", "esn0_db", "index_rad"), [(TURBO, -6.3, 1.35), ("conv:ccsds", 0.6, 0.8)])
def test_a_weak_signal_gives_its_frames_carrier_and_index(kind, code, esn0_db, index_rad):
    link, rng = load_profile("ccsds", code=code, **KINDS[kind]), np.random.default_rng(1)
    payloads = random_payloads(link, 3, rng)
    samples, cn0_db_hz = foreign_signal(link, payloads, index_rad, esn0_db, rng, walk_rad=0.005)
    frames = receive(link, samples, RATE_HZ)
    assert payloads_of(frames) == payloads
    for number, frame in enumerate(frames):
        assert frame.time_s * link.sym_rate * (1 + 60e-6) == pytest.approx(
            500.13 + number * link.frame_symbols, abs=0.1
        )
        assert frame.freq_offset_hz == pytest.approx(101 + frame.time_s + link.frame_symbols / 2 / 9600, abs=0.5)
        assert frame.carrier_cn0_db_hz == pytest.approx(cn0_db_hz, abs=1.5)
        assert frame.modulation_index_rad == pytest.approx(index_rad, abs=0.06)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("code", [TURBO, "conv:ccsds"])
def test_strong_frames_of_zeros_with_the_carrier_at_0_hz(kind, code):
    link = load_profile("ccsds", code=code, modulation_index_rad=1.35, **KINDS[kind])
    payloads = [bytes(link.payload_size_bytes)] * 2
    assert payloads_of(receive(link, transmit(link, payloads, RATE_HZ), RATE_HZ)) == payloads


@pytest.mark.parametrize("kind", ["nrz", "sine"])
def test_through_fast_doppler_over_a_wide_range_past_a_dc_spike_and_a_spur(kind):
    link = load_profile("ccsds", max_freq_error_hz=15e3, max_drift_hz_per_s=400, **KINDS[kind])
    payloads = random_payloads(link, 6, rng := np.random.default_rng(2))
    samples, _ = foreign_signal(link, payloads, 1.1, 3, rng, freq_hz=-9e3, drift=-350)
    samples += 2 + np.exp(2j * np.pi * 4321 / RATE_HZ * np.arange(len(samples)))
    assert payloads_of(receive(link, samples.conj(), RATE_HZ)) == payloads


@pytest.mark.parametrize("kind", ["nrz", "biphase"])
@pytest.mark.parametrize("spike", [0.2, 3])
def test_a_dc_spike_right_beside_the_carrier(kind, spike):
    link, rng = load_profile("ccsds", **KINDS[kind]), np.random.default_rng(8)
    samples, _ = foreign_signal(link, payloads := random_payloads(link, 4, rng), 1.2, 2, rng, freq_hz=12)
    assert payloads_of(receive(link, samples + spike, RATE_HZ)) == payloads


def test_data_that_are_nearly_a_tone_are_not_notched():
    link, rng = load_profile("ccsds", randomizer="none", **KINDS["nrz"]), np.random.default_rng(9)
    payloads = random_payloads(link, 4, rng, used_bytes=2)
    assert payloads_of(receive(link, foreign_signal(link, payloads, 1.2, 10, rng)[0], RATE_HZ)) == payloads


def test_a_subcarrier_far_above_a_slow_symbol_rate():
    link = load_profile("ccsds", modulation="pm-subcarrier", sym_rate=320, subcarrier_hz=22_500, payload_bytes=20)
    payloads = random_payloads(link, 3, rng := np.random.default_rng(3))
    assert payloads_of(receive(link, simulate(link, payloads, 8, 48_000, rng).samples, 48_000)) == payloads


def test_the_flowgraph_gives_the_same_frames_and_keys():
    link, rng = load_profile("ccsds", **KINDS["biphase"]), np.random.default_rng(4)
    samples = simulate(
        link, payloads := random_payloads(link, 12, rng), 6, 76_800, rng, fading_hz=0.5, rician_k_db=10
    ).samples
    frames = receive_by_flowgraph(link, samples, 76_800)
    assert payloads_of(frames) == payloads
    assert frames == receive(link, samples, 76_800)


@pytest.mark.parametrize("kind", KINDS)
def test_a_carrier_alone_and_noise_give_no_frame(kind):
    noise = np.random.default_rng(5).standard_normal(400_000).view(complex)
    link = load_profile("ccsds", code=TURBO, **KINDS[kind])
    assert receive(link, noise + np.exp(0.001j * np.arange(len(noise))), RATE_HZ) == receive(link, noise, RATE_HZ) == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_transmission_in_pieces_is_the_whole_one(kind):
    link = load_profile("ccsds", **KINDS[kind])
    payloads, pieces, sent = random_payloads(link, 2, np.random.default_rng(6)), [], Transmission(link, RATE_HZ)
    for payload in payloads:
        sent.add(payload)
    sent.end()
    while sent.samples_ready:
        pieces.append(sent.read(7001))
    whole = transmit(link, payloads, RATE_HZ)
    assert np.mean(np.abs(np.concatenate(pieces)[: len(whole)] - whole) ** 2) < 1e-3


@pytest.mark.parametrize(("kind", "in_band_db"), [("nrz", -0.11), ("biphase", -0.32), ("sine", -0.03)])
def test_perfect_gets_all_the_data_power_that_the_band_holds(kind, in_band_db):
    """The levels are the integrals of each spectrum over the usual sample rate."""
    from gnuradio.codesync.link.search_range import usual_sample_rate_hz
    from gnuradio.codesync.sim.known_carrier import data_trial
    from gnuradio.codesync.sim.trial import Trial

    link = load_profile("ccsds", **KINDS[kind])
    trial = Trial.draw(link, 12, 6.0, usual_sample_rate_hz(link), [7], phase_noise_rad=0.01)
    assert data_trial(trial, False).simulation.esn0_db == pytest.approx(trial.simulation.esn0_db + in_band_db, abs=0.12)


def test_a_sweep_holds_us_beside_perfect_and_a_loop():
    link = load_profile("ccsds", modulation_index_rad=1.35, **KINDS["nrz"])
    perfect, loop, ours = sweep(link, [3.1], "perfect,loops,code-aided", frames=20, phase_noise_rad=0.02).rows()
    assert perfect["frame_errors"] == 0
    assert ours["frame_errors"] <= 1 < loop["frame_errors"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"modulation": "pm-subcarrier"}, "needs subcarrier_hz"),
        ({"modulation": "pm-nrz", "subcarrier_hz": 20e3}, "no other modulation"),
        ({"subcarrier_hz": 20e3}, "residual carrier"),
        ({"modulation": "pm-subcarrier", "subcarrier_hz": 900}, "under the symbol rate"),
        ({"modulation": "pm-subcarrier", "subcarrier_hz": 90e3}, "needs at least 189600"),
        ({"modulation": "pm-nrz", "bursts": True}, "stream only"),
        ({"modulation": "pm-nrz", "acquirer": "hints"}, "cannot take a residual carrier off"),
    ],
)
def test_what_cannot_work_is_refused(fields, cause):
    with pytest.raises(CodesyncError, match=cause):
        receive(load_profile("ccsds", **fields), np.zeros(10, complex), RATE_HZ)
