import numpy as np
import pytest
from gnuradio.codesync import load_profile
from gnuradio.codesync.link.description import marked_stream_of
from gnuradio.codesync.receiver.room import has_room
from gnuradio.codesync.receiver.stream.node_sync import NodeSyncSearch


@pytest.mark.parametrize("profile", ["by70-1", "meteor-lrpt"])
@pytest.mark.parametrize("skipped", [0, 1])
def test_a_glance_agrees_with_the_full_search_at_any_length(profile, skipped):
    framer = marked_stream_of(load_profile(profile))
    bits = framer.code.encode(np.random.default_rng(0).integers(0, 2, 9000))
    search = NodeSyncSearch(framer)
    for count in range(8000, 8016):
        symbols, esn0 = framer.waveform.map(bits[skipped:])[:count], np.full(count, 3, np.float32)
        assert search.steady_runs(symbols, esn0) == search.runs(symbols, esn0) != []


@pytest.mark.parametrize(
    ("taken", "expected"),
    [([], True), ([-np.inf, 50, 150], False), ([0, 200], True), ([200, 0, 100], False), ([-50, 50], True)],
)
def test_room_is_a_gap_of_a_whole_frame(taken, expected):
    assert has_room(0, 300, taken, 100) == expected
