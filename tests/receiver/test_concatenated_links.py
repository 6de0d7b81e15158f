import numpy as np
import pytest
from deframing import deframe
from gnuradio.codesync import load_profile, random_payloads, receive, simulate, transmit
from gnuradio.codesync.codes.line import randomizer_bits
from gnuradio.codesync.codes.spec import K7_CONVENTIONS
from gnuradio.codesync.link.description import framer_of


def run(link, ebn0_db, samples_per_symbol=4.0, count=5, seed=1, **fixed):
    rng = np.random.default_rng(seed)
    payloads, rate_hz = random_payloads(link, count, rng), samples_per_symbol * link.sym_rate
    simulation = simulate(link, payloads, ebn0_db, rate_hz, rng, **fixed)
    return payloads, simulation, receive(link, simulation.samples, rate_hz)


def payloads_of(frames):
    return [frame.payload for frame in frames]


@pytest.mark.parametrize(
    ("ebn0_db", "fields"),
    [
        *((3.5, {"code": code, "modulation": name}) for code in K7_CONVENTIONS for name in ("bpsk", "qpsk")),
        *((6.0, {"code": f"conv:ccsds:{rate}", "modulation": "qpsk"}) for rate in ("2/3", "3/4", "5/6", "7/8")),
        (5.0, {"code": "conv:ccsds:3/4"}),
        (4.0, {"modulation": "oqpsk"}),
        (4.0, {"modulation": "oqpsk", "nrzm": True}),
        (7.0, {"modulation": "dbpsk"}),
        (9.0, {"modulation": "8psk"}),
        (15.0, {"modulation": "16psk"}),
        (9.0, {"modulation": "16qam"}),
        (15.0, {"modulation": "64qam"}),
        (5.0, {"nrzm": True, "payload_bytes": 40, "rs_basis": "conventional"}),
        (4.0, {"reed_solomon": "255,239", "rs_interleave": 5, "randomizer": "ccsds-long"}),
        (3.5, {"randomizer": "none", "crc": "ccsds", "marker": "034776c7272895b0"}),
        (6.5, {"reed_solomon": "none", "crc": "ccsds"}),
        (6.5, {"reed_solomon": "none"}),
    ],
    ids=str,
)
def test_round_trip_with_everything_unknown(ebn0_db, fields):
    payloads, _, frames = run(load_profile("ccsds", **fields), ebn0_db)
    assert payloads_of(frames) == payloads


@pytest.mark.parametrize("samples_per_symbol", [1.0, 2.0, 3.37, 25.0])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_metadata_matches_the_channel(modulation, samples_per_symbol):
    link = load_profile("ccsds", modulation=modulation, freq_offset_hz=700.0)
    payloads, simulation, frames = run(link, 5.0, samples_per_symbol, count=30, seed=2, inverted_spectrum=True)
    assert payloads_of(frames) == payloads
    truth, rate_hz = simulation.offsets[0], samples_per_symbol * link.sym_rate
    half_frame_s = framer_of(link).frame_symbols / link.sym_rate / 2
    for frame, offset in zip(frames, simulation.sample_offsets, strict=True):
        elapsed_s = (offset - simulation.sample_offsets[0]) / rate_hz
        cycles = elapsed_s * (truth.freq_offset_hz + truth.drift_hz_per_s * elapsed_s / 2)
        assert abs(frame.sample_offset - offset) <= 0.5 + 0.1 * samples_per_symbol
        assert frame.time_s == pytest.approx(offset / rate_hz, abs=0.1 / link.sym_rate)
        assert frame.esn0_db == pytest.approx(simulation.esn0_db, abs=0.5)
        assert frame.freq_offset_hz == pytest.approx(
            truth.freq_offset_hz + truth.drift_hz_per_s * (elapsed_s + half_frame_s), abs=0.5
        )
        assert abs(np.angle(np.exp(1j * (frame.phase_rad - truth.phase_rad - 2 * np.pi * cycles)))) < 0.3
        assert frame.inverted_spectrum == (modulation == "qpsk")
        assert frame.evidence > 300


@pytest.mark.parametrize("carrier_hz", [6500, 12000, 17400])
def test_audio_carrier_is_found_anywhere(carrier_hz):
    link = load_profile("by70-1")
    payloads, simulation, _ = run(link, 8.0, 5.0, freq_offset_hz=carrier_hz)
    assert payloads_of(receive(link, simulation.samples.real, 48e3)) == payloads


@pytest.mark.parametrize("profile", ["by70-1", "meteor-lrpt", "ccsds"])
@pytest.mark.parametrize("count", [1, 3])
def test_frames_that_begin_and_end_with_the_input(profile, count):
    link = load_profile(profile)
    payloads = random_payloads(link, count, np.random.default_rng(3))
    samples = transmit(link, payloads, 4 * link.sym_rate)[4 * 16 :]
    samples = samples[: 4 * int(count * framer_of(link).frame_symbols)]
    frames = receive(link, samples, 4 * link.sym_rate)
    assert payloads_of(frames) == payloads
    assert frames[0].sample_offset == 0


def test_a_quarter_turn_in_mid_frame_costs_that_frame_only():
    link = load_profile("meteor-lrpt")
    payloads, simulation, _ = run(link, 4.0)
    simulation.samples[int(simulation.sample_offsets[2]) + 16000 :] *= 1j
    found = payloads_of(receive(link, simulation.samples, 4 * link.sym_rate))
    assert [payload for payload in found if payload != payloads[2]] == payloads[:2] + payloads[3:]


def coded_symbols(link, bits, seed=4):
    symbols = framer_of(link).waveform.map(framer_of(link).code.encode(bits))
    return symbols + 0.4 * np.random.default_rng(seed).standard_normal(2 * len(symbols)).view(complex)


@pytest.mark.parametrize("shift_bytes", [-9, -5, 5, 12])
def test_a_shifted_image_of_a_frame_is_not_a_frame(shift_bytes):
    """Reed-Solomon passes the block behind a stray marker; the frame at the real one must win."""
    link, rng = load_profile("ccsds"), np.random.default_rng(5)
    framer = framer_of(link)
    bits = rng.integers(0, 2, 1600 + framer.frame_bits, np.uint8)
    bits[800 + 8 * shift_bytes :][:32] = framer.marker
    payload = np.packbits(bits[832:][: framer.block_bits] ^ framer.randomizer)[:223].tobytes()
    bits[800:-800] = framer.frame(payload)
    assert deframe(link, coded_symbols(link, bits)) == [payload]


@pytest.mark.parametrize("fill", [[0], [1], [0, 1]])
@pytest.mark.parametrize("randomizer", ["ccsds", "none"])
def test_idle_data_after_a_frame_is_not_a_frame(fill, randomizer):
    link = load_profile("ccsds", randomizer=randomizer)
    (payload,) = random_payloads(link, 1, np.random.default_rng(6))
    bits = np.concatenate([framer_of(link).frame(payload), np.resize(fill, 9000)])
    assert deframe(link, coded_symbols(link, bits)) == [payload]


@pytest.mark.parametrize(("per_day", "frames"), [(1.0, 0), (1e4, 1)])
def test_the_allowed_rate_of_false_frames_sets_how_good_a_lone_marker_must_be(per_day, frames):
    link = load_profile("ccsds", reed_solomon="none", payload_bytes=40, false_frames_per_day=per_day)
    bits = np.random.default_rng(8).integers(0, 2, 2000, np.uint8)
    bits[800:832] = framer_of(link).marker ^ (np.arange(32) == 9)
    assert len(deframe(link, coded_symbols(link, bits))) == frames


def test_a_marker_too_short_for_the_rate_is_said_to_be_so_and_still_works():
    with pytest.warns(UserWarning, match="a marker of 16 bits is too short to promise 1 false frames a day"):
        link = load_profile("ccsds", reed_solomon="none", payload_bytes=40, marker="1acf")
    payloads, _, frames = run(link, 8.0)
    assert payloads_of(frames) == payloads


def test_a_payload_of_zeros_is_still_a_frame():
    link = load_profile("ccsds")
    bits = np.concatenate([framer_of(link).marker, randomizer_bits("ccsds", 2040)])
    assert deframe(link, coded_symbols(link, np.tile(bits, 3))) == [bytes(223)] * 3


@pytest.mark.parametrize("profile", ["by70-1", "meteor-lrpt", "ccsds"])
def test_nothing_comes_from_nothing(profile):
    link, rng = load_profile(profile), np.random.default_rng(7)
    noise = rng.standard_normal(400_000).view(complex)
    tone = np.exp(0.01j * np.arange(len(noise)))
    for samples in (
        noise,
        tone,
        tone + noise,
        0 * noise,
        1 + 0 * noise,
        noise[:3],
        noise[:0],
        np.nan * noise,
    ):
        assert receive(link, samples, 4 * link.sym_rate) == []


def test_a_frame_beside_another_survives_errors_in_its_marker():
    link = load_profile("meteor-lrpt")
    framer, payloads = framer_of(link), random_payloads(link, 3, np.random.default_rng(8))
    bits = np.concatenate([*map(framer.frame, payloads), np.zeros(32, np.uint8)])
    bits[framer.frame_bits + np.array([3, 5, 8, 9, 12, 17])] ^= 1
    assert deframe(link, framer.waveform.map(framer.code.encode(bits))) == payloads
