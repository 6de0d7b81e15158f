"""Working with gr-satellites: it decodes our signals, and its parsers take our frames."""

import json
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.blocks.pdu import add_metadata, payload_pdu
from gnuradio.codesync.blocks.radio_time import stamp_value
from gnuradio.codesync.io.satellite_packets import ParserPackets, deframed
from gnuradio.codesync.link.profiles import load_downlinks
from gnuradio.codesync.link.satyaml import Transmitter
from satellites_peer import gr_satellites_flowgraph, stored, write_satellite

RATE_HZ = 48_000
CONCATENATED = {"framing": "CCSDS Concatenated"}
TRANSMITTERS = [
    *({"framing": name} for name in ("USP", "AX100 ASM+Golay", "AX100 Reed Solomon", "AAUSAT-4")),
    *({"framing": f"AO-40 FEC{form}"} for form in ("", " short", " CRC-16-ARC", " CRC-16-ARC short")),
    {"framing": "AX100 ASM+Golay", "scrambler": "none"},
    {"framing": "CCSDS Reed-Solomon", "frame size": 1115, "RS interleaving": 5},
    {"framing": "CCSDS Reed-Solomon", "precoding": "differential", "scrambler": "none", "RS basis": "conventional"},
    CONCATENATED,
    *(CONCATENATED | {"convolutional": name} for name in ("NASA-DSN", "CCSDS uninverted", "NASA-DSN uninverted")),
    CONCATENATED | {"modulation": "BPSK", "precoding": "differential", "frame size": 114},
    CONCATENATED | {"modulation": "DBPSK"},
    {"framing": "AO-40 FEC", "modulation": "DBPSK"},
    {"framing": "LilacSat-1", "modulation": "BPSK"},
]


def decode(folder, *words):
    command = [sys.executable, "-m", "gnuradio.codesync", "decode", *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


def frames_of(receiver, source, is_enough):
    """It is stopped from outside, since some of gr-satellites' blocks never end."""
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(source, receiver[0])
    for sender, taker in zip(receiver, [*receiver[1:], store], strict=True):
        graph.msg_connect(sender, "out", taker, "store" if taker is store else "in")
    graph.start()
    deadline_s = time.monotonic() + 30
    while not is_enough(stored(store)) and time.monotonic() < deadline_s:
        time.sleep(0.02)
    graph.stop()
    graph.wait()
    return stored(store)


@pytest.mark.parametrize("settings", TRANSMITTERS, ids=lambda each: " ".join(map(str, each.values())))
def test_gr_satellites_decodes_what_we_transmit_into_the_form_that_we_give(tmp_path, settings):
    path = write_satellite(tmp_path / "test.yml", downlink={"modulation": "FSK", "baudrate": 4800, **settings})
    downlinks, rng = load_downlinks(path, {}), np.random.default_rng(1)
    link, [transmitter] = downlinks.only(), downlinks.transmitters.values()
    payloads = [rng.bytes(size) for size in (20, 222)] if "AX100" in settings["framing"] else None
    if settings["framing"] == "USP":
        payloads = [b"\x08\xff" + bytes([used, 0]) + rng.bytes(size - 4) for used, size in ((30, 48), (150, 223))]
    payloads = payloads or codesync.random_payloads(link, 2, rng)
    samples = codesync.transmit(link, payloads * 2, RATE_HZ)
    samples += 0.02 * rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    expected = {deframed(transmitter, payload) for payload in payloads}
    options = "--deviation 1200" if link.modulation == "fsk" else ""
    peer = gr_satellites_flowgraph(file=str(path), samp_rate=RATE_HZ, iq=True, options=options)
    frames = frames_of([peer], blocks.vector_source_c(samples, True), expected.issubset)
    assert expected <= set(frames)


def test_decode_tries_every_transmitter_and_the_parser_reads_the_result(shared, tmp_path):
    flags = ["--json", "--for-gr-satellites", "--kiss-timestamps", "--kiss-out", "pass.kss"]
    result = decode(tmp_path, "OrbiCraft-Zorkiy", shared / "recordings/fsk/orbicraft-z.wav", *flags)
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert [record["profile"] for record in records] == ["OrbiCraft-Zorkiy:9k6 FSK downlink"] * 3
    assert result.stderr.count(": 0 frames") == 3
    assert (tmp_path / "pass.kss").read_bytes().count(b"\xc0\x09") == 3
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), "GR_SATELLITES_SUBMIT_TLM": "0"}
    command = ["gr_satellites", "OrbiCraft-Zorkiy", "--kiss_in", "pass.kss", "--samp_rate", "48e3"]
    report = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, timeout=60)
    assert report.count("callsign = u'RS00S'") == 3


def test_the_packets_are_those_of_gr_satellites_transport(shared, tmp_path):
    recording = shared / "recordings/fsk/ks_1q.wav"
    assert decode(tmp_path, "KS-1Q", recording, "--for-gr-satellites", "--kiss-out", "pass.kss").returncode == 0
    peer = gr_satellites_flowgraph(name="KS-1Q", samp_rate=RATE_HZ, options="")
    from satellites import kiss_to_pdu

    saved = blocks.file_source(1, str(tmp_path / "pass.kss"))
    graph, reader, store = gr.top_block(), kiss_to_pdu(), blocks.message_debug()
    graph.connect(saved, reader)
    graph.msg_connect(reader, "out", store, "store")
    graph.run()
    ours, transport = stored(store), peer.get_transport("KISS KS-1Q")()
    chain = [codesync.satellite_receiver("KS-1Q", RATE_HZ, True), transport]
    theirs = frames_of(chain, blocks.wavfile_source(str(recording), True), lambda frames: len(frames) > len(ours))
    assert len(ours) >= 4
    assert theirs[: len(ours) + 1] == [*ours, ours[0]]


def test_a_control_byte_is_taken_off_and_an_unknown_transport_is_refused():
    link, settings = codesync.load_profile("ccsds"), {"framing": "CCSDS Concatenated"}
    parser = ParserPackets(link, Transmitter("a", settings, ("KISS",), False))
    assert parser.packets(b"\xc0\x00data\xc0\x09time\xc0\x10more", 0.0) == [b"data"]
    assert parser.packets(b" data\xc0", 0.4) == [b"more data"]
    with pytest.raises(codesync.CodesyncError, match="transport 'TM KISS'"):
        ParserPackets(link, Transmitter("a", settings, ("TM KISS",), False))


@pytest.fixture
def mixed(tmp_path):
    """A satellite with every kind of transmitter, and one frame from each of the two that can be received."""
    usp = {"modulation": "FSK", "baudrate": 9600, "framing": "USP"}
    slow = usp | {"baudrate": 2400, "framing": "AX100 ASM+Golay"}
    listed = {
        "fast": usp | {"baudrate": 100_000},
        "usp": usp,
        "same": usp,
        "slow": slow,
        "old": usp | {"framing": "AX.25"},
    }
    path, rng = write_satellite(tmp_path / "test.yml", **listed), np.random.default_rng(2)
    sent = {"usp": b"\x08\xff\x05\x00" + rng.bytes(44), "slow": rng.bytes(60)}
    parts = [codesync.transmit(codesync.load_profile(f"{path}:{label}"), [sent[label]], RATE_HZ) for label in sent]
    samples = np.concatenate(parts)
    return path, sent, samples + 0.1 * rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)


@pytest.mark.parametrize("given", ["passes/a.cf32", "passes"])
def test_like_links_are_tried_once_and_the_rest_get_reasons(tmp_path, mixed, given):
    path, sent, samples = mixed
    (tmp_path / "passes").mkdir()
    samples.tofile(tmp_path / "passes/a.cf32")
    result = decode(tmp_path, path, given, "--samp-rate", RATE_HZ, "--json")
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert sorted((each["profile"], each["payload"]) for each in records) == sorted(
        (f"Test-1:{label}", payload.hex()) for label, payload in sent.items()
    )
    assert "skipping 'old' of Test-1: the framing 'AX.25' is not" in result.stderr
    assert "Test-1:fast: 48000 samples a second cannot hold 100000 Bd" in result.stderr


def test_no_output_replaces_the_satellites_file(tmp_path, mixed):
    path, before = mixed[0], mixed[0].read_text()
    result = decode(tmp_path, f"{path}:usp", "a.cf32", "--kiss-out", path)
    assert (result.returncode, "input" in result.stderr, path.read_text()) == (1, True, before)


def test_the_block_gives_every_transmitters_frames_before_it_ends(mixed):
    path, sent, samples = mixed
    with pytest.warns(UserWarning, match="skipping") as caught:
        receiver = codesync.satellite_receiver(path, RATE_HZ)
    assert len(caught) == 2
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    graph.run()
    receiver.raise_if_failed()
    labels = [pmt.to_python(pmt.car(store.get_message(index)))["transmitter"] for index in range(store.num_messages())]
    assert sorted(zip(labels, stored(store), strict=True)) == [("slow", sent["slow"]), ("usp", sent["usp"][4:9])]


def test_a_timestamp_is_the_inputs_date_or_else_now(tmp_path):
    sink, began_s = codesync.frame_sink(False, tmp_path / "a.kss", quiet=True, kiss_timestamps=True), time.time()
    for stamp in ((1_700_000_000, 0.192), (12, 0.5)):
        sink.write_frame(payload_pdu(b"ab", add_metadata(pmt.make_dict(), {"rx_time": stamp_value(stamp)})))
    sink.close()
    dated, first, undated, second = filter(None, (tmp_path / "a.kss").read_bytes().split(b"\xc0"))
    assert (dated.hex(), first, second) == ("090000018bcfe568dbdc", b"\x00ab", b"\x00ab")
    milliseconds = int.from_bytes(undated[1:].replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb"), "big")
    assert began_s - 0.001 <= milliseconds / 1e3 <= time.time() + 0.001
