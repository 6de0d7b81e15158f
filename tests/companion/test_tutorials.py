"""The tutorials' commands are taken from their pages and run, and must print what the pages show."""

import os
import re
import shutil
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]


def page(name):
    return (ROOT / "docs" / f"tutorial-{name}.md").read_text()


def steps(name, language):
    """Each block of code, with the lines that the page shows after it."""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)
    assert {kind for kind, _ in blocks} == {language, "text"}
    for (kind, code), (next_kind, shown) in zip(blocks, [*blocks[1:], ("", "")], strict=True):
        if kind == language:
            yield code, shown.splitlines() if next_kind == "text" else []


def follow(name, desktop):
    """As in a checkout. Returns what each step printed."""
    (desktop.home / "examples").symlink_to(ROOT / "examples")
    variables = {key: os.environ[key] for key in ["PYTHONPATH"] if key in os.environ}
    variables["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    outputs = []
    for code, shown in steps(name, "sh"):
        outputs.append(desktop.run(shutil.which("sh"), "-ec", f"exec 2>&1\n{code}", **variables))
        assert [line for line in shown if line not in outputs[-1].splitlines()] == []
    return outputs


def test_satellite_pass(shared, new_desktop):
    (new_desktop.home / "lilacsat1.wav").symlink_to(shared / "recordings" / "space" / "lilacsat1.wav")
    _, decoded, parsed, _ = follow("pass", new_desktop)
    assert "carrier +123" in decoded
    assert parsed.count("beacon = Container") == 19
    assert (new_desktop.home / "pass.png").read_bytes().startswith(b"\x89PNG")
    assert (new_desktop.home / "meteor.cadu").stat().st_size == 20 * 1024


def test_packet_link(new_desktop):
    _, strong, weak = follow("companion", new_desktop)
    measured = re.findall(r"Es/N0 (\S+) dB, carrier (\S+) Hz", strong)
    assert [(abs(float(level) - 4) < 1, abs(int(freq) - 7000) < 10) for level, freq in measured] == [(True, True)] * 3
    assert weak == ""


def test_the_packet_link_is_built_as_its_page_says():
    """Companion shows these values under other names."""
    stored = {"Float": "eng_float", "No": "False", "Yes": "True"}
    blocks = yaml.safe_load((ROOT / "examples" / "packet_link.grc").read_text())["blocks"]
    rows = re.findall(r"^\| (?!Block \|)[A-Z][^|]* \| ?([^|]*)\| [^|]* \|$", page("companion"), re.MULTILINE)
    for settings, block in zip(rows, (each for each in blocks if each["id"] != "snippet"), strict=True):
        told = {stored.get(value, value) for value in re.findall("`(.*?)`", settings)}
        assert told - {block["name"]} == set(block["parameters"].values()) - {block["name"], "samp_rate", "pdus"}


def test_notebook(capsys, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.setattr(plt, "show", plt.close)
    plt.switch_backend("agg")
    names = {}
    for code, shown in steps("notebook", "python"):
        exec(code, names)
        assert set(shown) <= set(capsys.readouterr().out.splitlines())
    lost = {name: sum(row["frame_errors"] for row in names["rows"] if row["sync"] == name) for name in names["methods"]}
    assert lost["code-aided"] < lost["perfect"] + 10 < lost["classical"] - 10
