"""Properties that hold for any link, on links drawn from a seed."""

import dataclasses

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, Link, random_payloads, receive, simulate
from gnuradio.codesync.codes.spec import K7_CONVENTIONS

CODES = [
    *K7_CONVENTIONS,
    "conv:ccsds:3/4",
    "conv:133,171,165",
    "conv:ccsds:512",
    "turbo:lte:512",
    "turbo:37/21:400",
    "turbo:ccsds:1784:1/3",
    "ldpc:tc:512",
    "ldpc:80211n:648:2/3",
    "ldpc:ar4ja:1024:4/5",
    "ldpc:regular:600:3:6",
]
EBN0_DB = {"bpsk": 8, "dbpsk": 10, "qpsk": 8, "oqpsk": 9, "8psk": 12, "16psk": 17, "16qam": 13, "64qam": 18}


def draw_link(rng):
    """Combinations that cannot work are refused when built; draw again."""
    while True:
        try:
            return Link(
                code=str(rng.choice(CODES)),
                modulation=str(rng.choice(list(EBN0_DB))),
                bursts=bool(rng.integers(2)),
                sym_rate=float(rng.choice([300, 9600, 1e6])),
                rolloff=float(rng.choice([0.2, 0.35, 0.5, 1.0])),
                marker=str(rng.choice(["ccsds", "ccsds", "random:100", "none"])),
                randomizer=str(rng.choice(["ccsds", "ccsds-long", "none"])),
                crc=str(rng.choice(["ccsds", "none"])),
                bit_interleaver=str(rng.choice(["none", "none", "random"])),
                pilot_spacing=int(rng.choice([0, 0, 25])),
                nrzm=bool(rng.random() < 0.3),
            )
        except CodesyncError:
            continue


def draw_case(seed):
    rng = np.random.default_rng([7, seed])
    link = draw_link(rng)
    rate_hz = link.sym_rate * float(rng.choice([2.5, 4, 7.3]))
    payloads = random_payloads(link, 5, rng)
    return link, rate_hz, payloads, simulate(link, payloads, EBN0_DB[link.modulation], rate_hz, rng).samples


@pytest.mark.parametrize("seed", range(60))
def test_a_random_link_makes_the_round_trip(seed):
    link, rate_hz, payloads, samples = draw_case(seed)
    assert [frame.payload for frame in receive(link, samples, rate_hz)] == payloads, link


@pytest.mark.parametrize("seed", range(100, 112))
def test_rotation_scale_and_conjugation_change_only_metadata(seed):
    link, rate_hz, payloads, samples = draw_case(seed)
    frames = receive(link, samples, rate_hz)
    changed = receive(link, 1e-4 * np.exp(2.1j) * samples.conj(), rate_hz)
    assert [frame.payload for frame in changed] == payloads, link
    for before, after in zip(frames, changed, strict=True):
        assert abs(after.sample_offset - before.sample_offset) <= 1
        assert after.freq_offset_hz == pytest.approx(-before.freq_offset_hz, abs=2e-4 * link.sym_rate)
        assert after.esn0_db == pytest.approx(before.esn0_db, abs=0.3)


def test_a_drift_search_past_the_limit_is_refused_at_once():
    link = dataclasses.replace(Link(code="turbo:ccsds:8920:1/6"), max_drift_hz_per_s=500)
    with pytest.raises(CodesyncError, match=r"past the limit of .* lower --max-drift"):
        receive(link, np.zeros(10, complex), 38400)
