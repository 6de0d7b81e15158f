"""The satellites on the air, with no flag but the sample rate."""

import json
import math

import numpy as np
import pytest
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.link.description import framer_of

OTHER_RAIL_ORDER = "conv:nasa-dsn-uninverted"


def heard(name, esn0_db, rate_hz, count, sent_as=None, **fixed):
    """The frames, none of which may be false."""
    link, rng = load_profile(name), np.random.default_rng(31)
    payloads = random_payloads(link, count, rng)
    ebn0_db = esn0_db - 10 * math.log10(framer_of(link).payload_bits_per_symbol)
    samples = simulate(load_profile(name, code=sent_as), payloads, ebn0_db, rate_hz, rng, **fixed).samples
    frames = receive(link, samples, rate_hz)
    assert {frame.payload for frame in frames} <= set(payloads)
    return frames


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("sent_as", [None, OTHER_RAIL_ORDER])
def test_meteor_off_tune_at_2_db(sent_as, inverted):
    frames = heard("meteor-m2x", 2.0, 150e3, 100, sent_as, freq_offset_hz=3e3, inverted_spectrum=inverted)
    assert len(frames) >= 95
    assert {frame.inverted_spectrum for frame in frames} == {inverted}


@pytest.mark.parametrize(
    ("name", "esn0_db", "rate_hz", "sent_as"),
    [
        ("goes-hrit", -0.8, 2.4e6, None),
        ("gk2a-lrit", -0.8, 512e3, None),
        ("elektro-hrit", 2.2, 2.4e6, None),
        ("elektro-hrit", 2.2, 3e6, OTHER_RAIL_ORDER),
    ],
)
def test_geostationary_links_near_their_thresholds(name, esn0_db, rate_hz, sent_as):
    assert len(heard(name, esn0_db, rate_hz, 100, sent_as)) >= 97


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("meteor-m2x", "meteor_m2-x_lrpt"),
        ("goes-hrit", "goes_hrit"),
        ("gk2a-lrit", "gk2a_lrit"),
        ("elektro-hrit", "elektro_hrit"),
    ],
)
def test_profiles_agree_with_satdumps_pipelines(shared, name, row):
    link, facts = load_profile(name), json.loads((shared / "links" / "earth-orbit.json").read_text())[row]
    for key in ("modulation", "sym_rate", "randomizer", "rs_basis", "payload_bytes"):
        assert getattr(link, key) == facts[key]
    assert (link.nrzm, link.rs_interleave) == (bool(facts["differential"]), facts["rs_depth"])
