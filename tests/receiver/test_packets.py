import zlib

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, load_profile, receive, simulate, sweep, transmit
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.transmitter import channel_bits

LINK, RATE_HZ = load_profile("packet"), 96000


def with_crc(data):
    return data + zlib.crc32(data).to_bytes(4, "little")


def mixed_lengths(rng, count, longest=1500):
    return [rng.bytes(round(length)) for length in np.exp(rng.uniform(0, np.log(longest), count))]


def received(samples, link=LINK, rate_hz=RATE_HZ):
    return [frame.payload for frame in receive(link, samples, rate_hz)]


@pytest.mark.parametrize(
    ("ebn0_db", "channel"),
    [
        (5, {}),
        (40, {}),
        (8, {"gap_symbols": (32, 33), "one_carrier": True}),
        (8, {"gap_symbols": (32, 200), "level_spread_db": 25}),
        (10, {"preset": "cheap-radios"}),
        (8, {"phase_noise_rad": 0.03}),
        (30, {"fading_hz": 4}),
    ],
)
def test_packets_of_mixed_lengths_come_out_with_their_crc(ebn0_db, channel):
    rng = np.random.default_rng(7)
    sent = [rng.bytes(1), rng.bytes(1500), *mixed_lengths(rng, 14, 400)]
    assert received(simulate(LINK, sent, ebn0_db, RATE_HZ, rng, **channel).samples) == list(map(with_crc, sent))


def test_both_ends_of_every_size():
    sizes = [size for size in framer_of(LINK).sizes_bytes if size < 300 or size > 1450]
    rng = np.random.default_rng(8)
    sent = [rng.bytes(size + spare) for size in sizes for spare in (-4, -3) if size + spare <= 1500]
    samples = simulate(LINK, sent, 8, 38400, rng, gap_symbols=(50, 100)).samples
    assert received(samples, rate_hz=38400) == list(map(with_crc, sent))


@pytest.mark.parametrize("rate_hz", [9600, 48000])
def test_dull_payloads_keep_their_length_with_no_noise(rate_hz):
    ends_in_zero = next(data for number in range(9999) if with_crc(data := b"%d" % number)[-1] == 0)
    sent = [bytes(1), bytes(4), bytes(5), bytes(99), b"\xff" * 61, b"a" + bytes(30), ends_in_zero]
    assert received(transmit(LINK, sent, rate_hz), rate_hz=rate_hz) == list(map(with_crc, sent))


def test_a_payload_that_has_its_crc_gets_no_second_one():
    assert np.array_equal(channel_bits(LINK, [b"hello"]), channel_bits(LINK, [with_crc(b"hello")]))


def test_what_is_sent_stays_the_same():
    """Two stations may run different releases."""
    bits = channel_bits(LINK, [b"hello", bytes(range(200)), bytes(1500)])
    assert (len(bits), zlib.crc32(np.packbits(bits))) == (27608, 0x9668522B)


@pytest.mark.parametrize("length", [0, 1501, 1504, 2000])
def test_a_payload_of_no_such_length_is_refused(length):
    with pytest.raises(CodesyncError, match=f"{length} bytes, but packet carries 1 to 1500"):
        transmit(LINK, [b"x" * length], RATE_HZ)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"code": "ldpc:ar4ja:1024:1/2"}, "has one length"),
        ({"crc": "ccsds"}, "crc: crc32"),
        ({"bursts": False}, "bursts: true"),
        ({"acquirer": "power"}, "frames of one length"),
    ],
)
def test_a_link_that_cannot_have_any_length_is_refused(fields, cause):
    with pytest.raises(CodesyncError, match=cause):
        received(np.zeros(100, np.complex64), load_profile("packet", **fields))


def test_any_length_goes_with_another_code_and_modulation():
    link = load_profile("packet", code="conv:ccsds", modulation="bpsk", marker="ccsds", payload_bytes=200)
    sent = mixed_lengths(rng := np.random.default_rng(9), 8, 190)
    assert received(simulate(link, sent, 10, RATE_HZ, rng).samples, link) == list(map(with_crc, sent))


@pytest.mark.parametrize(("used_bytes", "ebn0_db", "frames"), [(16, 2.6, 100), (200, 1.5, 20), (1500, 1.2, 5)])
def test_near_the_threshold_we_lose_little_more_than_a_decoder_told_the_length(used_bytes, ebn0_db, frames):
    settings = {"used_bytes": used_bytes, "sample_rate_hz": RATE_HZ, "seed": 5}
    perfect, ours = sweep(LINK, [ebn0_db], ["perfect", "code-aided"], frames=frames, **settings).rows()
    assert ours["frame_errors"] <= perfect["frame_errors"] + 0.03 * frames
    assert ours["false_frames"] == 0
