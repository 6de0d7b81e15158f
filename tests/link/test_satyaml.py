"""gr-satellites' files as profiles."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync import CodesyncError, load_profile
from gnuradio.codesync.codes.crc import CRCS
from gnuradio.codesync.link import satyaml
from gnuradio.codesync.link.profiles import load_downlinks

TEXT = """name: Test-1
norad: 99999
data:
  &tlm Telemetry: unknown
transmitters:
  4k8 FSK downlink:
    frequency: 437.2e+6
    modulation: FSK
    baudrate: 4800
    deviation: -2000
    framing: CCSDS Concatenated
    convolutional: NASA-DSN
    precoding: differential
    scrambler: none
    RS basis: conventional
    RS interleaving: 2
    frame size: 200
    data:
    - *tlm
  1k2 beacon:
    modulation: AFSK
    baudrate: 1200
    framing: AX.25
"""


def saved(tmp_path, text=TEXT, encoding="utf-8"):
    (path := tmp_path / "my: satellite.yml").write_bytes(text.encode(encoding))
    return path


def test_debians_transmitters_load_and_decode_their_own_signal():
    counts = Counter()
    for path in satyaml.installed_files():
        for transmitter in satyaml.parse_satellite(path, path.read_text()).transmitters:
            with suppress(CodesyncError):
                counts[replace(load_profile(f"{path}:{transmitter.label}"), name="")] += 1
    assert counts.total() >= 95
    lost = []
    for seed, link in enumerate(counts):
        rng, rate_hz = np.random.default_rng(seed), max(48e3, 5 * link.sym_rate)
        payloads = codesync.random_payloads(link, 1, rng)
        frames = codesync.receive(link, codesync.simulate(link, payloads, 12, rate_hz, rng).samples, rate_hz)
        lost += [link] * ([frame.payload for frame in frames] != payloads)
    assert lost == []


@pytest.mark.parametrize("name", ["SMOG-P", "smog p", "MO-105", "44832"])
def test_a_satellite_is_found_by_any_of_its_names(name):
    link = load_profile(f"{name}:short 2k5")
    assert (link.name, link.sym_rate, link.payload_bytes) == ("SMOG-P:2k5 FSK short concatenated FEC", 2500, 128)


def test_a_built_in_name_goes_first_and_a_colon_asks_for_the_satellite():
    assert load_profile("BY70-1").name == "by70-1"
    assert load_profile("BY70-1:").name == load_profile(41909).name == "BY70-1:9k6 BPSK downlink"


def test_several_links_need_a_label_or_a_rate():
    with pytest.raises(CodesyncError, match=r"name one of '1KUNS-PF:1k2 FSK downlink', '1KUNS-PF:9k6 FSK downlink'"):
        load_profile("1KUNS-PF")
    assert load_profile("1KUNS-PF", sym_rate="9.6k").name == "1KUNS-PF:9k6 FSK downlink"
    with pytest.raises(CodesyncError, match="has no transmitter '4k8'"):
        load_profile("1KUNS-PF:4k8")


def test_without_gr_satellites_a_file_loads_and_a_name_says_why_not(tmp_path, monkeypatch):
    monkeypatch.setattr(satyaml.importlib.util, "find_spec", lambda name: None)
    assert load_profile(saved(tmp_path)).sym_rate == 4800
    with pytest.raises(CodesyncError, match="needs gr-satellites"):
        load_profile("GOMX-3")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT.upper(), "cp1252"),
        (TEXT.replace("  ", "\t"), "utf-8"),
    ],
)
def test_every_key_reaches_the_link_but_the_deviation(tmp_path, text, encoding):
    downlinks = load_downlinks(saved(tmp_path, text, encoding), {})
    link = downlinks.only()
    assert (link.modulation, link.sym_rate, link.modulation_index) == ("fsk", 4800, None)
    assert (link.code, link.nrzm, link.randomizer) == ("conv:nasa-dsn", True, "none")
    assert (link.rs_basis, link.rs_interleave, link.payload_bytes) == ("conventional", 2, 200)
    [refusal] = downlinks.refusals
    assert refusal.lower().startswith("'1k2 beacon' of test-1: the framing 'ax.25' is not")


def test_foresail_has_the_ccsds_marker_and_s_band_a_wider_search(tmp_path):
    link = load_profile(saved(tmp_path, TEXT.replace("CCSDS Concatenated", "FORESAIL-1").replace("437.2e", "2400e")))
    assert (link.marker, link.length_header, link.randomizer) == ("1acffc1d", "ax100-golay", "none")
    assert link.max_freq_error_hz > 2400e6 * 7.6e3 / 3e8


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("4800", "4,800", "baudrate: '4,800' is not a number"),
        ("    baudrate: 4800\n", "", "it has no baudrate"),
        ("4800", "[4800]", "line 9: baudrate must be one value"),
        ("4800", "!!python/object/apply:os.getpid []", "baudrate must be one value"),
        ("deviation: -2000", "baudrate: 1", "line 10: baudrate is given twice"),
        ("deviation: -2000", "<<: {baudrate: 1}", "merged keys"),
        ("NASA-DSN", "ldpc:/some/file", "the convolutional 'ldpc:/some/file' is not"),
        ("modulation: FSK", "modulation: DBPSK Manchester", "the modulation 'DBPSK Manchester' is not"),
        ("size: 200", "size: 2000", "'4k8 FSK downlink' of Test-1: "),
        ("*tlm", "*other", "not valid YAML"),
        ("99999", "[" * 5000, "nested too deeply"),
    ],
    ids=range(11),
)
def test_a_bad_file_gets_its_cause(tmp_path, old, new, cause):
    with pytest.raises(CodesyncError) as refusal:
        load_profile(saved(tmp_path, TEXT.replace(old, new)))
    assert cause in str(refusal.value)


def test_names_stay_text(tmp_path):
    link = load_profile(saved(tmp_path, TEXT.replace("Test-1", r'"${x} \e[2J\n{0}"')))
    assert link.name == "${x} [2J {0}:4k8 FSK downlink"


def test_crc_16_arc_has_its_published_check_value():
    assert CRCS["crc16-arc"].append(b"123456789")[-2:] == bytes.fromhex("3dbb")
