"""burst_finder_cc on pulse-shaped bursts behind the matched filter."""

import numpy as np
import pmt
import pytest
from dsp_signals import CONSTELLATIONS, noise
from gnuradio import blocks, codesync, gr, pdu
from gnuradio.codesync import _blocks
from test_stream_blocks import run, stream_tag

LENGTH, MARGIN, ROLLOFF = 1024, 32, 0.35


def matched(samples, sps):
    return _blocks.root_raised_cosine(ROLLOFF).matched_filter(sps).sample(samples, np.arange(len(samples), dtype=float))


def scene(rng, gaps, esn0s_db, sps=4, noisy=True):
    """Filtered samples with a burst after each gap but the last, and the bursts' first samples."""
    starts = np.cumsum(gaps[:-1]) + LENGTH * np.arange(len(esn0s_db))
    samples = noise(rng, round((sum(gaps) + LENGTH * len(starts)) * sps)) * np.float32(noisy * np.sqrt(sps))
    for start, esn0_db in zip(starts, esn0s_db, strict=True):
        near = np.arange(max(int((start - 20) * sps), 0), min(int((start + LENGTH + 20) * sps), len(samples)))
        symbols = rng.choice(CONSTELLATIONS["qpsk"], LENGTH) * 10 ** (esn0_db / 20) * np.exp(7j * rng.random())
        samples[near] += _blocks.root_raised_cosine(ROLLOFF).shaper().sample(symbols, near / sps - start - 0.4)
    return matched(samples, sps), starts * sps


def find(samples, sps=4, tags=(), chunk=100_000):
    out, found = run(codesync.burst_finder_cc(sps, LENGTH, -2, MARGIN), samples, tags, chunk)
    return out, found, np.array([value for _, value in found.get("burst_offset", [])], int)


@pytest.mark.parametrize("sps", [4, 2.5])
def test_bursts_of_any_level_are_found_within_the_margin(sps):
    rng = np.random.default_rng(1)
    esn0s_db = rng.uniform(2, 40, 60)
    gaps = rng.choice([0, 30, 3000], 61) * rng.random(61)
    samples, starts = scene(rng, gaps, esn0s_db, sps)
    _, tags, offsets = find(samples, sps)
    np.testing.assert_allclose(offsets, starts, atol=MARGIN * sps)
    assert np.median(np.abs([value for _, value in tags["esn0_db"]] - esn0s_db)) < 0.7


@pytest.mark.parametrize("chunk", [37, 100_000])
def test_packets_are_the_input_padded_at_its_ends(chunk):
    samples, starts = scene(np.random.default_rng(2), [0, 9000, 500, 0], [6, 6, 6])
    mark = int(starts[1]) + 1000
    out, tags, offsets = find(samples, tags=[stream_tag(mark), stream_tag(mark, "packet_len")], chunk=chunk)
    np.testing.assert_allclose(offsets, starts, atol=4 * 8)
    np.testing.assert_array_equal(offsets, find(samples, chunk=1000)[2])
    size, padded = 4 * (LENGTH + 2 * MARGIN), np.pad(samples, (4 * MARGIN, 8 * MARGIN))
    np.testing.assert_array_equal(out.reshape(3, size), [padded[offset : offset + size] for offset in offsets])
    assert tags["packet_len"] == [(index * size, size) for index in range(3)]
    assert [value for _, value in tags["window_offset"]] == np.maximum(offsets - 4 * MARGIN, 0).tolist()
    assert tags["mark"] == [(size + 4 * MARGIN + mark - offsets[1], mark)]


@pytest.mark.parametrize(
    ("gaps", "esn0_db", "noisy"),
    [([0, 0], 5, True), ([300] + [0] * 30, 3, True), ([0] * 21, 10, True), ([700, 3000, 0, 2000], 0, False)],
    ids=["alone", "train", "train with no gap", "noiseless"],
)
def test_bursts_are_found_where_little_noise_is_seen(gaps, esn0_db, noisy):
    samples, starts = scene(np.random.default_rng(3), gaps, [esn0_db] * (len(gaps) - 1), noisy=noisy)
    np.testing.assert_allclose(find(samples)[2], starts, atol=4 * MARGIN)


@pytest.mark.parametrize("sps", [1, 2])
def test_noise_raises_no_false_alarm(sps):
    samples = matched(noise(np.random.default_rng(4), 1000 * LENGTH * sps), sps)
    samples[50_000:53_000] = 0
    samples[[100_000, 200_000]] = np.nan, 300
    assert len(find(samples, sps)[2]) == 0


@pytest.mark.parametrize("count", [0, 1, 500, 50_000])
def test_silence_gives_nothing(count):
    assert len(find(np.zeros(count, np.complex64))[0]) == 0


def test_the_stock_block_makes_pdus_of_the_packets():
    samples, starts = scene(np.random.default_rng(5), [900] * 4, [8] * 3)
    finder, store, graph = codesync.burst_finder_cc(4, LENGTH, -2, MARGIN), blocks.message_debug(), gr.top_block()
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
    graph.connect(blocks.vector_source_c(samples), finder, to_pdu)
    graph.msg_connect(to_pdu, "pdus", store, "store")
    graph.run()
    metadata = [pmt.to_python(pmt.car(store.get_message(index))) for index in range(store.num_messages())]
    np.testing.assert_allclose([entry["burst_offset"] for entry in metadata], starts, atol=4 * 8)


@pytest.mark.parametrize(
    "arguments", [(0.5, 100, 0, 8), (4, 2, 0, 8), (4, 1 << 23, 0, 8), (4, 100, np.nan, 8), (4, 100, 0, -1)]
)
def test_bad_parameters_are_refused(arguments):
    with pytest.raises(ValueError, match="give a value"):
        codesync.burst_finder_cc(*arguments)
