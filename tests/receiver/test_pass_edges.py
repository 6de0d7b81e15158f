"""The first frame of a pass has no frame before it, and its segment's hints are the worst."""

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, simulate
from gnuradio.codesync.receiver.acquirers.acquirer import Slice, blind_hints
from gnuradio.codesync.receiver.pipeline import run_front_end
from gnuradio.codesync.receiver.planning import make_plan
from slice_frames import frames_in


def test_a_frame_that_its_own_slice_missed_is_found_from_the_next():
    link, rng = load_profile("ccsds"), np.random.default_rng(1)
    plan, payloads = make_plan(link, 38400), random_payloads(link, 18, rng)
    sent = simulate(link, payloads, 6.0, 38400, rng)
    baseband, hop = run_front_end(plan, sent.samples), plan.window_samples - plan.overlap_samples
    hints = [each._replace(sample=each.sample - hop) for each in blind_hints(plan, baseband) if each.sample >= hop]
    hurried = Slice(baseband[: plan.window_samples], 0, effort=0.1)  # It has no hints, and no time to make any.
    unhinted, frames = frames_in(plan, hurried, Slice(baseband[hop:][: plan.window_samples], hop, hints))
    assert unhinted == []
    straddling = int(np.searchsorted(sent.sample_offsets, hop - 200)) - 1
    first = payloads.index(frames[0].payload)
    assert first <= straddling
    assert [frame.payload for frame in frames] == payloads[first : first + len(frames)]
    assert frames[0].sample_offset == pytest.approx(sent.sample_offsets[first], abs=1)
