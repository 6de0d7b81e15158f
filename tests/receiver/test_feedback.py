"""Reed-Solomon words, known headers and repeated bytes act as known bits in the inner decoder."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, Link, load_profile, parse_code, random_payloads, receive, simulate
from gnuradio.codesync.codes.rails import RAIL_PRECODERS
from gnuradio.codesync.codes.scrambler import NRZM, Scrambler
from gnuradio.codesync.link.transmitter import complete_payload
from gnuradio.codesync.sim.baselines import perfect
from gnuradio.codesync.sim.trial import Trial


def counts(link, payloads, ebn0_db, told=None):
    """The frames of a usual decoder with perfect sync, and ours. None of ours may be wrong."""
    rate_hz = 3 * link.sym_rate
    simulation = simulate(link, payloads, ebn0_db, rate_hz, np.random.default_rng(41))
    frames = receive(told or link, simulation.samples, rate_hz)
    for frame in frames:
        assert frame.payload == payloads[np.abs(simulation.sample_offsets - frame.sample_offset).argmin()]
    return len(perfect(Trial(link, ebn0_db, rate_hz, (), payloads, simulation))), len(frames)


@pytest.mark.parametrize(
    ("name", "scrambler"),
    [
        ("conv:ccsds", NRZM),
        ("conv:171,133:a0,b0,a2,b1", Scrambler((2, 5), (0,) * 5)),
        ("conv:ccsds:per-rail", RAIL_PRECODERS["each-rail"]),
    ],
)
def test_a_code_behind_a_scrambler_is_the_two_in_a_row(name, scrambler):
    code, bits = parse_code(name), np.random.default_rng(1).integers(0, 2, 300, np.uint8)
    assert np.array_equal(code.behind(scrambler).encode(bits), code.encode(scrambler.encode(bits)[scrambler.memory :]))


@pytest.mark.parametrize(
    "fields", [{}, {"nrzm": False}, {"sym_rate": 80e3, "bit_interleaver": "convolutional:36:64:27:72"}]
)
def test_words_that_decode_help_the_others(fields):
    link = load_profile("meteor-m2x", **fields)
    usual, ours = counts(link, random_payloads(link, 60, np.random.default_rng(2)), 1.85)
    assert usual <= 40
    assert ours >= 50


def test_a_known_header_helps_from_the_first_frame_and_a_wrong_one_spoils_no_clear_frame():
    link = Link(known_header="5a" * 80 + "xx" + "0F")
    payloads = random_payloads(link, 2, np.random.default_rng(3))
    assert {(each[:80], each[81]) for each in payloads} == {(b"\x5a" * 80, 15)}
    assert payloads[0][80] != payloads[1][80]
    rngs = map(np.random.default_rng, range(20))
    signals = [simulate(link, payloads, 1.5, 28800, rng).samples for rng in rngs]
    untold, told = (sum(len(receive(each, samples, 28800)) for samples in signals) for each in (Link(), link))
    assert told >= untold + 10
    assert counts(link, payloads, 5, replace(link, known_header="a5" * 80)) == (2, 2)


@pytest.mark.parametrize("fields", [{}, {"nrzm": True, "reed_solomon": "255,239", "crc": "ccsds"}])
def test_repeated_bytes_help_and_never_hide_one_that_changes(fields):
    link, rng = Link(**fields), np.random.default_rng(4)
    payload, payloads = bytearray(rng.bytes(link.payload_size_bytes - 2 * (link.crc != "none"))), []
    for index in range(120):
        payload[rng.integers(len(payload))] ^= index % 6 == 0
        payloads.append(complete_payload(link, bytes(payload)))
    usual, ours = counts(link, payloads, 1.7)
    assert usual <= 75
    assert ours >= 100


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"known_header": "405"}, "whole bytes in hex"),
        ({"known_header": "0x4005"}, "could be a prefix"),
        ({"known_header": 0x4005}, "give a text"),
        ({"known_header": "00" * 224}, "shorten it"),
        ({"known_header": "bits:01xx", "reed_solomon": "none"}, "needs Reed-Solomon"),
        ({"known_header": "40", "code": "ldpc:c2"}, "needs a convolutional stream"),
    ],
)
def test_a_header_that_cannot_work_is_refused(fields, message):
    with pytest.raises(CodesyncError, match=message):
        Link(**fields)
