"""Whatever describes a link, a channel or a radio is understood or refused in one line. So is a frame's own header."""

import argparse
import socket
from contextlib import suppress
from dataclasses import fields

import numpy as np
import pmt
import pytest
from fuzzing import WORDS, damaged, damaged_text, fuzz, may_be_refused, strict_warnings, with_odd_values
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.blocks import radio_rtl_tcp
from gnuradio.codesync.blocks.retuner import Retuner
from gnuradio.codesync.cli.arguments import Parser, add_link_arguments, link_from, normalized
from gnuradio.codesync.cli.radio_arguments import parse_gain
from gnuradio.codesync.io.listen_address import parse_listen_address
from gnuradio.codesync.io.satellite_packets import ParserPackets
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.fields import LinkFields
from gnuradio.codesync.link.profiles import load_downlinks
from gnuradio.codesync.link.satyaml import Transmitter
from gnuradio.codesync.link.transmitter import channel_bits
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.sim.impairments.table import PRESET, SETTINGS
from hypothesis import example, given
from hypothesis import strategies as st
from recording_samples import saved

pytestmark = strict_warnings

SATYAML = """name: Test-1
alternative_names:
  - T1
norad: 99999
data:
  &tlm Telemetry: unknown
transports:
  &kiss KISS:
    protocol: KISS
transmitters:
  4k8 FSK downlink:
    frequency: 437.2e+6
    modulation: FSK
    baudrate: 4800
    framing: CCSDS Concatenated
    RS interleaving: 2
    frame size: 200
    transports:
    - *kiss
  9k6 downlink:
    frequency: 145.9e+6
    modulation: FSK
    baudrate: 9600
    framing: USP
    data:
    - *tlm
"""


@fuzz
@given(data=damaged(SATYAML.encode()) | with_odd_values(SATYAML), words=st.sampled_from(["", ":9k6", ":x", "::"]))
def test_satyaml(tmp_path, data, words):
    with may_be_refused():
        downlinks = load_downlinks(f"{saved(tmp_path / 'a.yml', data)}{words}", {})
        for link in downlinks.links if downlinks.transmitters else ():
            assert link.name.isprintable()
            ParserPackets(link, downlinks.transmitters[link.name])


# One for each field that has a small language of its own.
SET = [
    "code=cc:7:79,109:2/3:tail-biting",
    "code=conv:ccsds:3/4:per-rail",
    "code=turbo:37/21:40",
    "code=turbo:golden",
    "code=ldpc:regular:96:3:6",
    "code=ldpc:ar4ja:1024:1/2",
    "marker=bits:1010011100",
    "marker=random:40",
    "inner_marker=1acffc1d",
    "known_header=40xx00",
    "randomizer=additive:0x8a:0x7f:7:tag:8",
    "randomizer=multiplicative:0x21:0:16",
    "bit_interleaver=block:16",
    "bit_interleaver=convolutional:36:8:27:72",
    "reed_solomon=255,223:0x187:112:11",
    "alternatives=sym_rate=80k | nrzm=true crc=ccsds",
    "length_header=ax100-golay",
    "modulation=16qam",
    "differential=modulo",
]
FIELDS = [each.name for each in fields(LinkFields)]
SETTING = damaged_text(*SET) | st.sampled_from(SET) | st.builds("{}={}".format, *map(st.sampled_from, (FIELDS, WORDS)))


@pytest.mark.parametrize("profile", ["ccsds", "burst", "usp", "packet", "tianwen-1"])
@fuzz
@example(settings=["code=turbo:37/21\n40"])
@given(settings=st.lists(SETTING, min_size=1, max_size=2))
def test_set(profile, settings):
    add_link_arguments(parser := Parser())
    with may_be_refused():
        link = link_from(parser.parse_args(normalized([profile, *(f"--set={each}" for each in settings)])))
        assert make_plan(link, 16 * link.sym_rate).window_samples > 0


@fuzz
@given(
    setting=st.sampled_from([PRESET, *SETTINGS.values()]),
    text=damaged_text("2:-3:0.5,4:-9", "0x55", "1.5k", "cheap-radios") | st.sampled_from(WORDS),
)
def test_channel_flags(setting, text):
    link, rng = load_profile("turbo-360"), np.random.default_rng(0)
    with may_be_refused():
        value = setting.parsed(text)
        assert np.isfinite(
            simulate(link, random_payloads(link, 1, rng), 3, 38400, rng, **{setting.keyword: value}).samples
        ).all()


@fuzz
@given(text=damaged_text("[::1]:1234", "localhost:1234", "LNA=24,VGA=10", "30,AMP=0"))
def test_addresses_and_gains(text):
    """Nothing is opened."""
    with may_be_refused():
        assert 0 <= parse_listen_address(text)[1] < 2**16
    with may_be_refused():
        assert 0 < radio_rtl_tcp._server_of(f"rtl_tcp:{text}")[1] < 2**16
    with suppress(argparse.ArgumentTypeError):
        gain = parse_gain(text)
        assert np.isfinite([gain.overall_db or 0, *gain.stages.values()]).all()


@fuzz
@given(greeting=damaged(b"RTL0\0\0\0\5\0\0\0\x1d"))
def test_rtl_tcp_greetings(monkeypatch, greeting):
    ours, server = socket.socketpair()
    monkeypatch.setattr(socket, "create_connection", lambda *_: ours)
    with ours, server, may_be_refused():
        server.sendall(greeting)
        server.shutdown(socket.SHUT_WR)
        device = radio_rtl_tcp.RtlTcpDevice("rtl_tcp:127.0.0.1:1")
        [(low_db, high_db)] = device.gains_db()
        assert greeting.startswith(b"RTL0")
        assert low_db <= device.set_gain(high_db) <= high_db


class FrontEnd:
    def retune(self, *band_hz):
        assert np.isfinite(band_hz).all()


PMTS = st.recursive(
    st.sampled_from([pmt.PMT_NIL, pmt.PMT_T, *map(pmt.intern, ["freq_offset_hz", "max_freq_error_hz", "x"])])
    | st.floats().map(pmt.from_double)
    | st.integers(-(2**62), 2**62).map(pmt.from_long),
    lambda inner: st.builds(pmt.cons, inner, inner) | inner.map(pmt.list1),
    max_leaves=4,
)


@fuzz
@given(message=PMTS | st.builds(pmt.cons, st.just(pmt.intern("max_freq_error_hz")), PMTS))
def test_commands_to_a_receiver(message):
    Retuner(make_plan(load_profile("ccsds"), 48000), FrontEnd()).take_command(message)


@fuzz
@given(
    profile=st.sampled_from(["usp", "ax100-asm", "ax100-rs"]),
    used_bytes=st.integers(1, 222),
    flips=st.sets(st.integers(0, 63), max_size=24),
)
def test_length_headers(profile, used_bytes, flips):
    """A sure but wrong header may cost the frame, and never gives another."""
    link, rng = load_profile(profile), np.random.default_rng(used_bytes)
    [payload], framer = random_payloads(link, 1, rng, used_bytes=used_bytes), framer_of(link)
    bits, header_bits = (
        np.append(framer.preamble, channel_bits(link, [payload])),
        framer.markers.shape[1] - len(framer.sync),
    )
    bits[[len(framer.preamble) + len(framer.sync) + each % header_bits for each in flips]] ^= 1
    soft_bits = np.concatenate([2.0 * bits - 1, rng.choice([-1, 1], 2100)]) + rng.normal(0, 0.2, len(bits) + 2100)
    received = [frame.payload for frame in receive(link, soft_bits, link.sym_rate)]
    assert received == [payload] or (flips and not received)


@fuzz
@given(
    framing=st.sampled_from(["USP", "LilacSat-1", "CCSDS Concatenated"]),
    transport=st.sampled_from(["KISS", "KISS no control byte", "KISS KS-1Q"]),
    payloads=st.lists(damaged(b"\x08\xff\x09\x00\xc0\x00ab\xdb\xdc\xc0\xc0\x09c\xc0"), max_size=3),
)
def test_packets_for_gr_satellites(framing, transport, payloads):
    unpacker = ParserPackets(load_profile("usp"), Transmitter("a", {"framing": framing}, (transport,), True))
    assert all(packet for payload in payloads for packet in unpacker.packets(payload, None))
