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
from gnuradio.codesync.receiver.acquirers.acquirer import Slice, blind_hints
from gnuradio.codesync.receiver.live import LiveSearch
from gnuradio.codesync.receiver.pacing import LookBudget, Pacer
from gnuradio.codesync.receiver.pipeline import run_front_end
from gnuradio.codesync.receiver.planning import make_plan
from held_source import HeldSource
from slice_frames import frames_in

RATE_HZ = 44100
both_links = pytest.mark.parametrize("profile", ["ccsds", "turbo-360"])


def signal_of(profile, count, ebn0_db=7.0, seed=1, **overrides):
    link, rng = codesync.load_profile(profile, **overrides), np.random.default_rng(seed)
    payloads = codesync.random_payloads(link, count, rng)
    return link, [each.hex() for each in payloads], codesync.simulate(link, payloads, ebn0_db, RATE_HZ, rng).samples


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
    assert station.payloads == [each.hex() for each in payloads]
    # A frame that the pause released was measured on other samples, and its start may round the other way.
    whole = np.array([frame.sample_offset for frame in codesync.receive(link, samples, RATE_HZ)])
    errors = np.abs(whole - [record["sample_offset"] for record in station.records])
    assert errors.max() <= 1
    assert errors.sum() <= 3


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
    clock = SimpleNamespace(monotonic=itertools.count(0, 100).__next__, thread_time=time.thread_time)
    monkeypatch.setattr(code_aided_receiver, "time", clock)
    efforts, search = [], LiveSearch.search
    monkeypatch.setattr(LiveSearch, "search", lambda *given: efforts.append(given[1].effort) or search(*given))
    link, payloads, samples = signal_of("ccsds", 30)
    station = Station(link, samples)
    station.receiver.set_live(is_live)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert station.run().payloads == payloads
    assert efforts[:3] == (pytest.approx([1, 0.024, 1 / 64], abs=1e-3) if is_live else [1, 1, 1])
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


@pytest.mark.parametrize("slowness", [1.2, 3, 8])
@pytest.mark.parametrize(("profile", "rate_hz"), [("burst", 48e3), ("funcube", 48e3), ("goes-hrit", 2.4e6)])
def test_a_search_that_is_too_slow_narrows_before_the_buffer_is_full(profile, rate_hz, slowness):
    receiver = codesync.receiver_chain(link := codesync.load_profile(profile), rate_hz, live=True)
    plan, pacer = make_plan(link, rate_hz), receiver._code_aided.pacer
    hop_s, waiting_s, most_s = (plan.window_samples - plan.overlap_samples) / plan.rate_hz, 0.0, 0.0
    for _ in range(100):
        busy_s = slowness * hop_s * (0.05 + 0.95 * pacer.effort)  # Some of the work cannot be left out.
        most_s = max(most_s, waiting_s + busy_s)
        waiting_s = max(waiting_s + busy_s - hop_s, 0.0)
        pacer.account(busy_s, hop_s)
    assert most_s < receiver._front_end.min_output_buffer(0) / plan.rate_hz


def test_looks_get_only_their_share_of_a_core():
    budget, busy_s = LookBudget(), 0.0
    for time_s in np.arange(0, 100, 0.04):
        if budget.has_time(time_s):
            budget.spend(0.1, time_s)
            busy_s += 0.1
    assert 35 < busy_s < 45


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
