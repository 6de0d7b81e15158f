"""Everything that a released commit offered is still there. Its folder holds what `surface.py` printed under it."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import codesync
from surface import surface

HERE = Path(__file__).resolve().parent
RELEASED = json.loads((HERE / "4a87f74" / "surface.json").read_text())
BY_POSITION = "POSITIONAL_OR_KEYWORD"
AMBIGUITY_METHODS = """free-energy sequential em pseudo-ml mode-separation overall-graph data-aided re-encoding
    hard-decision exact-ml"""
CARRIER_METHODS = """em isi-em syndrome-descent syndrome-grid syndrome-annealing syndrome-guided hard-em arctangent
    viterbi-viterbi mth-power data-aided decision-directed delay-multiply least-squares"""


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface(HERE.parents[1])))


def broken_calls(old, new):
    """Why a call that was right for the old parameters may be wrong for the new ones."""
    now = {name: (kind, default) for name, kind, default in new}
    ordered = [[name for name, kind, _ in each if kind == BY_POSITION] for each in (old, new)]
    reasons = ["the order changed"] * (ordered[1][: len(ordered[0])] != ordered[0])
    for name, kind, default in old:
        if kind.startswith("VAR_"):
            reasons += [f"{name} is gone"] * all(kind != other for other, _ in now.values())
        elif name not in now:
            reasons.append(f"{name} is gone")
        elif default not in (None, now[name][1]):
            reasons.append(f"{name} has another default")
    required = {name for name, kind, default in new if default is None and not kind.startswith("VAR_")}
    return reasons + [f"{name} is new and required" for name in required - {name for name, *_ in old}]


@pytest.mark.parametrize(
    "new",
    [
        [["b", BY_POSITION, "1"], ["a", BY_POSITION, None]],
        [["a", BY_POSITION, None]],
        [["a", BY_POSITION, None], ["b", BY_POSITION, "2"]],
        [["a", BY_POSITION, None], ["b", "KEYWORD_ONLY", "1"]],
        [["a", BY_POSITION, None], ["b", BY_POSITION, "1"], ["c", "KEYWORD_ONLY", None]],
    ],
)
def test_a_break_is_caught(new):
    assert broken_calls([["a", BY_POSITION, None], ["b", BY_POSITION, "1"]], new)


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_names_take_the_same_arguments(today, name):
    assert broken_calls(RELEASED["calls"][name], today["calls"][name]) == []


@pytest.mark.parametrize("name", RELEASED["members"])
def test_objects_keep_their_fields_and_methods(today, name):
    for member, parameters in RELEASED["members"][name].items():
        assert member in today["members"][name]
        assert broken_calls(parameters or [], today["members"][name][member] or []) == [], member


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_keep_their_flags(today, command):
    old, new = RELEASED["commands"][command], today["commands"][command]
    for flag, form in old.items():
        assert new[flag]["values"] == form["values"], flag
        assert not new[flag]["choices"] or set() < set(form["choices"]) <= set(new[flag]["choices"]), flag
    assert {flag for flag in new if new[flag]["required"]} <= {flag for flag in old if old[flag]["required"]}


@pytest.mark.parametrize("block", RELEASED["blocks"])
def test_companion_blocks_keep_their_parameters_and_ports(today, block):
    old, new = RELEASED["blocks"][block], today["blocks"][block]
    for parameter, options in old["parameters"].items():
        assert set(options) <= set(new["parameters"][parameter]), parameter
    for side in ("inputs", "outputs"):
        assert new[side][: len(old[side])] == old[side]


@pytest.mark.parametrize(("section", "name"), [(key, name) for key in ("pdus", "profiles") for name in RELEASED[key]])
def test_pdus_and_profiles_keep_their_keys(today, section, name):
    old = RELEASED[section][name]
    assert {key: today[section][name].get(key) for key in old} == old


def test_instances_keep_their_attributes(tmp_path):
    link = codesync.load_profile("burst")
    np.zeros(8, np.complex64).tofile(tmp_path / "a.cf32")
    source = codesync.recording_source(tmp_path / "a.cf32", None, 48000)
    counter, code = codesync.frame_counter(), codesync.parse_code("turbo:lte:40")
    assert (source.sample_rate_hz, source.real_output) == (48000, False)
    assert (counter.right_count, counter.wrong_count, counter.lost_count) == (0, 0, 0)
    assert codesync.transmitter(link, 48000).dropped_count == 0
    assert (code.message_bits, code.coded_bits, code.max_iterations) == (40, 132, 10)
    assert issubclass(codesync.CodesyncError, ValueError)


def clean_frame(**fields):
    link = codesync.load_profile("burst", modulation="bpsk", marker="ccsds", crc="none", **fields)
    [payload] = codesync.random_payloads(link, 1, np.random.default_rng(3))
    return link, payload, np.trim_zeros(codesync.transmit(link, [payload], link.sym_rate))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", AMBIGUITY_METHODS.split())
def test_ambiguity_methods_keep_their_names(method):
    link, _, symbols = clean_frame(code="conv:ccsds:8" if method == "exact-ml" else "turbo:37/21:236")
    found = codesync.resolve_ambiguity(link, np.pad(symbols, (2, 1)), method, try_rotations=False)
    assert found.delay_symbols == 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", CARRIER_METHODS.split())
def test_carrier_methods_keep_their_names(method):
    link, _, symbols = clean_frame(code="ldpc:80211n:648:1/2", max_freq_error_hz=0)
    found = codesync.estimate_carrier(link, symbols * np.exp(0.4j), method)
    assert abs(np.remainder(found.phase_rad - 0.4 + 1, found.phase_ambiguity_rad) - 1) < 0.15
