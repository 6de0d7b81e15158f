"""`estimate_carrier` and the carrier sync block."""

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
from gnuradio.codesync.link.description import codeword_of
from gnuradio.codesync.receiver.carrier.methods import METHODS

REPOSITORY = Path(__file__).resolve().parents[2]
LINK = codesync.load_profile("turbo-360")


def one_frame(link, samples_per_symbol, ebn0_db, late_symbols=0.0, margin_symbols=0):
    rng = np.random.default_rng(8)
    [payload] = codesync.random_payloads(link, 1, rng)
    truth = {"phase_rad": -2.0, "freq_offset_hz": 30.0, "delay_symbols": margin_symbols + late_symbols}
    rate_hz = samples_per_symbol * link.sym_rate
    samples = codesync.simulate(link, [payload], ebn0_db, rate_hz, rng, inverted_spectrum=False, **truth).samples
    symbol_count = codeword_of(link).frame_code.symbol_count + 2 * margin_symbols
    return 0.01 * samples[: int(symbol_count * samples_per_symbol)], payload


@pytest.mark.parametrize(
    ("overrides", "samples_per_symbol", "late_symbols", "margin_symbols"),
    [
        ({}, 1, 0, 0),
        ({}, 1, 0, 5),
        ({}, 2, 0.45, 0),
        ({}, 2.5, -0.4, 8),
        ({"modulation": "oqpsk"}, 4, 0.2, 8),
        ({"pilot_spacing": 20, "randomizer": "ccsds", "marker": "1acffc1d"}, 4, -0.2, 8),
    ],
)
def test_a_weak_frame_is_measured_and_corrected(overrides, samples_per_symbol, late_symbols, margin_symbols):
    link = codesync.load_profile("turbo-360", **overrides)
    samples, payload = one_frame(link, samples_per_symbol, 3.0, late_symbols, margin_symbols)
    found = codesync.estimate_carrier(link, samples, samples_per_symbol=samples_per_symbol)
    assert codesync.decode_symbols(link, found.symbols) == payload
    assert found.phase_rad == pytest.approx(-2, abs=0.2)
    assert found.freq_offset_hz == pytest.approx(30, abs=1.5)
    assert found.amplitude == pytest.approx(0.01, rel=0.1)
    assert found.esn0_db == pytest.approx(1.0, abs=1.2)
    assert found.timing_offset_symbols == (pytest.approx(late_symbols, abs=0.06) if samples_per_symbol > 1 else None)


@pytest.mark.parametrize(
    "change",
    [
        {"samples": np.ones(359)},
        {"samples": np.ones(361)},
        {"samples": np.ones(1000)},
        {"samples": np.ones((360, 2))},
        {"samples_per_symbol": 1.5},
        {"samples_per_symbol": "2"},
        {"method": "syndrome-grid"},
        {"esn0_db": float("nan")},
        {"amplitude": 0},
        {"iterations": 2.5},
        {"starts": 0},
        {"seed": None},
        {"link": codesync.load_profile("by70-1")},
    ],
)
def test_bad_arguments_are_refused(change):
    with pytest.raises(codesync.CodesyncError):
        codesync.estimate_carrier(**{"link": LINK, "samples": np.ones(360)} | change)


def test_the_block_corrects_good_frames_and_counts_malformed_ones():
    def pdu(symbols, metadata=pmt.PMT_NIL):
        return pmt.cons(metadata, pmt.init_c32vector(len(symbols), symbols.tolist()))

    class Sender(gr.sync_block):
        def work(self, input_items, output_items):
            for message in [*malformed, pdu(np.full(720, np.nan)), *[pdu(samples, pmt.to_pmt({"mine": 7}))] * 5]:
                self.message_port_pub(pmt.intern("out"), message)
            return 1

    samples, _ = one_frame(LINK, 2, 3.0, 0.2)
    malformed = [pmt.PMT_T, pdu(samples[1:]), pdu(samples, pmt.PMT_T), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(720, 0))]
    sender, sync, store = (
        Sender("sender", [np.float32], None),
        codesync.carrier_sync(LINK, "em", 2),
        blocks.message_debug(),
    )
    sender.message_port_register_out(pmt.intern("out"))
    graph = gr.top_block()
    graph.connect(blocks.vector_source_f([0]), sender)
    graph.msg_connect(sender, "out", sync, "in")
    graph.msg_connect(sync, "out", store, "store")
    graph.run()
    sync.raise_if_failed()
    assert (sync.malformed_count, store.num_messages()) == (len(malformed), 6)
    expected = vars(codesync.estimate_carrier(LINK, samples, "em", 2)).copy()
    metadata, symbols = pmt.to_python(store.get_message(5))
    np.testing.assert_array_equal(symbols, expected.pop("symbols"))
    assert expected.pop("drift_hz_per_s") is None
    assert metadata == expected | {"mine": 7}


def test_the_companion_block_offers_every_method_compiles_and_runs(tmp_path):
    description = yaml.safe_load((REPOSITORY / "grc" / "codesync_carrier_sync.block.yml").read_text())
    assert next(item["options"] for item in description["parameters"] if item["id"] == "method") == list(METHODS)
    payloads = codesync.random_payloads(LINK, 3, np.random.default_rng(9))
    symbols = codesync.transmit(LINK, payloads, LINK.sym_rate) * np.exp(0.2j)
    symbols += np.random.default_rng(9).normal(0, 0.3, (len(symbols), 2)) @ [1, 1j]
    symbols.astype(np.complex64).tofile(tmp_path / "symbols.cf32")
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    parts = {
        "codesync_link_0": ("codesync_link", {"profile": "turbo-360"}),
        "source": ("blocks_file_source", {"file": "symbols.cf32", "type": "complex", "repeat": "False"}),
        "frames": ("codesync_frame_sync", {}),
        "carrier": ("codesync_carrier_sync", {}),
        "decoder": ("codesync_frame_decoder", {}),
        "sink": ("codesync_frame_sink", {"json_lines": "True"}),
    }
    links = [["frames", "out", "carrier", "in"], ["carrier", "out", "decoder", "in"], ["decoder", "out", "sink", "in"]]
    flowgraph = {
        "options": {
            "parameters": {"id": "chain", "generate_options": "no_gui", "run_options": "run"},
            "states": states,
        },
        "blocks": [
            {"name": name, "id": kind, "parameters": values, "states": states} for name, (kind, values) in parts.items()
        ],
        "connections": [["source", "0", "frames", "0"], *links],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "chain.grc").write_text(yaml.safe_dump(flowgraph))
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(REPOSITORY / "grc"), "HOME": str(tmp_path)}
    options = {"cwd": tmp_path, "env": environment, "check": True, "timeout": 120, "text": True}
    subprocess.run([sys.executable, shutil.which("grcc"), "-o", tmp_path, "chain.grc"], **options)
    lines = subprocess.run([sys.executable, "chain.py"], stdout=subprocess.PIPE, **options).stdout.splitlines()
    records = [json.loads(line) for line in lines]
    assert [record["payload"] for record in records] == [payload.hex() for payload in payloads]
    assert [record["phase_rad"] for record in records] == pytest.approx([0.2] * 3, abs=0.1)


def test_the_example_runs():
    script = REPOSITORY / "examples" / "carrier_sync.py"
    assert subprocess.check_output([sys.executable, script], text=True, timeout=120).endswith("correct: True\n")
