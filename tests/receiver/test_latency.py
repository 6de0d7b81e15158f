"""How soon frames come out of an input that is still arriving, counted in samples and not by a clock."""

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync import _blocks
from gnuradio.codesync.receiver.acquirers.edges import EdgeScan
from gnuradio.codesync.receiver.live import LiveSearch
from stepped_input import SteppedInput

RATE_HZ = 48000
LDPC_STREAM = {"code": "ldpc:ar4ja:1024:1/2"}


def signal_of(profile, fields, ebn0_db, count, **channel):
    link, rng = codesync.load_profile(profile, **fields), np.random.default_rng(11)
    payloads = codesync.random_payloads(link, count, rng)
    return link, payloads, codesync.simulate(link, payloads, ebn0_db, RATE_HZ, rng, **channel)


@pytest.mark.parametrize(
    ("profile", "fields", "ebn0_db", "count", "limit_s"),
    [
        ("burst", {}, 4.4, 12, 0.15),
        ("turbo-360", {}, 4.5, 20, 0.15),
        ("ccsds", {}, 5.3, 12, 0.2),
        ("ccsds", LDPC_STREAM, 4.4, 12, 0.2),
        ("funcube", {}, 6.0, 3, 3.0),
    ],
)
def test_frames_come_in_order_soon_after_their_last_sample(profile, fields, ebn0_db, count, limit_s):
    link, payloads, simulation = signal_of(profile, fields, ebn0_db, count)
    live = SteppedInput(link, RATE_HZ).feed(simulation.samples).end()
    assert live.payloads == payloads
    assert min(live.delays_s) > 0
    assert np.quantile(live.delays_s, 0.8) < limit_s


@pytest.mark.parametrize(("profile", "ebn0_db"), [("turbo-360", 1.2), ("ccsds", 2.0)])
def test_a_live_run_has_every_frame_of_its_recording_once(profile, ebn0_db):
    link, payloads, simulation = signal_of(profile, {}, ebn0_db, 80 if profile == "turbo-360" else 24)
    from_file = {frame.payload for frame in codesync.receive(link, simulation.samples, RATE_HZ)} & set(payloads)
    live = SteppedInput(link, RATE_HZ).feed(simulation.samples).end()
    assert len(payloads) / 2 < len(from_file) < len(payloads)
    assert len(from_file - set(live.payloads)) <= 1  # The front end's averages differ a little.
    assert np.diff(sorted(frame.time_s for frame in live.frames)).min() > 0.9 * link.frame_symbols / link.sym_rate


@pytest.mark.parametrize(
    ("profile", "fields"), [("burst", {}), ("turbo-360", {}), ("ccsds", {}), ("ccsds", LDPC_STREAM)]
)
def test_a_pause_anywhere_releases_the_whole_frames_and_loses_or_repeats_none(monkeypatch, profile, fields):
    link, payloads, simulation = signal_of(profile, fields, 7.0, 10)
    monkeypatch.setattr(LiveSearch, "wants_look", lambda self, stop, pause: self._is_new(pause))
    live, fed, per_symbol = SteppedInput(link, RATE_HZ), 0, RATE_HZ / link.sym_rate
    for index, beyond_symbols in enumerate([2, -300, -40, -12, -7, 0, 1, 30, -150]):
        stop = round(simulation.sample_offsets[index] + (link.frame_symbols + beyond_symbols) * per_symbol)
        live.feed(simulation.samples[fed:stop], step_s=1.0).pause()
        assert live.payloads == payloads[: index + (beyond_symbols >= 0)]
        fed = stop
    assert live.feed(simulation.samples[fed:]).end().payloads == payloads


@pytest.mark.parametrize(("profile", "channel"), [("turbo-360", {"gap_symbols": (0, 1)}), ("ccsds", {})])
def test_equal_payloads_that_follow_each_other_all_come(profile, channel):
    link, [payload], _ = signal_of(profile, {}, 8.0, 1)
    samples = codesync.simulate(link, [payload] * 12, 8.0, RATE_HZ, np.random.default_rng(1), **channel).samples
    assert SteppedInput(link, RATE_HZ).feed(samples).end().payloads == [payload] * 12


def packets_of(sizes_bytes, ebn0_db, gap_symbols, **channel):
    link, rng = codesync.load_profile("packet"), np.random.default_rng(11)
    payloads = [codesync.random_payloads(link, 1, rng, used_bytes=size)[0] for size in sizes_bytes]
    samples = codesync.simulate(link, payloads, ebn0_db, 2 * RATE_HZ, rng, gap_symbols=gap_symbols, **channel).samples
    return payloads, samples, SteppedInput(link, 2 * RATE_HZ)


@pytest.mark.parametrize(("ebn0_db", "gap_symbols"), [(5.0, (200, 2000)), (15.0, (32, 33))])
def test_a_packet_of_any_length_comes_soon_after_its_own_end(ebn0_db, gap_symbols):
    payloads, samples, live = packets_of([64, 1, 1, 1500, 16, 200, 64, 64], ebn0_db, gap_symbols, freq_offset_hz=7e3)
    assert live.feed(samples).end().payloads == payloads
    assert max(live.delays_s) < 0.15


def test_looks_at_a_train_of_weak_packets_try_few_that_are_not_whole(monkeypatch):
    results, acquire = [], EdgeScan._acquire
    monkeypatch.setattr(EdgeScan, "_acquire", lambda *given: results.append(acquire(*given)) or results[-1])
    payloads, samples, live = packets_of([200] * 12, 4.5, (160, 161), freq_offset_hz=3e3, delay_symbols=3000)
    live.feed(samples)
    assert live.payloads == payloads[: len(live.payloads)]
    assert len(live.payloads) >= 11
    assert results.count(False) <= 6


def test_looks_between_packets_are_far_shorter_than_the_longest_packet():
    payloads, samples, live = packets_of([64, 64, 64], 5.0, (15_000, 15_001))
    assert live.feed(samples).end().payloads == payloads
    assert np.median(live.look_samples) < live.plan.overlap_samples / 5


@pytest.mark.parametrize("profile", ["burst", "packet"])
def test_frames_that_end_while_a_slice_is_searched_do_not_wait_for_it(profile):
    link, rng = codesync.load_profile(profile, payload_bytes=128, max_freq_error_hz=100), np.random.default_rng(3)
    payloads = codesync.random_payloads(link, 40, rng)
    samples = codesync.simulate(link, payloads, 7.0, RATE_HZ, rng).samples
    live = SteppedInput(link, RATE_HZ, steps_per_burst=2).feed(samples).end()
    assert live.payloads == payloads
    assert live.steps_during_slices * 0.01 > 0.4
    assert max(live.delays_s) < 0.15


def test_bursts_that_overlap_come_early_and_once():
    link, payloads, weak = signal_of("burst", {}, 8.0, 8)
    strong = codesync.simulate(link, [each[::-1] for each in payloads], 60.0, RATE_HZ, np.random.default_rng(2)).samples
    samples = weak.samples + 2.5 * np.pad(strong, (0, len(weak.samples)))[: len(weak.samples)]
    from_file = [frame.payload for frame in codesync.receive(link, samples, RATE_HZ)]
    live = SteppedInput(link, RATE_HZ).feed(samples).end()
    assert len(from_file) >= 13
    assert sorted(live.payloads) == sorted(from_file)
    assert np.median(live.delays_s) < 0.15


@pytest.mark.parametrize("real_input", [False, True])
def test_releases_keep_the_count_and_nearly_the_values_of_the_front_ends_samples(real_input):
    rng, settings = np.random.default_rng(1), (48e3, 38.4e3, 9e3, 14e3, real_input, 0.4, 0.1)
    samples = 5 + rng.standard_normal(2 * 48000).astype(np.float32).view(np.float32 if real_input else np.complex64)
    whole, released = _blocks.FrontEnd(*settings), _blocks.FrontEnd(*settings)
    expected, parts, count = np.concatenate([whole.process(samples), whole.flush()]), [], 0
    for part in np.split(samples, np.sort(rng.integers(2000, len(samples), 60))):
        parts += [released.process(part), released.release(), released.release()]
        count += len(part)
        assert 0 <= 0.8 * count - sum(map(len, parts)) < 32
    error = np.concatenate([*parts, released.flush()]) - expected
    assert np.mean(np.abs(error) ** 2) < 1e-3


@pytest.mark.parametrize(
    ("busy_s", "waiting_s", "signal_s", "is_slow"),
    [(0.001, 0.019, 0.02, True), (0.001, 0.499, 0.5, True), (0.019, 0.001, 0.02, False), (0.001, 0.019, 0.2, False)],
    ids=["a radio", "in long pieces", "a file behind a slow search", "a slow disk"],
)
def test_an_input_is_slow_if_the_receiver_waits_for_it_in_about_real_time(busy_s, waiting_s, signal_s, is_slow):
    pace = _blocks.InputPace(RATE_HZ, is_live=False)
    assert not pace.has_paused(100.0)
    for step in range(30):
        pace.note_input(time_s := step * (busy_s + waiting_s), round(signal_s * RATE_HZ))
        pace.note_waiting(time_s + busy_s)
    assert pace.is_slow() == is_slow
    assert [pace.has_paused(time_s + busy_s + after_s) for after_s in (0.05, 0.15, 0.3)] == [False, is_slow, True]
