"""A clear stream is decoded from hard decisions. That changes no frame, and nothing that is said of one."""

import math
from dataclasses import asdict

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.receiver.stream import deframer

FRAMES = 50


def simulated(link, esn0_db, rate_hz, seed, sent=None, **fixed):
    rng = np.random.default_rng(seed)
    sent = sent or codesync.random_payloads(link, FRAMES, rng)
    ebn0_db = esn0_db - 10 * math.log10(framer_of(link).payload_bits_per_symbol)
    return sent, codesync.simulate(link, sent, ebn0_db, rate_hz, rng, **fixed).samples


def both_ways(link, samples, rate_hz, monkeypatch):
    """The frames, how many of them hard decisions gave, and the frames of the soft decoder alone."""
    clear, clear_frames = [], deframer.clear_frames

    def counted(*arguments):
        clear.extend(frames := clear_frames(*arguments))
        return frames

    monkeypatch.setattr(deframer, "clear_frames", counted)
    frames = codesync.receive(link, samples, rate_hz)
    monkeypatch.setattr(deframer, "may_be_clear", lambda framer: False)
    return frames, len(clear), codesync.receive(link, samples, rate_hz)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("profile", "esn0_db", "rate_hz"),
    [("meteor-m2x", 8, 140e3), ("meteor-lrpt", 8, 288e3), ("goes-hrit", 5, 1854e3), ("metop-ahrpt", 10, 6e6)],
)
def test_frames_and_their_metadata_are_the_soft_decoders(profile, esn0_db, rate_hz, seed, monkeypatch):
    link = codesync.load_profile(profile)
    sent, samples = simulated(link, esn0_db, rate_hz, seed, inverted_spectrum=bool(seed))
    frames, clear_count, soft_frames = both_ways(link, samples, rate_hz, monkeypatch)
    assert [frame.payload for frame in frames] == sent
    assert clear_count > FRAMES / 4
    assert frames == soft_frames
    assert np.median([frame.esn0_db for frame in frames]) == pytest.approx(esn0_db, abs=0.2)


@pytest.mark.parametrize(("profile", "rate_hz"), [("meteor-m2x", 144e3), ("meteor-lrpt", 144e3)])
def test_corrected_frames_are_measured_against_what_was_sent(profile, rate_hz, monkeypatch):
    link = codesync.load_profile(profile)
    sent, samples = simulated(link, 3.0, rate_hz, 2, freq_offset_hz=4e3)
    frames, clear_count, soft_frames = both_ways(link, samples, rate_hz, monkeypatch)
    assert [frame.payload for frame in frames] == sent
    assert clear_count > FRAMES / 4
    assert np.mean([frame.corrected_bytes > 0 for frame in frames]) > 0.25
    decoders_own = {"corrected_bytes": 0, "error_probability": 0}
    assert [asdict(each) | decoders_own for each in frames] == [asdict(each) | decoders_own for each in soft_frames]


@pytest.mark.parametrize("fault", ["half turn", "quarter turn", "dropout"])
def test_a_fault_costs_no_more_frames(fault, monkeypatch):
    link = codesync.load_profile("meteor-lrpt")
    sent, samples = simulated(link, 10, 144e3, 3, freq_offset_hz=1e3)
    middle = len(samples) // 2
    if fault == "dropout":
        samples[middle : middle + 3000] = 0
    else:
        samples[middle:] *= -1 if fault == "half turn" else 1j
    frames, clear_count, soft_frames = both_ways(link, samples, 144e3, monkeypatch)
    assert clear_count
    assert frames == soft_frames
    assert {frame.payload for frame in frames} <= set(sent)


def test_a_marker_in_every_header_gives_no_shifted_frames(monkeypatch):
    link = codesync.load_profile("meteor-lrpt", randomizer="none")
    marker = np.packbits(framer_of(link).marker).tobytes()
    sent = [each[:4] + marker + each[8:] for each in codesync.random_payloads(link, 40, np.random.default_rng(4))]
    samples = simulated(link, 12, 144e3, 4, sent, freq_offset_hz=1e3)[1]
    frames, clear_count, soft_frames = both_ways(link, samples, 144e3, monkeypatch)
    assert not clear_count
    assert frames == soft_frames


@pytest.mark.parametrize(
    ("profile", "rate_hz", "samples_per_symbol"),
    [("meteor-m2x", 140e3, 2), ("goes-hrit", 1854e3, 2), ("meteor-m2x", 150e3, 4), ("ccsds", 19200, 4)],
)
def test_a_fast_stream_gets_no_more_samples_than_its_input_needs(profile, rate_hz, samples_per_symbol):
    assert make_plan(codesync.load_profile(profile), rate_hz).samples_per_symbol == samples_per_symbol
