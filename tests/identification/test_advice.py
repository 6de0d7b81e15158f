"""What is said when nothing decodes."""

import itertools
import re
import tracemalloc

import numpy as np
import pytest
import soundfile
from gnuradio import codesync
from gnuradio.codesync.cli.arguments import FLAGS_OF_FIELDS
from gnuradio.codesync.codes.spec import K7_CONVENTIONS
from gnuradio.codesync.identification.advice import advise
from gnuradio.codesync.identification.excerpt import Excerpt
from gnuradio.codesync.receiver.planning import make_plan
from scenes import discriminated, noise, sent

CCSDS = codesync.load_profile("ccsds")


def signal(*arguments, **fields):
    return sent(*arguments, **fields)[1]


def said(samples, link=CCSDS, rate_hz=48000):
    plan = make_plan(link, rate_hz, samples.dtype.kind != "c")
    excerpt = Excerpt(plan)
    for part in np.array_split(samples, 7):
        excerpt.add(part)
    return "\n".join(advise(plan, *excerpt.best(), 20, FLAGS_OF_FIELDS))


@pytest.mark.parametrize(("code", "named"), itertools.permutations(K7_CONVENTIONS, 2))
def test_each_wrong_k7_convention_gets_the_right_name(code, named):
    samples, link = signal(code=code, count=2), codesync.load_profile("ccsds", code=named)
    assert not codesync.receive(link, samples, 48000)
    text = said(samples, link)
    assert f"try --code {code}\nwith that, 2 frames decode" in text
    assert f"code is {code}, and ccsds has {named}" in text


@pytest.mark.parametrize(
    ("fields", "seen", "advice"),
    [
        ({"channel": {"freq_offset_hz": 11500}}, r"9600 Bd BPSK at \+11.5 kHz.*\n.*outside", "--freq-offset 11500"),
        ({"sym_rate": 4800}, "4800 Bd .*\n.*--samp-rate 96000 would fit", "--sym-rate 4800"),
        ({"channel": {"clock_error_ppm": 2083}}, "ppm off 9600 Bd", "--sym-rate 9620"),
        ({"channel": {"freq_offset_hz": -90, "drift_hz_per_s": 100}}, r"moves by \+100 Hz/s", r"--max-drift \d+"),
        ({"modulation": "qpsk"}, "9600 Bd QPSK", "--modulation qpsk"),
        ({"code": "conv:ccsds:3/4"}, "code is conv:ccsds:3/4", "--code conv:ccsds:3/4"),
        ({"nrzm": True}, "nrzm is true", "--set nrzm=true"),
        ({"rs_basis": "conventional"}, "rs_basis is conventional", "--set rs_basis=conventional"),
        ({"payload_bytes": 100, "randomizer": "none"}, "bytes is 100", "--randomizer none --payload-bytes 100"),
        ({"marker": "352ef853", "crc": "ccsds"}, "marker is 352ef853", "--marker 352ef853"),
        ({"modulation": "fsk", "ebn0_db": 9}, "9600 Bd FSK", "--modulation fsk"),
        ({"reed_solomon": "none", "crc": "ccsds"}, "reed_solomon is none", "--set reed_solomon=none"),
        ({"rs_interleave": 2}, "rs_interleave is 2", "--set rs_interleave=2 --payload-bytes 446"),
    ],
)
def test_a_mismatch_is_named_with_a_remedy_that_decodes(fields, seen, advice):
    text = said(signal(**fields))
    assert re.search(seen, text), text
    assert re.search(f"\ntry {advice}\nwith that, [2-5] frames decode", text), text


@pytest.mark.parametrize(
    ("fields", "seen"),
    [
        ({"code": "conv:155,117"}, "no code or check that is known\nthe cause is not known"),
        ({"modulation": "16psk", "ebn0_db": 2}, "carrier cannot be followed"),
    ],
)
def test_what_has_no_known_remedy_is_described(fields, seen):
    text = said(signal(**fields))
    assert re.search(seen, text), text
    assert "\ntry" not in text


def test_the_standard_marker_is_suggested():
    assert "try --marker ccsds\nwith that" in said(signal(), codesync.load_profile("ccsds", marker="352ef853"))


@pytest.mark.parametrize(
    ("profile", "ebn0_db", "esn0_db"), [("ccsds", 0, -3.6), ("ccsds", -5, -8.6), ("turbo-360", -2, -3.8)]
)
def test_a_weak_signal_is_measured(profile, ebn0_db, esn0_db):
    text = said(signal(profile, ebn0_db, count=20), codesync.load_profile(profile))
    assert float(re.search(r"(\S+) dB", text)[1]) == pytest.approx(esn0_db, abs=3 if "turbo" in profile else 1.5)
    assert "too weak" in text
    assert "\ntry" not in text


def test_a_block_code_gets_whole_tries():
    text = said(signal("burst", 5, randomizer="ccsds"), codesync.load_profile("burst"))
    assert "try --randomizer ccsds\nwith that" in text


@pytest.mark.parametrize(
    ("samples", "seen"),
    [
        (noise(0), "no samples"),
        (np.full(50_000, 0.004 + 0.004j, np.complex64), "silent"),
        (np.full(50_000, np.nan, np.float32), "silent"),
        (noise(5000), "lasts 0.104 s, and one frame takes 0.432 s"),
        (1e6 * noise(200_000), "only noise"),
        (1e-6 * noise(200_000).real + 1e-5, "only noise"),
        ((noise(200_000) + 1j ** np.arange(200_000)).astype(np.complex64), "a tone at +12 kHz"),
        (np.exp(0.3j * np.arange(200_000)).astype(np.complex64), "a tone at +2.29 kHz"),
        (np.convolve(noise(200_000), np.hanning(40)).astype(np.complex64), "filtered noise"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_inputs_with_no_signal(samples, seen):
    text = said(samples)
    assert seen in text
    assert "\ntry" not in text


def test_a_short_signal_is_found_in_a_long_input_in_bounded_memory():
    excerpt, quiet = Excerpt(make_plan(CCSDS, 48000)), np.float32(1.7) * noise(480_000)
    loud = signal(code="conv:nasa-dsn", count=12)
    tracemalloc.start()
    for part in [quiet] * 10 + [loud] + [quiet] * 10:
        excerpt.add(part)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    samples, start_s = excerpt.best()
    assert peak_bytes < 4e6
    assert 95 < start_s < 104
    assert "try --code conv:nasa-dsn" in "\n".join(
        advise(make_plan(CCSDS, 48000), samples, start_s, 20, FLAGS_OF_FIELDS)
    )


@pytest.mark.parametrize(
    ("name", "fields", "advice"),
    [
        ("by70-1", {"freq_offset_hz": 5000, "max_freq_error_hz": 500}, r"--freq-offset 11\d\d\d"),
        ("by70-1", {"code": "conv:nasa-dsn"}, "--code conv:ccsds"),
        ("meteor-lrpt", {"sym_rate": 80000}, "--sym-rate 72000"),
        ("meteor-lrpt", {"modulation": "oqpsk"}, "--modulation qpsk"),
        ("meteor-lrpt", {"rs_basis": "dual"}, "--set rs_basis=conventional"),
    ],
)
def test_real_recordings_with_a_wrong_profile(shared, name, fields, advice):
    samples, rate_hz = soundfile.read(shared / "recordings" / f"{name}.wav", dtype="float32")
    samples = samples if samples.ndim == 1 else samples.view(np.complex64)[:, 0]
    text = said(samples, codesync.load_profile(name, **fields), rate_hz)
    assert re.search(f"\ntry {advice}\nwith that", text), text


def test_psk_that_was_recorded_in_fm_mode_is_told_so():
    text = said(discriminated(signal(ebn0_db=15)))
    assert "9600 Bd PSK that was recorded in FM mode" in text
    assert "\ntry" not in text


def test_a_link_with_no_outer_code_is_not_blamed_on_its_randomizer():
    text = said(signal(reed_solomon="none", payload_bytes=90))
    assert "\ntry --set reed_solomon=none --payload-bytes 90\nwith that" in text


def test_meteor_in_its_interleaved_mode_is_named():
    samples = signal("meteor-m2x-80k", 8, 1, rate_hz=240e3, bit_interleaver="convolutional:36:8:27:72")
    text = said(samples, codesync.load_profile("meteor-m2x"), 240e3)
    assert "80000 Bd OQPSK" in text
    assert "try the profile meteor-m2x-80k" in text
    assert "--samp-rate" not in text


@pytest.mark.parametrize(("name", "advice"), [("1kuns_pf", "ax100-asm --sym-rate 1200"), ("orbicraft-z", "usp")])
def test_real_fsk_under_a_psk_profile_gets_its_own_profile(shared, name, advice):
    samples, rate_hz = soundfile.read(shared / "recordings" / "fsk" / f"{name}.wav", dtype="float32")
    text = said(samples if samples.ndim == 1 else samples.view(np.complex64)[:, 0], CCSDS, rate_hz)
    assert f"\ntry the profile {advice}\nwith that" in text
