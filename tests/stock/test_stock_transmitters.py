"""What GNU Radio's own blocks send, through its own channel model, comes out of `receive`. And we send the same."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import digital, fec
from gnuradio.codesync import load_profile, receive
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.framers.marked_stream import MarkedStream
from gnuradio.codesync.link.transmitter import channel_bits, complete_payload
from stock_blocks import (
    CONSTELLATIONS,
    FILLER_BITS,
    SAMPLES_PER_SYMBOL,
    marked,
    modulated,
    on_air,
    through,
    unpacked,
    with_crc,
)
from stock_links import CODES, G3RUH, SCRAMBLERS, Stock, all_scrambled, bit_crc, cc, message_crc

LINKS = CODES | SCRAMBLERS
STRONG_DB = 30
# For the tail-biting code, with no differential coding. That costs up to 4 dB more.
ESN0_DB = {"bpsk": 3, "gr-qpsk": 6, "gr-dqpsk": 6, "gr-variable": 6, "gr-8psk": 11, "gr-16qam": 15}
DIFFERENTIALS = ["none", "modulo"]


def payloads_for(link, crc=with_crc, fills=(0x00, 0xFF, 0x55)):
    """A random one first and last, and dull ones between."""
    framer = framer_of(link)
    rows = np.random.default_rng(1).integers(0, 256, (2 + len(fills), -(-framer.free_bits // 8)), np.uint8)
    rows[1:-1] = np.array(fills)[:, None]
    rows[:, -1] &= 0xFF << -framer.free_bits % 8 & 0xFF
    return crc(rows) if framer.crc.byte_count else rows


def assert_received(stock, link, rows, levels_db, is_mirrored=False):
    """Every payload comes out, in order, and nothing else does."""
    frames = stock.frames(unpacked(rows))
    if link.bursts and frames.ndim == 1:
        frames = [stock.frames(bits[None]) for bits in unpacked(rows)]
    sent = [
        modulated(bits, link.modulation, link.differential != "none") for bits in (frames if link.bursts else [frames])
    ]
    for esn0_db in levels_db:
        found = receive(link, on_air(sent, esn0_db, 2, is_mirrored), SAMPLES_PER_SYMBOL * link.sym_rate)
        assert [frame.payload for frame in found] == [row.tobytes() for row in rows], esn0_db


@pytest.mark.parametrize("name", LINKS)
def test_codes_and_scramblers_in_a_row(name):
    link = LINKS[name].link()
    assert_received(LINKS[name], link, payloads_for(link), [LINKS[name].esn0_db, STRONG_DB])


@pytest.mark.parametrize(
    "name", [name for name in LINKS if not isinstance(framer_of(LINKS[name].link()), MarkedStream)]
)
def test_codes_and_scramblers_in_bursts(name):
    link = LINKS[name].link(bursts=True)
    assert_received(LINKS[name], link, payloads_for(link), [LINKS[name].esn0_db, STRONG_DB])


@pytest.mark.parametrize("name", LINKS)
def test_we_send_the_same_bits(name):
    link = LINKS[name].link()
    rows = payloads_for(link)
    ours, theirs = channel_bits(link, [row.tobytes() for row in rows]), LINKS[name].frames(unpacked(rows)).ravel()
    delay = {"multiplicative": 8, "G3RUH, uncoded": 17}.get(name, 0)  # The seed comes first, and is no part of a frame.
    count = len(rows) * framer_of(link).frame_symbols
    np.testing.assert_array_equal(ours[: int(count)], theirs[delay:][: int(count)])


@pytest.mark.parametrize("differential", DIFFERENTIALS)
@pytest.mark.parametrize("modulation", CONSTELLATIONS)
@pytest.mark.parametrize(("name", "bursts"), [("tail-biting", True), ("endless", False)])
def test_the_constellation_modulator(name, bursts, modulation, differential):
    link = CODES[name].link(bursts=bursts, modulation=modulation, differential=differential, payload_bytes=41)
    # Constant data hide the level of 16-QAM.
    rows = payloads_for(link, fills=() if modulation == "gr-16qam" else (0x00, 0x55))
    levels_db = [ESN0_DB[modulation] + 4 * (differential != "none"), STRONG_DB]
    assert_received(CODES[name], link, rows, levels_db, is_mirrored=bursts)


@pytest.mark.parametrize("modulation", ["gr-qpsk", "gr-dqpsk"])
def test_differential_blocks_in_a_row(modulation):
    link = CODES["ldpc"].link(modulation=modulation, differential="modulo")
    assert_received(CODES["ldpc"], link, payloads_for(link), [9])


@pytest.mark.parametrize("differential", DIFFERENTIALS)
@pytest.mark.parametrize("modulation", CONSTELLATIONS)
def test_we_send_the_same_samples(modulation, differential):
    waveform = framer_of(CODES["ldpc"].link(modulation=modulation, differential=differential)).waveform
    bits = np.random.default_rng(3).integers(0, 2, 2400, np.uint8)
    theirs = modulated(bits, modulation, differential != "none", filler=np.zeros((2, FILLER_BITS), int))
    symbols = waveform.map(np.pad(bits, FILLER_BITS))
    pieces = waveform.map(bits[:120]), waveform.map(bits[120:], waveform.map(bits[:120])[-1])
    np.testing.assert_allclose(np.concatenate(pieces), waveform.map(bits), atol=1e-6)
    delay_samples = 88  # of the modulator's filter
    ours = waveform.shape(symbols, (np.arange(len(theirs)) - delay_samples) / SAMPLES_PER_SYMBOL)
    assert np.vdot(ours, theirs).real > 0.995 * np.linalg.norm(ours) * np.linalg.norm(theirs)


def test_g3ruh_behind_nrzi_is_dbpsk():
    def frames(bits):
        levels = through([marked(bits).ravel()], digital.diff_encoder_bb(2, digital.DIFF_NRZI))
        return all_scrambled(levels, G3RUH)

    link = SCRAMBLERS["G3RUH, uncoded"].link(modulation="dbpsk")
    rows = payloads_for(link)
    found = receive(link, on_air([modulated(frames(unpacked(rows)))], 12, 2), SAMPLES_PER_SYMBOL * link.sym_rate)
    assert [frame.payload for frame in found] == [row.tobytes() for row in rows]


def test_the_profile_in_the_manual(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "stock-transmitters.md").read_text()
    (tmp_path / "stock.yml").write_text(page.split("```yaml\n")[1].split("```")[0])
    link, stock = load_profile(tmp_path / "stock.yml"), Stock(cc(fec.CC_TAILBITING, (79, 109)), 10, {})
    assert_received(stock, link, payloads_for(link), [stock.esn0_db])


@pytest.mark.parametrize(("crc", "block"), [("crc32", with_crc), ("crc32", message_crc), ("crc32-unpacked", bit_crc)])
def test_each_crc_finds_bursts_with_no_marker(crc, block):
    stock = CODES["tail-biting"]
    link = stock.link(bursts=True, crc=crc, marker="none")
    rows = payloads_for(link, block)
    assert [complete_payload(link, row[:-4].tobytes()) for row in rows] == [row.tobytes() for row in rows]
    assert_received(stock._replace(frames=lambda bits: stock.frames(bits)[:, 64:]), link, rows, [5])
