"""The parts of a stream's framing, against real symbols and against encoders that are written out here."""

import json
import math
import pickle

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, Link, load_profile, parse_code, random_payloads, receive, simulate
from gnuradio.codesync.codes.rails import QuarterTurns
from gnuradio.codesync.codes.reed_solomon import ReedSolomon, Roots
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.transmission import Transmission
from gnuradio.codesync.link.transmitter import channel_bits, transmit
from stepped_input import SteppedInput

SHORT_INTERLEAVER = "convolutional:36:64:27:72"
VOYAGER = {"sym_rate": 320, "code": "conv:nasa-dsn", "marker": "03915ed3", "randomizer": "none", "payload_bytes": 824}
VOYAGER |= {"reed_solomon": "255,223:0x11d:1", "rs_basis": "conventional", "rs_interleave": 4}
VOYAGER |= {"rs_covers_marker": True, "trailer_bytes": 4}
FRAMINGS = [
    {"modulation": "qpsk", "code": "conv:171,133:a0,b0,a2,b1"},
    {"modulation": "qpsk", "code": "conv:ccsds:3/4:per-rail", "differential": "across-rails"},
    {"modulation": "oqpsk", "code": "conv:ccsds:per-rail", "differential": "each-rail"},
    {"modulation": "qpsk", "code": "conv:ccsds:per-rail"},
    {"modulation": "oqpsk", "code": "none", "differential": "each-rail"},
    {"modulation": "qpsk", "code": "none", "differential": "across-rails"},
    {"code": "none", "nrzm": True},
    {"modulation": "oqpsk", "nrzm": True, "bit_interleaver": SHORT_INTERLEAVER},
    {"code": "conv:ccsds:3/4", "bit_interleaver": "convolutional:5:7:bits:000100111:25"},
    VOYAGER,
]


def sent(link, count, esn0_db, **fixed):
    rng = np.random.default_rng(17)
    payloads = random_payloads(link, count, rng)
    ebn0_db = esn0_db - 10 * math.log10(framer_of(link).payload_bits_per_symbol)
    return payloads, simulate(link, payloads, ebn0_db, 3 * link.sym_rate, rng, **fixed)


def payloads_in(link, samples, samples_per_symbol=3):
    return [frame.payload for frame in receive(link, samples, samples_per_symbol * link.sym_rate)]


def real(shared, name, dtype):
    folder = shared / "recordings" / "space"
    expected = json.loads((folder / "expected.json").read_text())[name]["payloads"]
    return np.fromfile(folder / name, dtype).astype(np.float32).view(np.complex64), list(map(bytes.fromhex, expected))


def test_real_symbols_of_voyager(shared):
    symbols, expected = real(shared, "voyager1-symbols.cf32", np.float32)
    assert payloads_in(load_profile("voyager"), symbols, 1) == expected


@pytest.mark.parametrize("change", [lambda symbols: symbols, lambda symbols: 1j * symbols.conj()])
def test_real_symbols_of_meteor_at_80k_which_are_fewer_than_its_interleaver_holds(shared, change):
    symbols, expected = real(shared, "meteor-n22-80k.s", np.int8)
    payloads = payloads_in(load_profile("meteor-m2x-80k"), change(symbols), 1)
    assert set(payloads) >= set(expected)
    counters = [int.from_bytes(payload[2:5], "big") for payload in payloads]
    assert counters == sorted(set(counters))
    assert counters[-1] - counters[0] < 110


@pytest.mark.parametrize(("name", "esn0_db", "least"), [("meteor-m2x-80k", 2.5, 95), ("metop-ahrpt", 5.5, 98)])
def test_weather_links_from_samples(name, esn0_db, least):
    payloads, simulation = sent(link := load_profile(name), 100, esn0_db)
    frames = receive(link, simulation.samples, 3 * link.sym_rate)
    assert len(frames) >= least
    for frame in frames:
        index = payloads.index(frame.payload)
        assert abs(frame.sample_offset - simulation.sample_offsets[index]) < 6
        assert frame.esn0_db == pytest.approx(esn0_db, abs=0.6)
        assert frame.freq_offset_hz == pytest.approx(simulation.offsets[index].freq_offset_hz, abs=50)
        assert frame.inverted_spectrum == simulation.offsets[index].inverted_spectrum


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("fields", FRAMINGS)
def test_each_framing_in_each_spectrum_sense(fields, inverted):
    payloads, simulation = sent(link := Link(**fields), 5, 11, inverted_spectrum=inverted)
    assert payloads_in(link, simulation.samples) == payloads
    assert payloads_in(pickle.loads(pickle.dumps(link)), simulation.samples) == payloads


@pytest.mark.parametrize("fields", FRAMINGS)
def test_a_stream_sent_frame_by_frame_is_the_same(fields):
    link = Link(**fields)
    payloads, transmission = random_payloads(link, 3, np.random.default_rng(1)), Transmission(link, link.sym_rate)
    for payload in payloads:
        transmission.add(payload)
    transmission.end()
    assert np.allclose(transmission.read(10**6), transmit(link, payloads, link.sym_rate), atol=1e-5)


@pytest.mark.parametrize("esn0_db", [6, 30])
def test_an_interleaver_bridges_a_fade_longer_than_a_frame_and_a_turn_after_it(esn0_db):
    link = load_profile("meteor-m2x-80k", bit_interleaver="convolutional:36:256:27:72")
    payloads, simulation = sent(link, 40, esn0_db, clock_error_ppm=280.0)
    samples, fade = simulation.samples, slice(600_000, 660_000)
    noise = np.random.default_rng(2).standard_normal(120_000, np.float32).view(np.complex64)
    samples[fade] = noise * math.sqrt(1.5 / 10 ** (esn0_db / 10))
    samples[fade.stop :] *= 1j
    assert payloads_in(link, samples) == payloads


def test_an_interleaved_stream_keeps_its_own_lines_and_loses_a_spur():
    payloads, simulation = sent(link := load_profile("meteor-m2x-80k", bit_interleaver=SHORT_INTERLEAVER), 20, 4)
    spur = 0.7 * np.exp(0.31j * np.arange(len(simulation.samples)))
    assert payloads_in(link, simulation.samples + spur) == payloads


def test_a_live_input_that_pauses_gives_each_interleaved_frame_once():
    payloads, simulation = sent(
        link := load_profile("meteor-m2x-80k", bit_interleaver="convolutional:36:256:27:72"), 25, 5
    )
    live = SteppedInput(link, 3 * link.sym_rate)
    for part in np.array_split(simulation.samples, 5):
        live.feed(part, step_s=0.5).pause()
    assert live.end().payloads == payloads


def test_the_interleaver_is_forneys():
    plain, interleaved = Link(), Link(bit_interleaver="convolutional:4:3:27:8")
    payloads = random_payloads(plain, 2, np.random.default_rng(3))
    groups, bits = channel_bits(interleaved, payloads).reshape(-1, 16), channel_bits(plain, payloads)
    assert set(np.packbits(groups[:, :8])) == {0x27}
    places = np.arange(len(bits))
    assert np.array_equal(groups[:, 8:].ravel()[places + places % 4 * 12], bits)


def test_listed_bits_are_sent_in_their_order():
    bits = np.random.default_rng(4).integers(0, 2, 300)
    first, second = parse_code("conv:171,133").encode(bits).reshape(-1, 2).T
    expected = np.stack([first[0::3], second[0::3], first[2::3], second[1::3]], axis=1).ravel()
    code = parse_code("CONV:171,133: A0, b0,a2,b1")
    assert np.array_equal(code.encode(bits), expected)
    extrinsic = code.decode_stream(3 * (2.0 * expected - 1), extrinsic=True).extrinsic[0]
    assert np.array_equal(extrinsic[:-8] > 0, expected[:-8])
    assert np.array_equal(
        parse_code("conv:171,133:a0,b0,b1,a2").encode(bits), parse_code("conv:ccsds:3/4").encode(bits)
    )


def test_quarter_turns_are_those_of_dqpsk_and_each_soft_bit_is_the_cost_of_its_cheapest_change():
    bits, precoder = np.random.default_rng(5).integers(0, 2, 60, np.uint8), QuarterTurns()
    signs = 2.0 * precoder.encode(bits) - 1
    points = signs.view(complex)
    assert np.allclose(points[1:] / points[:-1], np.array([[1, 1j], [-1j, -1]])[bits[0::2], bits[1::2]])
    soft = (signs * np.random.default_rng(6).uniform(1, 9, 62)).astype(np.float32)
    decoded = precoder.decode_soft(soft)
    assert np.array_equal(decoded[2:] > 0, bits)
    changes = precoder.decode_soft(soft * (1 - 2 * np.eye(62, dtype=np.float32))) * decoded < 0
    assert np.array_equal(np.abs(decoded[2:]), np.where(changes, np.abs(soft)[:, None], np.inf).min(axis=0)[2:])


@pytest.mark.parametrize(("parity", "roots"), [(32, (0x11D, 1, 1)), (16, (0x11D, 0, 1)), (6, (0x187, 252, 11))])
def test_reed_solomon_has_the_roots_that_it_is_given_and_corrects_half_its_parity(parity, roots):
    def times(a, b):
        return b % 2 * a ^ times(a << 1 ^ roots[0] * (a >> 7), b >> 1) if b else 0

    powers, rng = [1], np.random.default_rng(7)
    while len(powers) < 255:
        powers.append(times(powers[-1], 2))
    code = ReedSolomon(100, parity, 1, "conventional", Roots(*roots), b"\x03\x91")
    block = code.encode(rng.integers(0, 256, 100))
    for index in range(parity):
        value = 0
        for byte in b"\x03\x91" + block.tobytes():
            value = times(value, powers[roots[2] * (roots[1] + index) % 255]) ^ byte
        assert value == 0
    damaged = block.copy()
    damaged[rng.choice(len(block), parity // 2, replace=False)] ^= 0x5A
    assert np.array_equal(code.decode(damaged).block, block)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"code": "conv:171,133:a0,c0"}, "a to b"),
        ({"code": "conv:171,133:a0,b0,a0"}, "each bit once"),
        ({"code": "conv:171,133:a0,b1"}, "more bits than steps"),
        ({"code": "conv:171,133:b0,a0:100"}, "only a stream's bits"),
        ({"code": "conv:171,133:b0,a0", "bursts": True}, "only a stream's bits"),
        ({"code": "conv:ccsds:100:per-rail"}, "only a stream can"),
        ({"code": "conv:ccsds:per-rail"}, "two bits a symbol"),
        ({"code": "conv:ccsds:per-rail", "modulation": "qpsk", "bursts": True}, "needs a convolutional stream"),
        ({"differential": "each-rail", "modulation": "qpsk"}, "use nrzm"),
        ({"differential": "each-rail", "modulation": "qpsk", "code": "none", "nrzm": True}, "neither nrzm"),
        ({"code": "none", "nrzm": True, "reed_solomon": "none"}, "Reed-Solomon or a CRC"),
        ({"bit_interleaver": "convolutional:36:2048"}, "BRANCHES:DELAY:MARKER:SPACING"),
        ({"bit_interleaver": "convolutional:36:2048:27:70"}, "multiple of 36"),
        ({"bit_interleaver": "convolutional:36:2048:none:72"}, "8 bits or more"),
        ({"bit_interleaver": "convolutional:36:99999:27:72"}, "over the limit"),
        ({"bit_interleaver": SHORT_INTERLEAVER, "code": "ldpc:c2"}, "needs a convolutional stream"),
        ({"reed_solomon": "255,223:0x11d:1"}, "set rs_basis to conventional"),
        ({"reed_solomon": "255,223:0x11b:1", "rs_basis": "conventional"}, "primitive polynomial"),
        ({"reed_solomon": "255,223:0x187:1:5"}, "3, 5 and 17"),
        ({"reed_solomon": "255,223:0x187:-1"}, "from 0 to 511"),
        ({"reed_solomon": "255,200:0x187:1"}, "2 to 32"),
        ({"reed_solomon": "204,188"}, "payload_bytes shortens"),
        ({"rs_covers_marker": True, "rs_interleave": 5}, "cannot be shared by 5"),
        ({"rs_covers_marker": True, "reed_solomon": "none"}, "needs Reed-Solomon"),
        ({"trailer_bytes": 1, "code": "ldpc:c2"}, "trailer_bytes needs"),
    ],
)
def test_a_framing_that_cannot_work_is_refused(fields, message):
    with pytest.raises(CodesyncError, match=message):
        Link(**fields)
