"""What a receiver needs to run for long: restarts, time tags, large offsets and keeping pace."""

import itertools
import time
import warnings
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.blocks import code_aided_receiver
from gnuradio.codesync.blocks.frame_sink import FrameHandler
from gnuradio.codesync.receiver.acquirers.acquirer import Slice
from gnuradio.codesync.receiver.pacing import Pacer
from gnuradio.codesync.receiver.pipeline import run_front_end
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.receiver.slices import SliceSearch, blind_hints
from slice_frames import frames_in

RATE_HZ = 44100
both_links = pytest.mark.parametrize("profile", ["ccsds", "turbo-360"])


def signal_of(profile, count, ebn0_db=7.0, seed=1, **overrides):
    link, rng = codesync.load_profile(profile, **overrides), np.random.default_rng(seed)
    payloads = codesync.random_payloads(link, count, rng)
    return link, [each.hex() for each in payloads], codesync.simulate(link, payloads, ebn0_db, RATE_HZ, rng).samples


class HeldSource(gr.sync_block):
    """Plays the samples only as far as `limit`."""

    def __init__(self, samples):
        gr.sync_block.__init__(self, "held_source", None, [np.complex64])
        self.samples, self.position, self.limit = samples, 0, 0

    def work(self, input_items, output_items):
        chunk = self.samples[self.position : self.limit][: len(output_items[0])]
        output_items[0][: len(chunk)] = chunk
        self.position += len(chunk)
        time.sleep(0 if len(chunk) else 0.005)
        return len(chunk) or -(self.position == len(self.samples))


class Station:
    def __init__(self, link, samples, tags=(), source=None):
        self.records = []
        self.graph, self.source = gr.top_block(), source or blocks.vector_source_c(samples, False, 1, list(tags))
        self.receiver = codesync.receiver_chain(link, RATE_HZ)
        self._tap = FrameHandler(lambda record, _: self.records.append(record))
        self.graph.connect(self.source, self.receiver)
        self.graph.msg_connect(self.receiver, "out", self._tap, "in")

    @property
    def payloads(self):
        return [record["payload"] for record in self.records]

    def run(self):
        self.graph.run()
        self.receiver.raise_if_failed()
        return self

    def wait_for_more(self, count):
        wanted, deadline = len(self.records) + count, time.monotonic() + 30
        while len(self.records) < wanted:
            self.receiver.raise_if_failed()
            assert time.monotonic() < deadline
            time.sleep(0.002)

    def stop(self):
        self.graph.stop()
        self.graph.wait()


@both_links
def test_a_run_to_the_end_does_not_block_the_frames_of_the_next(profile):
    link, payloads, samples = signal_of(profile, 12)
    station = Station(link, samples).run()
    station.source.rewind()
    assert station.run().payloads == 2 * payloads
    offsets = [record["sample_offset"] for record in station.records]
    assert offsets[:12] == offsets[12:]


@pytest.mark.parametrize("way", ["lock", "stop"])
@both_links
def test_frames_go_on_unbroken_after_a_restart(profile, way):
    link, rng = codesync.load_profile(profile, modulation="bpsk"), np.random.default_rng(1)
    payloads = codesync.random_payloads(link, 56 if link.bursts else 40, rng)
    samples = codesync.simulate(link, payloads, 12.0, RATE_HZ, rng).samples
    station = Station(link, None, source=HeldSource(samples))
    station.graph.start()
    try:
        station.source.limit = len(samples) // 2
        station.wait_for_more(1)
        if way == "lock":
            station.graph.lock()
            station.graph.unlock()
        else:
            station.stop()
            station.graph.start()
    finally:
        station.source.limit = len(samples)
        station.graph.wait()
    station.receiver.raise_if_failed()
    whole = [(frame.payload.hex(), frame.sample_offset) for frame in codesync.receive(link, samples, RATE_HZ)]
    assert [(record["payload"], record["sample_offset"]) for record in station.records] == whole
    assert len(whole) == len(payloads)


@both_links
def test_offsets_stay_exact_past_32_bits(profile):
    link, payloads, samples = signal_of(profile, 4)
    plan = make_plan(link, RATE_HZ)
    baseband = run_front_end(plan, samples)
    hints = blind_hints(plan, baseband) if plan.follows_hints else []
    early, late = (frames_in(plan, Slice(baseband, s * int(plan.rate_hz), hints))[0] for s in (1, 3_000_001))
    assert [frame.payload.hex() for frame in late] == payloads
    assert late[0].sample_offset > 2**36
    assert [frame.sample_offset - 3_000_000 * RATE_HZ for frame in late] == [frame.sample_offset for frame in early]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def time_tag(offset, whole_s, fraction_s):
    return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(whole_s), pmt.from_double(fraction_s)))


def test_a_frame_has_a_time_only_where_the_tags_tell_one():
    link, payloads, samples = signal_of("ccsds", 40)
    starts = [record["sample_offset"] for record in Station(link, samples).run().records]
    tags = [
        time_tag(0, 0, 0.0),
        time_tag(starts[2] - 100, 1_700_000_000, 0.999),
        tag(starts[30] - 100, "rx_rate", pmt.from_double(RATE_HZ)),
        time_tag(starts[33] - 100, 5, 0.0),
        tag(starts[35] - 100, "rx_time", pmt.intern("noon")),
    ]
    station = Station(link, samples, tags=tags).run()
    assert station.payloads == payloads
    timed = {index: record["rx_time"] for index, record in enumerate(station.records) if "rx_time" in record}
    assert list(timed) == [*range(2, 30), 33, 34]
    for index in range(2, 30):
        whole_s, fraction_s = timed[index]
        assert 0 <= fraction_s < 1
        elapsed_s = (starts[index] - starts[2] + 100) / RATE_HZ
        assert whole_s - 1_700_000_000 + fraction_s == pytest.approx(0.999 + elapsed_s, abs=2 / RATE_HZ)


def test_bad_samples_are_counted():
    link, payloads, samples = signal_of("ccsds", 3)
    samples[[5000, 9000, 9001]] = np.nan, np.inf, 1e30
    station = Station(link, samples).run()
    assert (station.payloads, station.receiver.bad_samples) == (payloads, 3)


@pytest.mark.parametrize("is_live", [False, True])
def test_a_slow_computer_narrows_a_live_search_but_never_that_of_a_file(monkeypatch, is_live):
    monkeypatch.setattr(code_aided_receiver, "time", SimpleNamespace(monotonic=itertools.count(0, 100).__next__))
    efforts, search = [], SliceSearch.search
    monkeypatch.setattr(
        SliceSearch, "search", lambda self, piece, memory: efforts.append(piece.effort) or search(self, piece, memory)
    )
    link, payloads, samples = signal_of("ccsds", 30)
    station = Station(link, samples)
    station.receiver.set_live(is_live)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert station.run().payloads == payloads
    assert efforts[:3] == ([1, 0.5, 0.25] if is_live else [1, 1, 1])
    assert sum("cannot keep up" in str(each.message) for each in said) == is_live
    assert (station.receiver.lowest_effort < 1) == is_live


def test_the_pacer_forgives_one_slow_slice_and_recovers_from_many():
    pacer = Pacer()
    for busy_s in [1.5, 0.1, 0.1]:
        pacer.account(busy_s, 1.0)
    assert pacer.lowest_effort == 1
    for _ in range(30):
        pacer.account(4 * pacer.effort, 1.0)
    assert pacer.effort <= 0.25
    for _ in range(30):
        pacer.account(0.1, 1.0)
    assert pacer.effort == 1


@pytest.mark.parametrize(
    ("profile", "overrides"), [("ccsds", {}), ("turbo-360", {}), ("ccsds", {"code": "ldpc:ar4ja:1024:1/2"})]
)
def test_the_narrowest_search_still_finds_strong_frames(profile, overrides):
    link, payloads, samples = signal_of(profile, 5, ebn0_db=9.0, **overrides)
    plan = make_plan(link, RATE_HZ)
    baseband = run_front_end(plan, samples)
    [frames] = frames_in(
        plan, Slice(baseband, 0, blind_hints(plan, baseband) if plan.follows_hints else [], effort=1 / 64)
    )
    assert [frame.payload.hex() for frame in frames] == payloads
