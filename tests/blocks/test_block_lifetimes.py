"""A flowgraph keeps our blocks alive when the user does not, and lets them go with it."""

import gc
import subprocess
import sys
import time
import weakref
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.blocks.guard import Guarded
from gnuradio.codesync.blocks.lifetime import release_unused
from gnuradio.codesync.blocks.slice_chain import SliceChain

LINK = codesync.load_profile("turbo-360")
RATE_HZ = 4 * LINK.sym_rate
PAYLOADS = codesync.random_payloads(LINK, 5, np.random.default_rng(1))


def from_a_recording(graph, folder):
    codesync.transmit(LINK, PAYLOADS, RATE_HZ).tofile(folder / "in.cf32")
    receiver = codesync.receiver_chain(LINK, RATE_HZ)
    graph.connect(codesync.recording_source(folder / "in.cf32", None, RATE_HZ), receiver)
    graph.msg_connect(receiver, "out", codesync.frame_sink(raw_path=folder / "out", quiet=True), "in")


def from_symbols(graph, folder):
    source = codesync.transmitter(LINK, LINK.sym_rate, random_seed=1, count=5, gap_symbols=100)
    finder, carrier, decoder = codesync.frame_sync(LINK), codesync.carrier_sync(LINK), codesync.frame_decoder(LINK)
    counter = codesync.frame_counter()
    graph.connect(source, finder)
    graph.msg_connect(finder, "out", carrier, "in")
    graph.msg_connect(carrier, "out", decoder, "in")
    graph.msg_connect(decoder, "out", codesync.frame_sink(raw_path=folder / "out", quiet=True), "in")
    graph.msg_connect(source, "sent", counter, "sent")
    graph.msg_connect(decoder, "out", counter, "in")


def inside_a_block_that_nobody_holds(graph, folder):
    inner = gr.hier_block2("inner", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
    from_a_recording(inner, folder)
    graph.connect(inner)


BUILDERS = [from_a_recording, from_symbols, inside_a_block_that_nobody_holds]


def collect():
    release_unused()
    gc.collect()


def living_blocks():
    gc.collect()
    return sum(issubclass(type(each), Guarded | SliceChain) for each in gc.get_objects())


def run_and_drop(build, folder):
    graph = gr.top_block()
    build(graph, folder)
    collect()
    graph.run()
    assert (folder / "out").read_bytes() == b"".join(PAYLOADS)
    collect()
    assert living_blocks() >= 4
    graph.run()
    del graph
    while living_blocks():
        time.sleep(0.05)


@pytest.mark.parametrize("build", BUILDERS)
def test_blocks_that_nobody_holds_last_as_long_as_their_flowgraph(build, tmp_path):
    """In a process of its own, since one fault is a crash, and the other a wait with no end."""
    subprocess.run([sys.executable, __file__, build.__name__, tmp_path], check=True, timeout=60)


@pytest.mark.parametrize("ending", ["", "graph.run()"])
def test_a_script_may_end_with_its_flowgraph_still_there(ending):
    script = f"""
from gnuradio import codesync, gr
link, graph = codesync.load_profile("ccsds"), gr.top_block()
graph.connect(codesync.transmitter(link, 48e3, random_seed=1, count=1), codesync.receiver_chain(link, 48e3))
{ending}
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, b"")


def test_a_block_can_move_to_another_flowgraph():
    source, first = codesync.transmitter(LINK, RATE_HZ, random_seed=1, count=1), gr.top_block()
    first.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    first.disconnect_all()
    collect()
    second, native, source = gr.top_block(), source.to_basic_block(), weakref.ref(source)
    collect()
    second.connect(native, blocks.null_sink(gr.sizeof_gr_complex))
    del native
    collect()
    assert source() is not None
    second.disconnect_all()
    collect()
    assert source() is None


def test_hundreds_of_flowgraphs_need_no_collection(tmp_path):
    def shared_mappings():
        return sum(line.split()[1].endswith("s") for line in Path("/proc/self/maps").read_text().splitlines())

    np.zeros(100, np.complex64).tofile(tmp_path / "in.cf32")
    counts = []
    gc.disable()
    try:
        for _ in range(200):
            graph = gr.top_block()
            graph.connect(
                codesync.recording_source(tmp_path / "in.cf32", None, RATE_HZ), codesync.receiver_chain(LINK, RATE_HZ)
            )
            graph.run()
            counts.append(shared_mappings())
    finally:
        gc.enable()
    assert max(counts[100:]) <= max(counts[:20]) + 40


if __name__ == "__main__":
    run_and_drop(globals()[sys.argv[1]], Path(sys.argv[2]))
