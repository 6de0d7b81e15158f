"""The built-in profiles, the alternatives that a profile may list, and frames that run through codewords."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from gnuradio.codesync import CodesyncError, Link, load_profile, random_payloads, receive, simulate, transmit
from gnuradio.codesync.cli.main import main
from gnuradio.codesync.io.cadu import cadu_encoder
from gnuradio.codesync.link.catalog import catalog
from gnuradio.codesync.link.description import alternatives_of, framer_of
from gnuradio.codesync.link.profiles import profile_names
from gnuradio.codesync.link.transmission import Transmission

PIPELINES = {"aqua-db": "aqua_db", "aws-pfm": "aws_pfm", "elektro-lrit": "elektro_lrit", "goes-cda": "goesr_cda"}
PIPELINES |= {f"fengyun-3{letter}": f"fengyun3_{letter}_ahrpt" for letter in "cde"}
PIPELINES |= {"gk2a-hrit": "gk2a_hrit", "goes-lrit": "goes_lrit", "jpss-hrd": "jpss_hrd", "npp-hrd": "npp_hrd"}
PIPELINES |= {"proba-2": "proba2_dump", "saral": "saral_l_band", "metop-ahrpt": "metop_ahrpt", "orion": "orion_link"}
PIPELINES |= {"stereo-a-hr": "stereo_hr", "psyche-hr": "psyche_hr", "meteor-m2x-80k": "meteor_m2-x_lrpt_80k"}
SLICED = Link(modulation="qpsk", code="ldpc:ar4ja:1024:1/2", inner_marker="352ef853", payload_bytes=300)


def signal(link, count, ebn0_db, rate_hz, seed=5, **fixed):
    rng = np.random.default_rng(seed)
    payloads = random_payloads(link, count, rng)
    return payloads, simulate(link, payloads, ebn0_db, rate_hz, rng, **fixed)


def rate_for(link):
    return 1.2 * (link.bandwidth_hz + 2 * (link.max_freq_error_hz or 0)) + link.sym_rate


@pytest.mark.parametrize("name", profile_names())
def test_every_profile_decodes_its_own_signal_in_each_alternative(name):
    link = load_profile(name)
    link = replace(link, alternatives=link.alternatives.replace(":2048:", ":64:"))  # saves 18 s of signal
    modes = (link, *alternatives_of(link))
    rate_hz = max(map(rate_for, modes))
    for number, mode in enumerate(modes):
        payloads, simulation = signal(mode, 1 if mode.frame_symbols > 10_000 else 2, 10, rate_hz)
        frames = receive(link, simulation.samples, rate_hz)
        assert [(frame.payload, frame.alternative or 0) for frame in frames] == [(each, number) for each in payloads]


@pytest.mark.parametrize(("name", "row"), PIPELINES.items())
def test_rows_agree_with_their_source(shared, name, row):
    link, facts = load_profile(name), json.loads((shared / "links" / "earth-orbit.json").read_text())[row]
    for key in ("modulation", "sym_rate", "randomizer", "rs_basis"):
        assert getattr(link, key) == facts.get(key, getattr(link, key))
    assert (link.payload_size_bytes, link.rs_interleave) == (facts["payload_bytes"], facts.get("rs_depth", 1))
    assert (link.nrzm or link.differential != "none") == bool(facts.get("differential"))


def test_no_name_is_both_a_row_and_a_file():
    assert len(set(profile_names())) == len(profile_names()) > len(catalog())


@pytest.mark.parametrize(
    ("words", "names"),
    [
        (["FengYun3", "x", "band"], ["fengyun-3d", "fengyun-3e"]),
        (["meteor real symbols"], ["meteor-m2x", "meteor-m2x-80k"]),
        (["each-rail"], ["aqua-db"]),
    ],
)
def test_the_list_can_be_searched(capsys, words, names):
    main(["profiles", "--search", *words])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == names


def test_an_unknown_name_gets_its_nearest():
    with pytest.raises(CodesyncError, match="did you mean metop-ahrpt"):
        load_profile("MetOp")


@pytest.mark.parametrize(
    "alternatives",
    [
        "reed_solomon=255,239 payload_bytes=239",
        "sym_rate=2400 modulation=qpsk",
        "SYM-RATE = 19.2k, code=turbo:ccsds:1784:1/4 reed_solomon=none",
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_receiver_follows_a_switch_there_and_back(alternatives):
    link, rate_hz = Link(alternatives=f"nrzm=true | {alternatives}"), 60e3
    modes = [link, alternatives_of(link)[1], link]
    parts = [signal(mode, 12, 6, rate_hz, seed, freq_offset_hz=30.0) for seed, mode in enumerate(modes)]
    frames = receive(link, np.concatenate([simulation.samples for _, simulation in parts]), rate_hz)
    assert [frame.payload for frame in frames] == [payload for payloads, _ in parts for payload in payloads]
    assert [frame.alternative for frame in frames] == [0] * 12 + [2] * 12 + [0] * 12
    starts = len(parts[0][1].samples) + parts[1][1].sample_offsets
    assert np.allclose([frame.sample_offset for frame in frames[12:24]], starts, atol=rate_hz / modes[1].sym_rate)
    assert frames[12].freq_offset_hz == pytest.approx(30, abs=3)


def test_the_command_saves_cadus_of_an_alternative_with_another_length(tmp_path):
    alternatives = "reed_solomon=255,239 payload_bytes=239"
    [mode] = alternatives_of(Link(alternatives=alternatives))
    payloads, simulation = signal(mode, 3, 6, 48e3)
    soundfile.write(tmp_path / "in.wav", simulation.samples.view(np.float32).reshape(-1, 2), 48000, "FLOAT")
    words = ["--set", f"alternatives={alternatives}", "--cadu-out", str(tmp_path / "out.cadu")]
    main(["decode", "ccsds", str(tmp_path / "in.wav"), *words])
    assert (tmp_path / "out.cadu").read_bytes() == b"".join(map(cadu_encoder(mode), payloads))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"alternatives": "nrzm"}, "must be KEY=VALUE"),
        ({"alternatives": "nrzm=true |"}, "must be KEY=VALUE"),
        ({"alternatives": "nrzm=true nrzm=false"}, "once"),
        ({"alternatives": "symbol_rate=80k"}, "the nearest is 'sym_rate'"),
        ({"alternatives": "sym_rate=9,600"}, "not a number"),
        ({"alternatives": "bursts=true"}, "cannot change bursts"),
        ({"alternatives": "nrzm=true | rolloff=7"}, "alternative 2: rolloff is 7"),
        ({"alternatives": "modulation=pm-nrz"}, "exchange them"),
        ({"alternatives": "randomizer=none"}, "no check can tell"),
        ({"alternatives": ["nrzm=true"]}, "give a text"),
        ({"alternatives": "|".join(["nrzm=true"] * 9)}, "over the limit"),
        ({"inner_marker": "ccsds"}, "with a block code"),
        ({"inner_marker": "ccsds", "code": "ldpc:c2"}, "give payload_bytes"),
        ({"inner_marker": "27", "code": "ldpc:c2", "payload_bytes": 9}, "16 or more"),
    ],
)
def test_what_cannot_work_is_refused(fields, message):
    with pytest.raises(CodesyncError, match=message):
        Link(**fields)


@pytest.mark.parametrize(
    "fields", [{}, {"payload_bytes": 21, "crc": "ccsds"}, {"reed_solomon": "255,239", "rs_interleave": 2}]
)
def test_frames_run_through_codewords_and_a_lost_one_costs_only_its_own(fields):
    link = replace(SLICED, **fields)
    payloads, simulation = signal(link, math.ceil(40_000 / link.frame_symbols), 5, 30e3)
    frames = receive(link, simulation.samples, 30e3)
    assert [frame.payload for frame in frames] == payloads
    assert np.allclose([frame.sample_offset for frame in frames], simulation.sample_offsets, atol=4)

    word_samples = framer_of(link).searched.frame_symbols * 30e3 / link.sym_rate
    first, stop = simulation.sample_offsets[0] + np.array([20, 21]) * word_samples
    simulation.samples[round(first) + 30 : round(stop) - 30] = 0
    ends = simulation.sample_offsets + link.frame_symbols * 30e3 / link.sym_rate
    spared = [
        each
        for each, *span in zip(payloads, simulation.sample_offsets, ends, strict=True)
        if span[1] < first + 1 or span[0] > stop - 1
    ]
    assert [frame.payload for frame in receive(link, simulation.samples, 30e3)] == spared


def test_such_frames_can_be_sent_one_by_one_and_saved_as_cadus():
    payloads, transmission = random_payloads(SLICED, 3, np.random.default_rng(1)), Transmission(SLICED, 9600)
    for payload in payloads:
        transmission.add(payload)
    transmission.end()
    assert np.allclose(transmission.read(10**6), transmit(SLICED, payloads, 9600), atol=1e-5)
    assert cadu_encoder(SLICED)(payloads[0]) == bytes.fromhex("352ef853") + payloads[0]
