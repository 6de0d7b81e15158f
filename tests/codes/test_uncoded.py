import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, Link, random_payloads, receive, simulate

CHECKS = {
    "reed-solomon": ({"reed_solomon": "255,223"}, 7.5),
    "crc": ({"reed_solomon": "none", "crc": "crc32", "payload_bytes": 40}, 11),
}


@pytest.mark.parametrize("bursts", [False, True])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("check", CHECKS)
def test_frames_behind_a_marker_decode(check, modulation, bursts):
    (fields, ebn0_db), rng = CHECKS[check], np.random.default_rng(1)
    link = Link(code="none", modulation=modulation, bursts=bursts, **fields)
    payloads = random_payloads(link, 10, rng)
    samples = simulate(link, payloads, ebn0_db, 48e3, rng).samples
    assert [frame.payload for frame in receive(link, samples, 48e3)] == payloads


@pytest.mark.parametrize("check", CHECKS)
def test_another_links_frames_behind_the_same_marker_give_nothing(check):
    other, rng = Link(code="ldpc:ar4ja:1024:1/2", marker="1acffc1d"), np.random.default_rng(2)
    samples = simulate(other, random_payloads(other, 10, rng), 20, 48e3, rng).samples
    assert receive(Link(code="none", **CHECKS[check][0]), samples, 48e3) == []


@pytest.mark.parametrize("fields", [{"marker": "none"}, {"reed_solomon": "none"}])
def test_a_frame_with_nothing_to_find_or_check_it_is_refused(fields):
    with pytest.raises(CodesyncError, match="no inner code"):
        Link(code="none", **fields)
