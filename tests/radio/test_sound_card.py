"""`decode` from a sound card, which ALSA's file plugin plays from a file."""

import json
import os
import re

import numpy as np
import pytest
import soundfile
from radio_bench import ended, payloads_of, signal_of, start

# These are all the devices that ALSA knows. `plug` is as in its own configuration.
DEVICES = """
pcm.plug { @args [ SLAVE ] @args.SLAVE { type string } type plug slave.pcm $SLAVE }
pcm.rig { type file slave.pcm { type null } file "/dev/null" infile "LINE_IN" }
pcm.default rig
"""


def decode(folder, values, *words, status=0):
    """GNU Radio asks for 32 bits. Past the file's end the plugin repeats what it has, so silence is added."""
    values = values.reshape(-1)
    np.append(values * 2**30 / np.abs(values).max(), np.zeros(200_000)).astype("<i4").tofile(folder / "line-in")
    (folder / "alsa.conf").write_text(DEVICES.replace("LINE_IN", str(folder / "line-in")))
    environment = os.environ | {"ALSA_CONFIG_PATH": str(folder / "alsa.conf")}
    return ended(start("decode", *words, "--json", env=environment), status)


def test_the_default_card_gives_the_frames_of_real_audio(shared, tmp_path):
    audio, rate_hz = soundfile.read(shared / "recordings" / "by70-1.wav")
    expected = json.loads((shared / "recordings" / "expected.json").read_text())["by70-1.wav"]["payloads"]
    frames, _ = decode(tmp_path, audio, "by70-1", "audio:", "--duration", len(audio) / rate_hz)
    assert set(expected) <= set(payloads_of(frames))
    assert len(frames) == 27


def test_a_named_card_gives_i_and_q_and_is_recorded(tmp_path):
    payloads, samples = signal_of("ccsds", 3, 96000, freq_offset_hz=-20e3)
    values = samples.view(np.float32)
    flags = ["--iq", "--samp-rate", "96k", "--freq-offset", "-20k", "--duration", 2, "--record", tmp_path / "pass"]
    frames, _ = decode(tmp_path, values, "ccsds", "audio:rig", *flags)
    assert payloads_of(frames) == payloads
    assert not any(frame["inverted_spectrum"] for frame in frames)
    recorded = np.fromfile(tmp_path / "pass.sigmf-data", np.float32)
    assert len(recorded) == 2 * 2 * 96000
    np.testing.assert_allclose(recorded[: len(values)], values / (2 * np.abs(values).max()), atol=1e-6)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["audio:hw:7,0"], 1, "cannot open the sound card 'hw:7,0' (Unknown PCM hw:7,0)"),
        (["audio:", "--samp-rate", "2.4M"], 1, "does not take --samp-rate 2400000"),
        (["audio:", "--freq", "137.9M"], 2, "--freq is for a radio"),
        (["audio:", "--format", "cs16"], 2, "give --iq"),
        (["pass.wav", "--iq"], 2, "--iq is for a sound card"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, words, status, message):
    _, errors = decode(tmp_path, np.ones(1), "ccsds", *words, status=status)
    assert re.fullmatch(f"codesync: .*{re.escape(message)}.*\n", errors)
