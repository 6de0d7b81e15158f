import pickle

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, simulate
from gnuradio.codesync.receiver.pipeline import run_front_end, slices_of
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.receiver.slices import Memory, SliceSearch


@pytest.mark.parametrize(
    ("profile", "fields", "count"),
    [("burst", {}, 40), ("ccsds", {}, 20), ("ccsds", {"code": "ldpc:ar4ja:1024:1/2"}, 20), ("funcube", {}, 10)],
)
def test_a_fresh_search_goes_on_from_a_pickled_memory(profile, fields, count):
    link, rng = load_profile(profile, **fields), np.random.default_rng(1)
    payloads, plan = random_payloads(link, count, rng), make_plan(link, 8 * link.sym_rate)
    baseband = run_front_end(plan, simulate(link, payloads, 7, 8 * link.sym_rate, rng).samples)
    pieces, stored, found = list(slices_of(plan, baseband)), pickle.dumps(Memory()), []
    for piece in pieces:
        detections, memory = SliceSearch(plan).search(piece, pickle.loads(stored))
        found, stored = found + [each.payload for each in detections], pickle.dumps(memory)
        assert len(stored) < (40_000 if link.bursts else 2000)  # Bursts are kept for their subtraction.
    assert len(pieces) > 1
    assert found == payloads
