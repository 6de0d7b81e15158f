"""Noise and idle fill are spared the dear searches, and weak frames are not."""

import numpy as np
import pytest
import soundfile
from gnuradio.codesync import load_profile, random_payloads, receive, simulate
from gnuradio.codesync.receiver.acquirers import markers
from gnuradio.codesync.receiver.front_end import run_front_end
from gnuradio.codesync.receiver.planning import make_plan
from gnuradio.codesync.receiver.stream import span
from gnuradio.codesync.sync.blind_equalizer import echo_share

LINKS = {
    "orion": load_profile("orion"),
    "turbo": load_profile("ccsds", code="turbo:ccsds:1784:1/2"),
    "turbo-1/6": load_profile("ccsds", code="turbo:ccsds:8920:1/6"),
    "gmsk": load_profile("ccsds", code="ldpc:ar4ja:1024:1/2", modulation="gmsk"),
}


def calls_of(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(1) or function(*arguments))
    return calls


def noise(rng, count):
    return rng.standard_normal(2 * count, np.float32).view(np.complex64)


def lone_frames(link, count, ebn0_db, samples_per_symbol=3, **channel):
    """A stream of which only every fifth frame is on the air."""
    rng, rate_hz = np.random.default_rng(9), samples_per_symbol * link.sym_rate
    plan, payloads = make_plan(link, rate_hz), random_payloads(link, 5 * count, rng)

    def keyed(samples, *_):
        symbols = np.arange(len(samples)) * link.point_rate / rate_hz - 200
        return samples * (symbols // plan.framer.frame_symbols % 5 == 2)

    steady = {"delay_symbols": 200, "clock_error_ppm": 0, "drift_hz_per_s": 0}
    sent = simulate(link, payloads, ebn0_db, rate_hz, rng, channel=keyed, **steady, **channel)
    return plan, sent.samples, payloads[2::5], sent.sample_offsets[2::5] * plan.rate_hz / rate_hz


@pytest.mark.parametrize("name", LINKS)
def test_white_noise_is_not_searched_for_markers(name, monkeypatch):
    searches = calls_of(monkeypatch, markers, "correlate_marker")
    assert receive(LINKS[name], noise(np.random.default_rng(1), 500_000), 3 * LINKS[name].sym_rate) == []
    assert not searches


@pytest.mark.parametrize(
    ("name", "count", "ebn0_db", "channel"),
    [
        ("orion", 40, 0.5, {}),
        ("orion", 40, 0.5, {"samples_per_symbol": 1.6}),
        ("orion", 40, 0.5, {"echoes": [(1, -3, 3)]}),
        ("turbo", 10, 0.3, {"phase_noise_rad": 0.05}),
        ("turbo-1/6", 2, -0.7, {}),
        ("gmsk", 20, 0.5, {}),
    ],
)
def test_a_lone_frame_shows_while_it_is_too_weak_to_decode(name, count, ebn0_db, channel):
    plan, samples, _, starts = lone_frames(LINKS[name], count, ebn0_db, **channel)
    bounds = markers.MarkerAcquirer(plan).presence.starts(run_front_end(plan, samples))
    assert (bounds.searchsorted(starts) % 2 == 1).all()
    assert np.diff(bounds)[::2].sum() < 0.9 * len(samples) * plan.rate_hz / plan.input_rate_hz


@pytest.mark.parametrize(("name", "samples_per_symbol"), [("orion", 2), ("turbo", 3), ("turbo", 1.1)])
def test_lone_frames_in_noise_are_decoded(name, samples_per_symbol):
    plan, samples, payloads, _ = lone_frames(LINKS[name], 3, 4.0, samples_per_symbol)
    assert [frame.payload for frame in receive(LINKS[name], samples, plan.input_rate_hz)] == payloads


def test_idle_fill_behind_a_tilted_filter_is_not_equalized(shared, monkeypatch):
    searches = calls_of(monkeypatch, span, "follow_through_echoes")
    assert len(receive(load_profile("by70-1"), *soundfile.read(shared / "recordings" / "by70-1.wav"))) == 27
    assert not searches


def test_a_mild_echo_is_still_equalized_at_the_threshold(monkeypatch):
    link, rng = load_profile("ccsds"), np.random.default_rng(600)
    samples = simulate(link, random_payloads(link, 12, rng), 2.0, 48e3, rng, echoes=[(1, -10, 0)]).samples
    spared = len(receive(link, samples, 48e3))
    monkeypatch.setattr(span, "_HIDING_ECHO_SHARE", -1.0)
    always = len(receive(link, samples, 48e3))
    monkeypatch.setattr(span, "shows_echoes", lambda *_: False)
    assert spared == always > len(receive(link, samples, 48e3))


@pytest.mark.parametrize("period", [1, 2, 16, 48])
def test_fill_that_repeats_is_no_echo_and_hides_none(period):
    rng = np.random.default_rng(period)
    fill, data = np.resize(rng.choice([-1, 1], period), 8192), rng.choice([-1, 1], 8192)
    symbols = np.concatenate([fill, data]) + 0.3 * noise(rng, 16384)
    assert echo_share(symbols) < 0.005
    assert echo_share(symbols + 0.5 * np.roll(symbols, 3)) == pytest.approx(0.4**2, abs=0.03)
