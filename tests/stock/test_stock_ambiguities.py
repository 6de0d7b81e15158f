"""Where a stock transmitter leaves something open, the link says so, and no wrong payload is verified."""

import warnings

import numpy as np
import pytest
from gnuradio import codesync, fec
from gnuradio.codesync.codes.ldpc_random import regular_matrix
from gnuradio.codesync.identification.advice import advise
from gnuradio.codesync.receiver.planning import make_plan
from stock_blocks import MATRICES, encoded, modulated, on_air, unpacked, with_crc
from stock_links import CHECKS, CODES, GENERATOR

RATE_HZ = 38400.0
ADDITIVE, G3RUH = "additive:0x8a:0x7f:7", "multiplicative:0x21:0:16"


def payloads_in(link, samples):
    return [frame.payload for frame in codesync.receive(link, samples, RATE_HZ)]


def written(matrix, path):
    """As an alist file."""
    dense = np.zeros((len(matrix), matrix.column_count), int)
    dense[matrix.rows, matrix.columns] = 1
    lines = [
        dense.shape[::-1],
        (dense.sum(axis=0).max(), dense.sum(axis=1).max()),
        dense.sum(axis=0),
        dense.sum(axis=1),
    ]
    lines += [np.flatnonzero(line) + 1 for line in (*dense.T, *dense)]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return path


@pytest.mark.parametrize("weights", [(3, 6), (4, 8), None])
def test_the_message_lies_where_the_ldpc_encoder_puts_it(tmp_path, weights):
    """Random matrices make it move columns, and those of even weight have a check to spare."""
    path = written(regular_matrix(96, *weights, 1), tmp_path / "h") if weights else MATRICES / "PNB2_512_23C1.alist"
    code = codesync.parse_code(f"ldpc:{path}:message-last")
    messages = np.random.default_rng(1).integers(0, 2, (3, code.message_bits))
    words = encoded(messages, fec.ldpc_encoder_make(str(path)))
    np.testing.assert_array_equal([code.encode(message) for message in messages], words)
    np.testing.assert_array_equal(code.decode(8.0 * words - 4).message > 0, messages)
    assert not weights or (np.diff(code.message_columns) != 1).any()


def test_an_alist_with_no_layout_keeps_its_meaning_and_says_what_it_assumes():
    with pytest.warns(UserWarning, match="does not say which columns hold the message.*:message-last"):
        silent = CODES["ldpc"].link(code=f"ldpc:{CHECKS}")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first = CODES["ldpc"].link(code=f"ldpc:{CHECKS}:Message_First:min-sum")
    payloads = codesync.random_payloads(first, 2, np.random.default_rng(1))
    np.testing.assert_array_equal(*(codesync.transmit(link, payloads, RATE_HZ) for link in (silent, first)))


def test_a_crc_refuses_the_wrong_layout_and_the_advice_names_the_right_one():
    rows = with_crc(np.random.default_rng(1).integers(0, 256, (30, 15)))
    samples = on_air([modulated(CODES["ldpc"].frames(unpacked(rows)))], 10, 1)
    link = CODES["ldpc"].link(code=f"ldpc:{CHECKS}", crc="crc32")
    assert payloads_in(link, samples) == []
    assert f"try --code ldpc:{CHECKS}:message-last" in "\n".join(
        advise(make_plan(link, RATE_HZ), samples, 0, 20, {"code": "--code"})
    )


@pytest.mark.parametrize("name", ["tail-biting", "truncated", "streaming"])
def test_codewords_with_no_marker_before_them_are_no_frames(name):
    """The code fits at every shift, and upside down."""
    bits = CODES[name].frames(np.random.default_rng(1).integers(0, 2, (3, 320)))[:, 64:]
    samples = on_air([modulated(np.tile(row, 2)) for row in bits], 8, 1)
    assert payloads_in(CODES[name].link(bursts=True), samples) == []


def test_a_tone_is_no_frame_on_a_link_that_can_send_one():
    samples = on_air([modulated(np.full(704, bit)) for bit in (0, 1)], 10, 1)
    assert payloads_in(CODES["terminated"].link(bursts=True), samples) == []


@pytest.mark.parametrize("symbols_in", [40, 60, 64, 70, 100, 250, 1500])
def test_a_half_turn_in_a_scrambled_stream_never_gives_the_complement(symbols_in):
    link, rng = codesync.Link(randomizer=G3RUH), np.random.default_rng(symbols_in)
    payloads = codesync.random_payloads(link, 4, rng)
    simulation = codesync.simulate(link, payloads, 9, RATE_HZ, rng)
    for frame in (1, 3):
        samples, seed_symbols = simulation.samples.copy(), 34
        samples[int(simulation.sample_offsets[frame]) + 4 * (seed_symbols + symbols_in) :] *= -1
        found = payloads_in(link, samples)
        assert set(payloads) - {payloads[frame]} <= set(found) <= set(payloads)


@pytest.mark.parametrize(
    "fields",
    [
        {"code": "cc:7:109,79:streaming", "modulation": "gr-qpsk", "differential": "modulo"},
        {"code": "cc:7:109,79:padded", "randomizer": G3RUH},
        {"code": "cc:7:109,79", "randomizer": G3RUH, "nrzm": True},
        {"code": "none", "randomizer": G3RUH, "modulation": "dbpsk", "reed_solomon": "255,223"},
    ],
    ids=str,
)
def test_state_runs_from_frame_to_frame_under_a_walking_phase(fields):
    link, rng = CODES["terminated"].link(**fields), np.random.default_rng(1)
    payloads = codesync.random_payloads(link, 4, rng)
    assert (
        payloads_in(link, codesync.simulate(link, payloads, 14, RATE_HZ, rng, phase_noise_rad=0.03).samples) == payloads
    )


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"code": "cc:7:109,79:tail-biting", "marker": "none"}, "shifted by whole steps"),
        ({"code": "cc:7:109,79:tail-biting", "marker": "none", "bit_interleaver": "random"}, "turned by 180 degrees"),
        ({"code": "cc:7:109,79:streaming", "marker": "none", "crc": "crc32"}, "show no boundaries"),
        ({"code": "cc:109,79"}, "constraint length and then the polynomials"),
        ({"code": "cc:7:171,133"}, "Octal ones"),
        ({"code": "cc:7:0155,0117"}, "polynomial '0155' is not a whole number"),
        ({"code": "cc:12:109,79"}, "give 2 to 11"),
        ({"code": "cc:7:109,79:flushed"}, "terminated, padded, truncated, tail-biting, streaming"),
        ({"code": "cc:7:109,79:3/4:tail-biting"}, "whole puncturing periods of 3"),
        ({"code": "cc:7:109,79:3/4:padded"}, "cannot be punctured"),
        ({"code": "conv:37/21:tail-biting"}, "no feedback"),
        ({"code": "ldpc:c2:message-last"}, "only an alist file"),
        ({"code": f"ldpc:{CHECKS}:generator"}, r"not a generator of the form \[I P\]"),
        ({"code": f"ldpc:{GENERATOR}:generator:message-last"}, "only one"),
        ({"randomizer": f"{ADDITIVE}:0"}, "never reset"),
        ({"randomizer": f"{ADDITIVE}:100"}, "count of 100 bits does not divide"),
        ({"randomizer": f"{ADDITIVE}:tag:4"}, "give 1 or 8"),
        ({"randomizer": "additive:0x8a:0x1ff:7"}, "seed of 0 to 0xff"),
        ({"randomizer": "additive:0x8a"}, "additive:MASK:SEED:LENGTH"),
        ({"randomizer": "multiplicative:1:0:64"}, "give 1 to 63"),
        ({"randomizer": G3RUH, "randomizer_covers": "codeword"}, "into the next frame"),
        ({"randomizer": G3RUH, "modulation": "qpsk"}, "whole symbols"),
        ({"randomizer": G3RUH, "marker": "7e7e"}, "first 17 bits only fill the descrambler"),
        ({"randomizer": G3RUH, "marker": "1acffc1d", "code": "none", "crc": "crc32"}, "33 bits or more"),
        ({"randomizer": G3RUH, "randomizer_covers": "payload", "code": "cc:7:109,79"}, "cannot cover the payload"),
        ({"differential": "modulo", "modulation": "dqpsk"}, "takes no differential coding"),
        ({"differential": "true"}, "use one of none modulo"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_work_is_refused_with_its_cause(fields, complaint):
    with pytest.raises(codesync.CodesyncError, match=complaint):
        CODES["terminated"].link(**fields)


def test_companions_spellings_give_the_same_link(tmp_path):
    (tmp_path / "mine.yml").write_text(
        "Modulation: GR_QPSK\nDifferential: Modulo\ncode: CC:7:[0x6D, \N{MINUS SIGN}79]:fec.CC_TAILBITING\n"
        "randomizer: Additive:0x8A:127:7\nrandomizer-covers: Frame\n"
    )
    fields = {"modulation": "gr-qpsk", "differential": "modulo", "randomizer": ADDITIVE, "randomizer_covers": "frame"}
    links = codesync.load_profile(tmp_path / "mine.yml"), codesync.Link(code="conv:133,-171:tail-biting", **fields)
    np.testing.assert_array_equal(*(codesync.transmit(link, [bytes(range(223))], RATE_HZ) for link in links))
