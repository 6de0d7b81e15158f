import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, Link, load_profile, receive, transmit
from gnuradio.codesync.link.profiles import profile_names, profile_text
from gnuradio.codesync.link.search_range import search_range

CLEAN = "modulation: qpsk\nsym_rate: 72000\nnrzm: true\nmarker: '03477612'\nreed_solomon: 255,239\n"
EXPECTED = Link(name="mine", modulation="qpsk", sym_rate=72e3, nrzm=True, marker="03477612", reed_solomon="255,239")


def load(tmp_path, data):
    path = tmp_path / "mine.yml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_profile(path)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("# caf\xe9\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.upper(),
        CLEAN.replace("72000", "72e3"),
        CLEAN.replace("72000", "72 kBd").replace("sym_rate", "sym-rate"),
        CLEAN.replace("'", "").replace("true", "yes").replace(",", ", "),
        "---\nformat: 1\n" + CLEAN,
    ],
)
def test_a_profile_reads_the_same_however_it_was_saved(tmp_path, data):
    assert load(tmp_path, data) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rolloff: 0.3\nsymbol_rate: 5\n", "line 2: unknown key 'symbol_rate'; the nearest is 'sym_rate'"),
        ("sym_rate: 9,600\n", "line 1: sym_rate: '9,600' is not a number"),
        ("sym_rate: 1\nsym_rate: 2\n", "line 2: sym_rate is given twice"),
        ("rolloff: 3\n", "rolloff is 3; it must lie between"),
        ("rs_interleave: 1.5\n", "not a whole number"),
        ("nrzm: maybe\n", "neither true nor false"),
        ("format: 2\n", "format 2 is unknown"),
        ("marker: none\n", "give the link a marker"),
        ("marker: xyz\n", "whole bytes in hex"),
        ("name: [a, b]\n", "one flat list"),
        ("name: &a x\ndescription: *a\n", "one flat list"),
        ("name: !!python/object/apply:os.getcwd []\n", "one flat list"),
        ("name: 'open\n", "not valid YAML"),
        ("", "is empty"),
        ("#" * 70000, "over the limit"),
    ],
)
def test_a_bad_profile_names_its_fault_in_one_line(tmp_path, text, message):
    with pytest.raises(CodesyncError, match=message) as caught:
        load(tmp_path, text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", profile_names())
def test_a_printed_profile_loads_as_the_built_in_one(tmp_path, name):
    path = tmp_path / f"{name}.yml"
    path.write_text(profile_text(name))
    assert load_profile(path) == load_profile(name.upper())


def test_audio_is_searched_whole_unless_an_offset_is_given():
    whole = search_range(load_profile("by70-1"), 48e3, real_input=True)
    assert (whole.center_hz - whole.max_error_hz, whole.center_hz + whole.max_error_hz) == (2880, 21120)
    narrow = search_range(load_profile("by70-1", freq_offset_hz=11e3, max_freq_error_hz=500), 48e3, True)
    assert (narrow.center_hz, narrow.max_error_hz) == (11e3, 500)


def test_impossible_requests_are_refused():
    link = load_profile("meteor-lrpt")
    with pytest.raises(CodesyncError, match="cannot hold 72000 Bd"):
        receive(link, np.zeros(10, complex), 48e3)
    with pytest.raises(CodesyncError, match="lies outside the input"):
        receive(load_profile("meteor-lrpt", freq_offset_hz=1e6), np.zeros(10, complex), 150e3)
    with pytest.raises(CodesyncError, match="one row of numbers"):
        receive(link, np.zeros((10, 2)), 150e3)
    with pytest.raises(CodesyncError, match="has 3 bytes, but meteor-lrpt carries 892"):
        transmit(link, [b"abc"], 150e3)
