import time

import numpy as np
import pmt
import pytest
from dsp_signals import Signal, noise
from gnuradio import blocks, gr
from gnuradio.codesync import _blocks

CHUNKS = [37, 100_000]


def stream_tag(offset, key="mark"):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_long(offset), pmt.PMT_F))


def run(block, samples, tags=(), chunk=100_000):
    """The block's output, and its tags as {key: [(offset, value), ...]}."""
    source_type = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    source, sink, graph = source_type(samples, False, 1, tags), blocks.vector_sink_c(), gr.top_block()
    graph.connect(source, block, sink)
    graph.run(chunk)
    graph.disconnect_all()
    found = {}
    for tag in sink.tags():
        found.setdefault(str(tag.key), []).append((tag.offset, pmt.to_python(tag.value)))
    return np.array(sink.data(), np.complex64), found


@pytest.fixture
def samples():
    return noise(np.random.default_rng(1), 30_000)


@pytest.mark.parametrize("chunk", CHUNKS)
@pytest.mark.parametrize(("real", "output_hz"), [(False, 4800), (True, 4800), (False, 96e3)])
def test_front_end_equals_its_class_and_moves_tags(samples, chunk, real, output_hz):
    samples[5] = np.nan
    samples = samples.real if real else samples
    plan = (48e3, output_hz, 1500, 2400)
    block = (_blocks.front_end_fc if real else _blocks.front_end_cc)(*plan, 0.1, 0.1)
    marks = [0, 12_346, 29_999]
    out, tags = run(block, samples, [*map(stream_tag, marks)], chunk)
    plain = _blocks.FrontEnd(*plan, real, 0.1, 0.1)
    np.testing.assert_array_equal(out, np.concatenate([plain.process(samples), plain.flush()]))
    assert tags["mark"] == [(min(round(mark * output_hz / 48e3), len(out) - 1), mark) for mark in marks]
    assert block.bad_samples() == 1


@pytest.mark.parametrize("chunk", CHUNKS)
def test_matched_filter_has_no_delay_and_loses_no_tail(samples, chunk):
    out, tags = run(_blocks.matched_filter_cc(4.5, 0.35), samples, [stream_tag(29_999)], chunk)
    expected = _blocks.root_raised_cosine(0.35).matched_filter(4.5).sample(samples, np.arange(30_000))
    np.testing.assert_allclose(out, expected, atol=1e-6)
    assert tags == {"mark": [(29_999, 29_999)]}


@pytest.mark.parametrize("chunk", CHUNKS)
@pytest.mark.parametrize(("tail", "centers"), [(63, [20_000]), (1000, [20_000, 42_000])])
def test_blind_sync_tags_centres_and_changes_nothing(chunk, tail, centers):
    signal = Signal("qpsk", 10_000 + tail, 10, freq=0.1, drift=2e-7, clock=3e-4)
    samples = signal.samples(np.random.default_rng(2))
    block = _blocks.blind_sync_cc(1000, 4, 0.35, 4, False, 200, 0.5, 1000, 10_000)
    out, tags = run(block, samples, [stream_tag(7)], chunk)
    np.testing.assert_array_equal(out, samples)
    assert tags["mark"] == [(7, 7)]
    assert [offset for offset, _ in tags["sync_hints"]] == centers
    rows = _blocks.BlindEstimator(4, _blocks.root_raised_cosine(0.35), 4, False, 0.2, 5e-7, 1e-3).estimate(
        samples[:40_000]
    )
    np.testing.assert_allclose(tags["sync_hints"][0][1], rows.ravel())
    first = {key: entries[0][1] for key, entries in tags.items()}
    assert first["freq_offset_hz"] == pytest.approx(100 - 0.2 * tail / 2000, abs=0.01)
    assert first["drift_hz_per_s"] == pytest.approx(0.2, abs=0.01)
    assert first["clock_error_ppm"] == pytest.approx(300, abs=10)
    assert [first[key] for key in ("timing_symbols", "phase_rad", "amplitude", "esn0_db")] == pytest.approx(
        rows[0, [2, 4, 5, 6]]
    )


def test_blind_sync_has_no_candidate_for_silence():
    _, tags = run(_blocks.blind_sync_cc(1000, 4, 0.35, 2, False, 200, 0, 0, 64), np.zeros(256, np.complex64))
    assert list(tags) == ["sync_hints"]
    assert [(offset, len(hints)) for offset, hints in tags["sync_hints"]] == [(128, 0)]


@pytest.mark.parametrize("chunk", CHUNKS)
@pytest.mark.parametrize(
    ("count", "window", "overlap", "starts"),
    [
        (1, 10, 4, [0]),
        (10, 10, 4, [0]),
        (11, 10, 4, [0, 6]),
        (22, 10, 4, [0, 6, 12]),
        (3, 1, 0, [0, 1, 2]),
        (30_000, 20_000, 12_000, [0, 8000, 16_000]),
    ],
)
def test_window_slices_and_their_tags(samples, chunk, count, window, overlap, starts):
    marks = sorted({0, count // 2, count - 1})
    given = [stream_tag(0, "packet_len"), *map(stream_tag, marks)]
    out, tags = run(_blocks.window_cc(window, overlap), samples[:count], given, chunk)
    held = np.concatenate([np.arange(start, min(start + window, count)) for start in starts])
    np.testing.assert_array_equal(out, samples[held])
    firsts = [(i * window, start) for i, start in enumerate(starts)]
    assert tags["window_offset"] == firsts
    assert tags["packet_len"] == [(at, min(window, count - start)) for at, start in firsts]
    assert tags["window_last"] == [(at, start == starts[-1]) for at, start in firsts]
    assert tags["mark"] == [(at, held[at]) for at in np.flatnonzero(np.isin(held, marks))]


FACTORIES = [
    lambda: _blocks.front_end_cc(48e3, 9600, 100, 4000, 0.1, 0.1),
    lambda: _blocks.matched_filter_cc(4, 0.35),
    lambda: _blocks.blind_sync_cc(1000, 4, 0.35, 2, False, 100, 0, 0, 1024),
    lambda: _blocks.window_cc(7000, 1000),
]


@pytest.mark.parametrize("make", FACTORIES)
def test_a_finished_block_starts_afresh(samples, make):
    block = make()
    assert len(run(block, samples[:0])[0]) == 0
    (first, first_tags), (second, second_tags) = (run(block, samples, [stream_tag(500)]) for _ in range(2))
    np.testing.assert_array_equal(first, second)
    np.testing.assert_equal(first_tags, second_tags)


@pytest.mark.parametrize("way", ["lock", "stop"])
def test_a_restart_loses_no_sample_and_no_tag(way):
    samples, marks = np.arange(300_000) + 0j, range(5, 300_000, 999)
    source, sink = blocks.vector_source_c(samples, False, 1, list(map(stream_tag, marks))), blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(source, _blocks.window_cc(900, 0), _blocks.window_cc(7000, 1000), sink)
    graph.start(2)  # slow enough to be caught midway
    while sink.nitems_read(0) == 0:
        time.sleep(1e-4)
    if way == "lock":
        graph.lock()
        graph.unlock()
    else:
        graph.stop()
        graph.wait()
        assert len(sink.data()) < 300_000
        graph.start()
    graph.wait()
    expected = np.concatenate([samples[start : start + 7000] for start in range(0, 299_000, 6000)])
    np.testing.assert_array_equal(sink.data(), expected)
    found = [pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "mark"]
    assert found == [value for value in expected.real if value % 999 == 5]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: _blocks.front_end_fc(0, 1, 0, 1, 0, 0), "input_rate_hz"),
        (lambda: _blocks.matched_filter_cc(4, 2), "rolloff"),
        (lambda: _blocks.blind_sync_cc(0, 4, 0.35, 2, False, 0, 0, 0, 64), "sym_rate"),
        (lambda: _blocks.blind_sync_cc(1, 0, 0.35, 2, False, 0, 0, 0, 64), "samples_per_symbol"),
        (lambda: _blocks.blind_sync_cc(1, 4, 0.35, 2, False, 0, 0, 0, 63), "segment_symbols"),
        (lambda: _blocks.window_cc(2**40, 0), "window_samples"),
        (lambda: _blocks.window_cc(10, 10), "overlap_samples"),
    ],
)
def test_bad_parameters_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
