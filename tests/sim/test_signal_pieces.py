"""A signal that is made in pieces is the one that is made whole, and only a few pieces of it are ever held."""

import io
import tarfile
import tracemalloc

import numpy as np
import pytest
import soundfile
from gnuradio.codesync import CodesyncError, load_profile, random_payloads, simulate, transmit
from gnuradio.codesync.arrays import PiecewiseSignal
from gnuradio.codesync.io import writer
from gnuradio.codesync.link import transmitter
from gnuradio.codesync.sim import channel

RATE_HZ = 44100
LINKS = {
    "stream": ("ccsds", {}),
    "bursts": ("turbo-360", {}),
    "offset": ("ccsds", {"modulation": "oqpsk"}),
    "differential": ("ccsds", {"modulation": "dqpsk"}),
    "fsk": ("ccsds", {"modulation": "fsk"}),
    "carrier": ("ccsds", {"modulation": "pm-subcarrier", "sym_rate": 4000, "subcarrier_hz": 9100}),
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    for module in (transmitter, channel):
        monkeypatch.setattr(module, "PIECE_SAMPLES", 5000)
    monkeypatch.setattr(transmitter, "_BLOCK_SYMBOLS", 1)
    monkeypatch.setattr(channel, "_HELD_SYMBOLS", 4096)


def link_and_payloads(name, count=5):
    link = load_profile(LINKS[name][0], **LINKS[name][1])
    return link, random_payloads(link, count * (4 if link.bursts else 1), np.random.default_rng(1))


def assert_same(signal, whole):
    for _ in range(2):
        pieces = list(signal.pieces())
        assert (len(pieces) > 5, signal.sample_count) == (True, len(whole))
        np.testing.assert_allclose(np.concatenate(pieces), whole, atol=1e-5, rtol=0)


@pytest.mark.parametrize("name", LINKS)
def test_a_clean_signal(name):
    link, payloads = link_and_payloads(name)
    assert_same(transmitter.transmit_in_pieces(link, payloads, RATE_HZ), transmit(link, payloads, RATE_HZ))


@pytest.mark.parametrize("name", LINKS)
def test_a_signal_under_every_impairment(name):
    link, payloads = link_and_payloads(name)
    settings = {"preset": "cheap-radios", "filler": "data", "fading_hz": 9, "echoes": [[40, -8]], "doppler_step_s": 0.3}
    whole = simulate(link, payloads, 9, RATE_HZ, np.random.default_rng(2), **settings).samples
    assert_same(channel.simulate_in_pieces(link, payloads, 9, RATE_HZ, np.random.default_rng(2), **settings), whole)


@pytest.mark.parametrize("name", ["stream", "bursts"])
def test_ten_times_the_frames_take_no_more_memory(name):
    def peak_bytes(count):
        link, payloads = link_and_payloads(name, count)
        tracemalloc.start()
        try:
            signal = channel.simulate_in_pieces(link, payloads, 9, RATE_HZ, np.random.default_rng(2), preset="mobile")
            assert sum(map(len, signal.pieces())) == signal.sample_count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(5) * 1.3 > peak_bytes(50)


def written(name, format_name, samples):
    signal = PiecewiseSignal(len(samples), lambda: iter(np.array_split(samples, 7)))
    return b"".join(writer.recording_files(name, signal, RATE_HZ, format_name)[name])


@pytest.mark.parametrize("format_name", ["wav", "flac"])
def test_audio_in_pieces_is_what_libsndfile_writes_whole(monkeypatch, format_name):
    monkeypatch.setattr(writer, "_HELD_SAMPLES", 0)
    values, file = np.random.default_rng(3).standard_normal((9000, 2), np.float32), io.BytesIO()
    soundfile.write(file, values * np.float32(0.95 / abs(values).max()), RATE_HZ, "PCM_16", format=format_name)
    assert written("out", format_name, values.view(np.complex64).ravel()) == file.getvalue()


def test_an_archive_in_pieces_is_one_that_tarfile_reads():
    samples = np.arange(999, dtype=np.complex64)
    with tarfile.open(fileobj=io.BytesIO(data := written("out.sigmf", "sigmf", samples))) as archive:
        assert archive.extractfile("out/out.sigmf-data").read() == samples.tobytes()
    assert len(data) % tarfile.RECORDSIZE == 0


def test_a_signal_too_long_for_wav_is_refused_before_it_is_made():
    with pytest.raises(CodesyncError, match="WAV's limit"):
        writer.recording_files("out.wav", PiecewiseSignal(2**30, None), RATE_HZ, "wav")
