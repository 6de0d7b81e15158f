"""The times that a recording states reach every user of the Recording Source."""

import json
import subprocess
import sys
import tarfile

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr

EPOCH_S = 1691335118  # 2023-08-06 15:18:38 UTC
GQRX_NAME = "gqrx_20230806_151838_137900000_38400_fc.raw"


def time_tags(path):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(codesync.recording_source(path), sink)
    graph.run(777)
    return [(tag.offset, *pmt.to_python(tag.value)) for tag in sink.tags() if str(tag.key) == "rx_time"]


def write_sigmf(folder, dates, offset=0):
    captures = [{"core:sample_start": offset + start, "core:datetime": date} for start, date in dates.items()]
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 1000, "core:offset": offset}
    (folder / "a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    np.zeros(5000, np.complex64).tofile(folder / "a.sigmf-data")
    with tarfile.open(folder / "b.sigmf", "w") as archive:
        for name in ("a.sigmf-meta", "a.sigmf-data"):
            archive.add(folder / name, name)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", "a", "b.sigmf"])
@pytest.mark.parametrize("offset", [0, 10**6])
def test_each_capture_sets_the_time(tmp_path, name, offset):
    dates = {500: "2023-08-06T15:18:38.75Z", 1554: None, 3000: "2023-08-06 17:18:48.5+02:00", 9000: None}
    write_sigmf(tmp_path, dates, offset)
    assert time_tags(tmp_path / name) == [(0, EPOCH_S, 0.25), (1554, 0, 0.0), (3000, EPOCH_S + 10, 0.5)]


def test_a_date_that_is_missing_or_wrong_gives_no_time(tmp_path):
    write_sigmf(tmp_path, {0: None, 10: "noon", 20: "2023-08-06T15:18:38Z", 30: "1969-01-01T00:00:00Z"})
    with pytest.warns(UserWarning, match="'noon' is not like"):
        assert time_tags(tmp_path / "a") == [(20, EPOCH_S, 0.0), (30, 0, 0.0)]
    write_sigmf(tmp_path, {0: None, 10: None})
    assert time_tags(tmp_path / "a") == []


def test_the_frames_of_a_folder_have_their_times(tmp_path):
    link, rng = codesync.load_profile("ccsds"), np.random.default_rng(1)
    sent = codesync.simulate(link, codesync.random_payloads(link, 3, rng), 8, 38400, rng)
    sent.samples.tofile(tmp_path / GQRX_NAME)
    words = [sys.executable, "-m", "gnuradio.codesync", "decode", "ccsds", tmp_path, "--json", "--zmq-pub", "0"]
    lines = subprocess.run(words, capture_output=True, check=True, timeout=60).stdout.splitlines()
    times_s = [sum(json.loads(line)["rx_time"]) - EPOCH_S for line in lines]
    assert times_s == pytest.approx(sent.sample_offsets / 38400, abs=3e-5)
