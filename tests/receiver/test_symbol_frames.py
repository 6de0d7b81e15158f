"""Frame sync and decoding as plain functions."""

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, decode_symbols, find_frames, load_profile, resolve_ambiguity
from symbol_streams import as_truth, make_stream

TURBO, LDPC = load_profile("turbo-360"), load_profile("burst")
GAPS = [130, 0, 0, 3, 700, 1, 41, 2500, 9, 0]


def found(link, symbols, **options):
    return [as_truth(link, frame) for frame in find_frames(link, symbols, **options)]


@pytest.mark.parametrize("levels", [{}, {"esn0_db": 2.0, "amplitude": 37.0}, {"esn0_db": 2.0}, {"amplitude": 37.0}])
def test_one_burst_is_put_straight(levels):
    for seed in range(4):
        symbols, [truth] = make_stream(TURBO, [seed, 5], 2, seed)
        frame = resolve_ambiguity(TURBO, symbols, **levels)
        assert as_truth(TURBO, frame) == truth
        assert frame.verified
        assert frame.esn0_db == pytest.approx(2, abs=1)
        assert np.mean(np.abs(frame.symbols) ** 2) == pytest.approx(1 + 10**-0.2, rel=0.1)
        assert len(frame.scores) == 8 * (seed + 6)
        best = frame.scores[frame.scores.score.argmax()]
        assert best.tolist()[:3] == (seed, frame.rotation_rad, frame.inverted_spectrum)


def test_only_what_is_asked_for_is_tried():
    symbols, _ = make_stream(TURBO, [2, 5], 2)
    frame = resolve_ambiguity(TURBO, symbols, "Sequential", delays=[0, 4], try_rotations=False, try_inversion=False)
    assert [row.tolist()[:3] for row in frame.scores] == [(0, 0, False), (4, 0, False)]
    assert frame.stage > 0
    assert not frame.verified


def test_a_crc_settles_a_half_turn_that_the_code_hides():
    link = load_profile("burst", code="conv:171,133:256", modulation="bpsk", crc="ccsds")
    for seed in range(8):
        symbols, [truth] = make_stream(link, [2, 2], 2, seed)
        assert as_truth(link, resolve_ambiguity(link, symbols)) == truth


@pytest.mark.parametrize(
    ("profile", "fields", "esn0_db"),
    [
        ("turbo-360", {}, 1.5),
        ("turbo-360", {"modulation": "dbpsk"}, 1),
        ("turbo-360", {"modulation": "oqpsk", "pilot_spacing": 20}, 1.5),
        ("burst", {}, 2.5),
        ("burst", {"modulation": "16qam"}, 9),
        ("burst", {"modulation": "8psk", "code": "ldpc:tc:512"}, 8),
        ("burst", {"modulation": "bpsk", "code": "turbo:ccsds:1784:1/2"}, -0.8),
        ("burst", {"code": "conv:ccsds:512", "marker": "ccsds"}, 6),
    ],
)
def test_bursts_with_any_gap_and_level(profile, fields, esn0_db):
    link = load_profile(profile, **fields)
    symbols, truth = make_stream(link, GAPS, esn0_db, gains_db=(0, 0, 6, 2))
    assert found(link, symbols) == truth


@pytest.mark.parametrize("method", ["sequential", "em", "pseudo-ml", "mode-separation"])
def test_other_methods_find_bursts(method):
    symbols, truth = make_stream(TURBO, GAPS, 2)
    assert found(TURBO, symbols, method=method) == truth


@pytest.mark.parametrize("profile", ["turbo-360", "burst"])
@pytest.mark.parametrize("fields", [{"bursts": True}, {"bursts": False}, {"bursts": False, "marker": "ccsds"}])
def test_frames_with_no_gap_are_found_from_mid_frame_and_across_a_slip(profile, fields):
    link = load_profile(profile, **fields)
    symbols, truth = make_stream(link, [0, 0, 0, 0, 1, 0, 0, 0, 0], 3)
    frames = find_frames(link, symbols[200:])
    assert [as_truth(link, frame) for frame in frames] == [(start - 200, *rest) for start, *rest in truth[1:]]
    assert [frame.delay_symbols for frame in frames[1:]] == [0, 0, 1, 0, 0, 0]


def test_a_shifted_quasi_cyclic_word_loses_to_the_true_one():
    link = load_profile("burst", bursts=False, modulation="bpsk")
    symbols, truth = make_stream(link, [2, 3, 4, 5, 6, 3], 6)
    shifted = resolve_ambiguity(link, symbols, delays=[0])
    assert shifted.verified
    assert as_truth(link, shifted) not in truth
    assert found(link, symbols) == truth
    assert found(link, symbols[3:-4]) == [(start - 3, *rest) for start, *rest in truth[1:]]


def test_weak_quasi_cyclic_bursts_are_neither_skipped_nor_shifted():
    """Here a shifted word can converge before the true one, and the next burst's can hide the one before it."""
    rng = np.random.default_rng(4)
    gaps = rng.integers(0, 2048, 201) * (rng.random(201) < 0.7)
    symbols, truth = make_stream(LDPC, gaps, 1.5, 12, gains_db=(0, 0, 1, 3))
    starts = [frame.sample_offset for frame in find_frames(LDPC, symbols[: truth[54][0]])]
    assert starts == [start for start, *_ in truth[:54]]


@pytest.mark.parametrize("link", [TURBO, LDPC], ids=["turbo", "ldpc"])
def test_no_frame_where_none_was_sent(link):
    rng, length = np.random.default_rng(1), len(make_stream(link, [0, 0], 0)[0])
    noise = rng.normal(size=(20 * length, 2)) @ [1, 1j]
    uncoded = np.pad(np.sign(noise.real) + 1j * np.sign(noise.imag), 300)[: length + 300]
    constant = np.full(length + 9, -1 - 1j) + 0.1 * noise[: length + 9]
    for symbols in (noise, uncoded, constant, np.zeros(3 * length), np.full(3 * length, np.nan)):
        assert find_frames(link, symbols) == []
        assert decode_symbols(link, symbols[-length:]) is None
        assert not resolve_ambiguity(link, symbols[: length + 2]).verified
    assert find_frames(link, []) == find_frames(link, noise[:10]) == []


def test_bad_values_and_a_clean_signal_cost_no_frame():
    symbols, truth = make_stream(TURBO, GAPS, 200)
    symbols[[200, 600, 5000]] = np.nan, np.inf, 3e38
    assert found(TURBO, symbols) == truth


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: resolve_ambiguity(TURBO, np.ones(359)), "whole frame of 360"),
        (lambda: resolve_ambiguity(TURBO, np.ones(362), delays=[3]), "from 0 to 2"),
        (lambda: resolve_ambiguity(TURBO, np.ones(362), delays=[0.5]), "whole numbers"),
        (lambda: resolve_ambiguity(TURBO, np.ones(10**5)), "use find_frames"),
        (lambda: resolve_ambiguity(TURBO, np.ones(362), esn0_db=np.nan), "esn0_db"),
        (lambda: resolve_ambiguity(TURBO, np.ones(362), amplitude=0), "amplitude"),
        (lambda: resolve_ambiguity(TURBO, np.ones(362), iterations=0), "iterations"),
        (lambda: find_frames(TURBO, np.ones((2, 400))), "one row"),
        (lambda: find_frames(load_profile("by70-1"), np.ones(400)), "needs a block code"),
        (lambda: decode_symbols(TURBO, np.ones(361)), "one frame of 360"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(CodesyncError, match=cause):
        call()
