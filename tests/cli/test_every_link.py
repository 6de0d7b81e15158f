"""Every kind of code survives being copied, and every output of `decode`."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import codesync

CODES = ["conv:ccsds:3/4", "conv:ccsds:512", "turbo:lte:256", "ldpc:c2", "ldpc:80211n:648:1/2", "ldpc:tc:512"]
NAMES = ["burst", "by70-1", "ccsds", "funcube", "lilacsat-1", "meteor-m2x", "metop-ahrpt", "packet", "turbo-360"]
LINKS = [*((name, None) for name in NAMES), *(("ccsds", code) for code in CODES)]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda link: pickle.loads(pickle.dumps(link))])
@pytest.mark.parametrize(("name", "code"), LINKS)
def test_a_used_link_can_be_copied(name, code, duplicate):
    link = codesync.load_profile(name, code=code)
    payloads, rate_hz = codesync.random_payloads(link, 2, np.random.default_rng(0)), 4 * link.sym_rate
    samples = codesync.simulate(link, payloads, 10, rate_hz, np.random.default_rng(1)).samples
    frames = codesync.receive(link, samples, rate_hz)
    assert [frame.payload for frame in frames] == payloads
    assert codesync.receive(duplicate(link), samples, rate_hz) == frames


@pytest.mark.parametrize(
    "link", ["burst", "ccsds --code ldpc:c2 --modulation oqpsk", "ccsds --code turbo:lte:256", "meteor-m2x"]
)
def test_all_outputs_at_once(link, tmp_path):
    def run(words):
        subprocess.run([sys.executable, "-m", "gnuradio.codesync", *words.split()], cwd=tmp_path, check=True)

    outputs = {"--plot": "p.png", "--kiss-out": "p.kss", "--raw-out": "p.bin", "--record": "p.sigmf-meta"}
    outputs |= {} if link == "burst" else {"--cadu-out": "p.cadu"}
    run(f"transmit {link} in.wav --count 3 --ebn0 8")
    run(f"decode {link} in.wav --json " + " ".join(map(" ".join, outputs.items())))
    assert all((tmp_path / name).stat().st_size > 90 for name in outputs.values())
