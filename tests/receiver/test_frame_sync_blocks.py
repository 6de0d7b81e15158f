"""The frame sync and frame decoder blocks, in flowgraphs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.blocks.pdu import pdu_to_record
from gnuradio.codesync.blocks.slice_sink import SliceSink
from symbol_streams import make_stream

REPOSITORY = Path(__file__).resolve().parents[2]
LINK = codesync.load_profile("turbo-360")
SYMBOLS, TRUTH = make_stream(LINK, [130, 0, 0, 3, 700, 1, 41, 2500, 9, 0, 0, 0], 2)


def stored(store):
    return [store.get_message(index) for index in range(store.num_messages())]


@pytest.mark.parametrize("chunk", [37, 100_000])
def test_the_blocks_give_what_the_functions_give_up_to_the_last_frame(chunk):
    sync, decoder = codesync.frame_sync(LINK), codesync.frame_decoder(LINK)
    aligned, payloads, graph = blocks.message_debug(), blocks.message_debug(), gr.top_block()
    graph.connect(blocks.vector_source_c(SYMBOLS), sync)
    graph.msg_connect(sync, "out", decoder, "in")
    graph.msg_connect(sync, "out", aligned, "store")
    graph.msg_connect(decoder, "out", payloads, "store")
    graph.run(chunk)
    sync.raise_if_failed()
    decoder.raise_if_failed()
    records = [pdu_to_record(pdu) for pdu in stored(payloads)]
    assert [(record["sample_offset"], bytes.fromhex(record["payload"])) for record in records] == [
        (start, payload) for start, _, _, payload in TRUTH
    ]
    for frame, pdu, record in zip(codesync.find_frames(LINK, SYMBOLS), stored(aligned), records, strict=True):
        np.testing.assert_array_equal(pmt.c32vector_elements(pmt.cdr(pdu)), frame.symbols)
        for key in ("delay_symbols", "rotation_rad", "inverted_spectrum", "evidence", "esn0_db"):
            assert record[key] == getattr(frame, key)
        assert record["iterations"] >= 1
        assert record["error_probability"] < 0.1


class Sender(gr.sync_block):
    def __init__(self, messages):
        gr.sync_block.__init__(self, "sender", [np.float32], None)
        self.message_port_register_out(pmt.intern("out"))
        self.messages = messages

    def work(self, input_items, output_items):
        for message in self.messages:
            self.message_port_pub(pmt.intern("out"), message)
        return 1


def test_the_decoder_sorts_good_failed_and_malformed_messages():
    def pdu(symbols, metadata=pmt.PMT_NIL):
        return pmt.cons(metadata, pmt.init_c32vector(len(symbols), symbols.tolist()))

    frame = codesync.find_frames(LINK, SYMBOLS)[0].symbols
    malformed = [
        pmt.PMT_T,
        pdu(frame[1:]),
        pdu(frame, pmt.from_long(1)),
        pdu(frame, pmt.cons(pmt.PMT_T, pmt.PMT_T)),
        pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(360, 0)),
    ]
    sender = Sender([*malformed, pdu(frame[::-1]), *[pdu(5 * frame, pmt.to_pmt({"mine": 7}))] * 200])
    decoder, graph = codesync.frame_decoder(LINK), gr.top_block()
    good, failed = blocks.message_debug(), blocks.message_debug()
    graph.connect(blocks.vector_source_f([0]), sender)
    graph.msg_connect(sender, "out", decoder, "in")
    graph.msg_connect(decoder, "out", good, "store")
    graph.msg_connect(decoder, "fail", failed, "store")
    graph.run()
    decoder.raise_if_failed()
    assert (decoder.malformed_count, failed.num_messages()) == (len(malformed), 1)
    records = [pdu_to_record(message) for message in stored(good)]
    assert [(record["payload"], record["mine"]) for record in records] == [(TRUTH[0][3].hex(), 7)] * 200


def test_a_slice_that_is_cut_short_does_not_spoil_the_next():
    class Keeper(SliceSink):
        def process(self, piece):
            kept.append((piece.first_sample, piece.samples.real.tolist()))

    values = {"packet_len": lambda offset: pmt.from_long(4), "window_offset": pmt.from_uint64}
    tags = [
        gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value(offset), "srcid": pmt.PMT_F})
        for offset in (0, 4, 6)
        for key, value in values.items()
    ]
    kept, keeper, graph = [], Keeper("keeper"), gr.top_block()
    graph.connect(blocks.vector_source_c(range(10), tags=tags), keeper)
    graph.run()
    keeper.raise_if_failed()
    assert kept == [(0, [0, 1, 2, 3]), (6, [6, 7, 8, 9])]


def test_the_companion_blocks_compile_and_run(tmp_path):
    SYMBOLS.tofile(tmp_path / "symbols.cf32")
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    parts = {
        "codesync_link_0": ("codesync_link", {"profile": "turbo-360"}),
        "source": ("blocks_file_source", {"file": "symbols.cf32", "type": "complex", "repeat": "False"}),
        "sync": ("codesync_frame_sync", {"method": "em"}),
        "decoder": ("codesync_frame_decoder", {}),
        "sink": ("codesync_frame_sink", {"json_lines": "True"}),
    }
    flowgraph = {
        "options": {
            "parameters": {"id": "chain", "generate_options": "no_gui", "run_options": "run"},
            "states": states,
        },
        "blocks": [
            {"name": name, "id": kind, "parameters": values, "states": states} for name, (kind, values) in parts.items()
        ],
        "connections": [
            ["source", "0", "sync", "0"],
            ["sync", "out", "decoder", "in"],
            ["decoder", "out", "sink", "in"],
        ],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "chain.grc").write_text(yaml.safe_dump(flowgraph))
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(REPOSITORY / "grc"), "HOME": str(tmp_path)}
    options = {"cwd": tmp_path, "env": environment, "check": True, "timeout": 120, "text": True}
    subprocess.run([sys.executable, shutil.which("grcc"), "-o", tmp_path, "chain.grc"], **options)
    lines = subprocess.run([sys.executable, "chain.py"], stdout=subprocess.PIPE, **options).stdout.splitlines()
    assert [json.loads(line)["payload"] for line in lines] == [payload.hex() for *_, payload in TRUTH]


@pytest.mark.parametrize("name", ["resolve_one_burst.py", "frame_sync_flowgraph.py"])
def test_the_examples_run(name):
    output = subprocess.check_output([sys.executable, REPOSITORY / "examples" / name], text=True, timeout=120)
    assert output.endswith("correct: True\n")
