import json

import numpy as np
import pytest
import soundfile
from gnuradio.codesync import load_profile, receive


def recording(shared, name, sigma=0.0, seed=0):
    truth = json.loads((shared / "recordings" / "expected.json").read_text())[name]
    data, rate_hz = soundfile.read(shared / "recordings" / name)
    data += sigma * np.random.default_rng(seed).standard_normal(data.shape)
    samples = data if data.ndim == 1 else data[:, 0] + 1j * data[:, 1]
    return load_profile(truth["profile"]), samples, rate_hz, set(truth["payloads"])


@pytest.mark.parametrize(("name", "sigma", "share"), [("by70-1.wav", 0.09, 0.75), ("meteor-lrpt.wav", 0.012, 0.65)])
def test_noisy_recordings_keep_their_frames_and_gain_none(shared, name, sigma, share):
    found = 0
    for seed in range(200, 210):
        link, samples, rate_hz, expected = recording(shared, name, sigma, seed)
        payloads = [frame.payload.hex() for frame in receive(link, samples, rate_hz)]
        assert len(set(payloads)) == len(payloads)
        assert set(payloads) <= expected
        found += len(payloads)
    assert found >= share * 10 * len(expected)


def test_by70_metadata_follows_the_known_pass(shared):
    link, samples, rate_hz, _ = recording(shared, "by70-1.wav")
    frames = receive(link, samples, rate_hz)
    assert all(10850 < frame.freq_offset_hz < 11600 and 1.5 < frame.esn0_db < 6 for frame in frames)
    assert frames[0].freq_offset_hz > frames[-1].freq_offset_hz + 400


def test_the_meteor_recordings_have_opposite_spectrum_sense(shared):
    senses = [
        {frame.inverted_spectrum for frame in receive(*recording(shared, name)[:3])}
        for name in ("meteor-lrpt.wav", "meteor-lrpt-short.wav")
    ]
    assert senses in ([{True}, {False}], [{False}, {True}])


@pytest.mark.parametrize("cut", [1, 77, 4099, 30011])
def test_the_start_sample_changes_no_later_frame(shared, cut):
    link, samples, rate_hz, _ = recording(shared, "meteor-lrpt.wav")
    later = [frame.payload for frame in receive(link, samples, rate_hz) if frame.sample_offset > cut]
    assert [frame.payload for frame in receive(link, samples[cut:], rate_hz)] == later
