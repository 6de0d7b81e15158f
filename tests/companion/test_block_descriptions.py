"""The blocks' descriptions, as grcc reads them."""

import dataclasses
import json
import shutil
from itertools import pairwise
from pathlib import Path

import pytest
import yaml
from gnuradio import codesync
from gnuradio.codesync.codes.crc import CRCS
from gnuradio.codesync.codes.rails import RAIL_PRECODERS
from gnuradio.codesync.link.profiles import profile_names, profile_text
from gnuradio.codesync.receiver.acquirers.table import ACQUIRERS
from gnuradio.codesync.receiver.scores.table import SCORES
from gnuradio.codesync.waveforms.table import DIFFERENTIALS, PULSES, WAVEFORMS

BLOCKS = Path(__file__).resolve().parents[2] / "grc"
DESCRIPTIONS = {path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text()) for path in BLOCKS.iterdir()}
LINK_PARAMETERS = {parameter["id"]: parameter for parameter in DESCRIPTIONS["codesync_link"]["parameters"]}


def compile_flowgraph(desktop, name, blocks, connections=(), status=0):
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    flowgraph = {
        "options": {"parameters": {"id": name, "generate_options": "no_gui", "run_options": "run"}, "states": states},
        "blocks": [
            {"name": key, "id": kind, "parameters": values, "states": states} for key, (kind, values) in blocks.items()
        ],
        "connections": list(connections),
        "metadata": {"file_format": 1},
    }
    (desktop.home / f"{name}.grc").write_text(yaml.safe_dump(flowgraph))
    return desktop.run(shutil.which("grcc"), f"{name}.grc", status=status)


@pytest.mark.parametrize("name", sorted(DESCRIPTIONS))
def test_every_block_is_documented_and_its_numbers_are_checked(name):
    description = DESCRIPTIONS[name]
    assert description["id"] == name
    assert description["category"].startswith("[CodeSync]")
    assert len(description["documentation"]) > 100
    checks = " ".join(description.get("asserts", [])) + description.get("value", "")
    numbers = [item["id"] for item in description["parameters"] if item["dtype"] in ("int", "real", "raw")]
    assert [key for key in numbers if key not in checks] == []


def test_the_link_block_offers_every_field_and_every_row_of_the_tables():
    fields = {field.name for field in dataclasses.fields(codesync.Link)} - {"name", "description"}
    assert set(LINK_PARAMETERS) == fields | {"profile"}
    assert LINK_PARAMETERS["profile"]["options"] == profile_names()
    tables = {"modulation": WAVEFORMS, "pulse": PULSES, "crc": CRCS, "acquirer": ["auto", *ACQUIRERS]}
    tables["differential"] = ["none", *DIFFERENTIALS, *RAIL_PRECODERS]
    for field, names in tables.items():
        assert sorted(LINK_PARAMETERS[field]["options"]) == sorted(["", *names])
        assert len(LINK_PARAMETERS[field]["option_labels"]) == 1 + len(names)


def test_the_score_and_the_tag_correction_reach_their_blocks(desktop):
    [score] = [item for item in DESCRIPTIONS["codesync_receiver"]["parameters"] if item["id"] == "score"]
    assert {*score["options"], "exact-ml"} == set(SCORES)  # That one takes codes of a few bits only.
    blocks = {
        "codesync_link_0": ("codesync_link", {"profile": "burst"}),
        "samp_rate": ("variable", {"value": "48e3"}),
        "source": ("codesync_transmitter", {"payloads": "random", "count": "2", "gap_symbols": "500"}),
        "front_end": ("codesync_front_end", {"correct_tags": "True", "level_window_s": "0"}),
        "receiver": ("codesync_receiver", {"score": "pseudo-ml", "live": "True"}),
        "sink": ("codesync_frame_sink", {"json_lines": "True"}),
    }
    connections = [["source", "0", "front_end", "0"], ["front_end", "0", "receiver", "0"]]
    compile_flowgraph(desktop, "choices", blocks, [*connections, ["receiver", "out", "sink", "in"]])
    script = (desktop.home / "choices.py").read_text()
    assert "0.2, 0, True)" in script
    assert "False, 'pseudo-ml', False, live=True" in script
    assert desktop.run(desktop.python, "choices.py").count('"payload"') == 2


def test_overrides_and_awkward_text_reach_the_link(desktop):
    profile = desktop.home / """it's "${mine}" \\n'); print('é.yml"""
    profile.write_text(profile_text("by70-1"))
    stream = {"sym_rate": "4.8k", "rolloff": 0.5, "modulation": "qpsk", "code": "conv:171,-133", "nrzm": "no"}
    stream |= {"marker": "12345678", "randomizer": "none", "crc": "ccsds", "payload_bytes": 100, "rs_interleave": 2}
    stream |= {"reed_solomon": "255,239", "rs_basis": "dual", "freq_offset_hz": -300, "max_freq_error_hz": 0}
    stream |= {"max_drift_hz_per_s": 1, "max_clock_error_ppm": 2, "false_frames_per_day": 1e-3}
    stream |= {"rs_covers_marker": "yes", "trailer_bytes": 3, "inner_marker": "none", "known_header": "4005xx00"}
    stream |= {"alternatives": "sym_rate=9.6k | nrzm=true marker=bits:0001101011001111"}
    bursts = {"bursts": "yes", "bit_interleaver": "block:8", "pilot_spacing": 20, "acquirer": "markers"}
    bursts |= {"pulse": "rectangular", "differential": "modulo", "randomizer_covers": "frame"}
    bursts |= {"randomizer": "additive:0x21:1:8", "any_length": "no"}
    carrier = {"modulation": "pm-subcarrier", "subcarrier_hz": 4e4, "subcarrier_shape": "square"}
    carrier |= {"modulation_index_rad": 0.9}
    keyed = {"modulation_index": 0.7, "preamble_bits": 64, "length_header": "ax100-golay"}
    assert {*stream, *bursts, *carrier, *keyed, "profile"} == set(LINK_PARAMETERS)
    report = "import dataclasses, json\nlinks = self.stream, self.bursts, self.carrier, self.keyed\n"
    report += "print(json.dumps(list(map(dataclasses.asdict, links))))"
    blocks = {
        "stream": ("codesync_link", {"profile": str(profile), **{key: str(value) for key, value in stream.items()}}),
        "spacing": ("variable", {"value": "20"}),
        "bursts": ("codesync_link", {**bursts, "pilot_spacing": "spacing"}),
        "carrier": ("codesync_link", {key: str(value) for key, value in carrier.items()}),
        "keyed": ("codesync_link", {"profile": "ax100-rs", **{key: str(value) for key, value in keyed.items()}}),
        "source": ("codesync_transmitter", {"link": "stream", "samp_rate": "48e3", "payloads": "random", "count": "1"}),
        "sink": ("blocks_null_sink", {}),
        "report": ("snippet", {"section": "main_after_stop", "code": report}),
    }
    compile_flowgraph(desktop, "overrides", blocks, [["source", "0", "sink", "0"]])
    expected = [
        codesync.load_profile(profile, **stream),
        *(codesync.load_profile("ccsds", **each) for each in (bursts, carrier)),
        codesync.load_profile("ax100-rs", **keyed),
    ]
    assert json.loads(desktop.run(desktop.python, "overrides.py")) == list(map(dataclasses.asdict, expected))


def test_the_satellite_receiver_takes_a_name_as_the_link_does(desktop):
    blocks = {
        "codesync_link_0": ("codesync_link", {"profile": "1KUNS-PF:9k6"}),
        "samp_rate": ("variable", {"value": "48e3"}),
        "source": ("codesync_transmitter", {"payloads": "random", "count": "2", "gap_symbols": "500"}),
        "receiver": ("codesync_satellite_receiver", {"satellite": "1kuns pf"}),
        "sink": ("codesync_frame_sink", {"json_lines": "True", "kiss_path": "a.kss", "kiss_timestamps": "True"}),
    }
    compile_flowgraph(
        desktop, "satellite", blocks, [["source", "0", "receiver", "0"], ["receiver", "out", "sink", "in"]]
    )
    assert desktop.run(desktop.python, "satellite.py").count('"transmitter": "9k6 FSK downlink"') == 2
    assert (desktop.home / "a.kss").read_bytes().count(b"\xc0\x09") == 2


def test_the_stream_blocks_run_as_they_are_dropped(desktop):
    stages = ["front_end", "blind_sync_cc", "matched_filter_cc", "burst_finder_cc", "window_cc"]
    blocks = {
        "codesync_link_0": ("codesync_link", {"profile": "burst"}),
        "samp_rate": ("variable", {"value": "4 * codesync_link_0.sym_rate"}),
        "source": ("codesync_transmitter", {"payloads": "random", "count": "2", "gap_symbols": "2000"}),
        "noise": ("channels_channel_model", {"noise_voltage": "0.3"}),
        **{stage: (f"codesync_{stage}", {}) for stage in stages},
        "sink": ("blocks_file_sink", {"file": "stages.cf32"}),
    }
    blocks["front_end"][1]["level_window_s"] = "0"
    chain = ["source", "noise", *stages, "sink"]
    compile_flowgraph(desktop, "stages", blocks, [[a, "0", b, "0"] for a, b in pairwise(chain)])
    desktop.run(desktop.python, "stages.py")
    assert (desktop.home / "stages.cf32").stat().st_size == 2 * (1024 + 2 * 32) * 4 * 8


def test_bad_parameters_are_refused_with_their_cause(desktop):
    blocks = {
        "codesync_link_0": ("codesync_link", {}),
        "unknown": ("codesync_link", {"profile": "meteor"}),
        "wide": ("codesync_link", {"rolloff": "2"}),
        "slow": ("codesync_receiver", {"samp_rate": "4800"}),
        "scored": ("codesync_receiver", {"samp_rate": "48e3", "score": "em"}),
        "odd": ("codesync_frame_search", {"samples_per_symbol": "5"}),
        "sync": ("codesync_frame_sync", {}),
        "decoder": ("codesync_frame_decoder", {"link": "'ccsds'"}),
    }
    messages = compile_flowgraph(desktop, "bad", blocks, status=1)
    causes = ["unknown profile 'meteor'", "rolloff is 2", '"samp_rate >= link.sym_rate" failed']
    causes += ['another score needs a block code" failed', 'samples_per_symbol % 2 == 0)" failed']
    causes += ['# needs a block code" failed', '"isinstance(link, codesync.Link)" failed']
    assert [cause for cause in causes if cause not in messages] == []
