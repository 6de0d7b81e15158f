"""One capture gives the same frames in every form, through the block that the command uses."""

import gzip
import json
import select
import signal
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
import soundfile
import zmq
import zstandard
from gnuradio import blocks, codesync, gr, zeromq
from gnuradio.codesync.cli.flowgraph_receiver import collect_records
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.io.reader import open_recording
from recording_samples import SAMPLES, chunk, format_chunk, kiwi_wav, riff, saved, sigmf_meta, sigmf_pair, tar

RATE_HZ = 48000
COMMAND = [sys.executable, "-m", "gnuradio.codesync", "decode", "by70-1", "--json"]


@pytest.fixture(scope="module")
def capture():
    """The link, I and Q as 16-bit pairs, and the payloads in hex."""
    link, rng = codesync.load_profile("by70-1"), np.random.default_rng(5)
    payloads = codesync.random_payloads(link, 3, rng)
    values = codesync.simulate(link, payloads, 8, RATE_HZ, rng).samples.view(np.float32)
    pairs = np.rint(values * 25000 / np.abs(values).max()).astype("<i2").reshape(-1, 2)
    return link, pairs, [payload.hex() for payload in payloads]


def floats(pairs):
    return (pairs / 32768).astype("<f4")


def by_libsndfile(name, subtype, container=None):
    def make(folder, pairs):
        soundfile.write(folder / name, floats(pairs), RATE_HZ, subtype, format=container)
        return folder / name

    return make


def from_bytes(name, encode):
    return lambda folder, pairs: saved(folder / name, encode(pairs))


def wav_stating(size, *first):
    last = chunk(b"LIST", b"INFO")
    return from_bytes("a.wav", lambda x: riff(*first, format_chunk(), chunk(b"data", x.tobytes(), size), last))


def with_headers(folder, pairs):
    captures = [{"sample_start": 0, "header_bytes": 3}, {"sample_start": len(pairs) // 2, "header_bytes": 4001}]
    data = bytes(3) + pairs[: len(pairs) // 2].tobytes() + bytes(4001) + pairs[len(pairs) // 2 :].tobytes() + bytes(5)
    return sigmf_pair(folder / "a", data, sigmf_meta(captures, trailing_bytes=5))


def cut(suffix):
    def make(folder, pairs):
        path = by_libsndfile(f"a.{suffix}", None)(folder, np.concatenate([pairs, pairs[:, :1].repeat(2, 1)[::-1]]))
        return saved(path, path.read_bytes()[:-3000])

    return make


SATDUMP = "2023-08-06_12-00-00_48000SPS_437000000Hz"
FORMS = {
    "Gqrx": from_bytes("gqrx_20230806_120000_437000000_48000_fc.raw", lambda x: floats(x).tobytes() + b"\0\0\0"),
    "cs16 in gzip": from_bytes(f"{SATDUMP}.s16.gz", lambda x: gzip.compress(x.tobytes())),
    "cs8 in zstd": from_bytes(f"{SATDUMP}.cs8.zst", lambda x: zstandard.compress((x >> 8).astype("i1").tobytes())),
    "cu8": from_bytes(f"{SATDUMP}.cu8", lambda x: ((x >> 8) + 128).astype("u1").tobytes()),
    **{subtype: by_libsndfile("a.wav", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT")},
    "extensible": by_libsndfile("a.wav", "PCM_32", "WAVEX"),
    "RF64": by_libsndfile("a.wav", "PCM_16", "RF64"),
    "FLAC": by_libsndfile("a.flac", None),
    "Ogg": by_libsndfile("a.ogg", None),
    "cut FLAC": cut("flac"),
    "cut Ogg": cut("ogg"),
    "length too small": wav_stating(1000),
    "length zero, JUNK first": wav_stating(0, chunk(b"JUNK", bytes(28))),
    "length all ones, auxi first": wav_stating(2**32 - 1, chunk(b"auxi", bytes(164))),
    "KiwiSDR": from_bytes("a.wav", lambda x: kiwi_wav(x.tobytes())),
    "SigMF with headers": with_headers,
    "SigMF archive": from_bytes("a.sigmf", lambda x: tar({"a.sigmf-meta": sigmf_meta(), "a.sigmf-data": x.tobytes()})),
}


def decoded(link, source):
    records = []
    collect_records(source, codesync.receiver_chain(link, source.sample_rate_hz), records)
    assert source.reached_end
    return [record["payload"] for record in records]


@pytest.mark.filterwarnings("ignore:.*(cut short|longer than)")
@pytest.mark.parametrize("form", FORMS)
def test_the_same_frames_from_every_file(tmp_path, capture, form):
    link, pairs, payloads = capture
    assert decoded(link, codesync.recording_source(FORMS[form](tmp_path, pairs))) == payloads


def test_a_flag_outranks_the_name(tmp_path, capture):
    link, pairs, payloads = capture
    path = saved(tmp_path / "gqrx_20230806_120000_437000000_96000_fc.raw", pairs.tobytes())
    with pytest.warns(UserWarning, match="states 96000"):
        source = codesync.recording_source(path, "cs16", RATE_HZ)
    assert (source.center_freq_hz, source.start_time_s, source.total_samples) == (437e6, 1691323200, len(pairs))
    assert decoded(link, source) == payloads


@pytest.mark.parametrize("form", ["length zero, JUNK first", "cut Ogg", "SigMF archive"])
def test_the_same_frames_from_a_pipe(tmp_path, capture, form):
    data = gzip.compress(FORMS[form](tmp_path, capture[1]).read_bytes())
    result = subprocess.run([*COMMAND, "-"], input=data, capture_output=True, timeout=60)
    assert result.returncode == 0, result.stderr
    assert [json.loads(line)["payload"] for line in result.stdout.splitlines()] == capture[2]
    assert (b"codesync: warning: '-' is cut short" in result.stderr) == (form == "cut Ogg")


@pytest.mark.parametrize("address", ["zmq:127.0.0.1", "zmq:"])
def test_a_malformed_address_is_explained(address):
    with pytest.raises(CodesyncError, match="; write"):
        open_recording(address)


def tags_of_every_kind():
    values = [True, None, "text", 3, 2**40, 0.5, 1j, (1, 0.5), [1, "a"], {"a": {"b": 1}}]
    values += [np.ones(3, kind) for kind in ("u1", "i2", "f4", "f8", "c8", "c16")]
    values = [*map(pmt.to_pmt, values), pmt.from_uint64(5)]
    return [gr.tag_utils.python_to_tag((7, pmt.intern("key"), value, pmt.intern("source"))) for value in values]


@pytest.mark.parametrize("pass_tags", [False, True])
@pytest.mark.parametrize("kind", ["push", "pub", "pub with a key"])
def test_gnu_radios_zeromq_sinks(kind, pass_tags):
    options = {"key": "samples"} if "key" in kind else {}
    make_sink = zeromq.push_sink if kind == "push" else zeromq.pub_sink
    sink = make_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*", 100, pass_tags, **options)
    recording = open_recording(f"zmq:{sink.last_endpoint()}")
    flowgraph = gr.top_block()
    # A publisher drops what it sends before the subscription arrives, so it repeats.
    source = blocks.vector_source_c(SAMPLES, True, 1, tags_of_every_kind())
    flowgraph.connect(source, blocks.throttle(gr.sizeof_gr_complex, 1e5), sink)
    flowgraph.start()
    samples, deadline = np.zeros(0, np.complex64), time.monotonic() + 20
    try:
        while len(samples) < 3 * len(SAMPLES) and time.monotonic() < deadline:
            samples = np.append(samples, recording.read(10_000))
    finally:
        flowgraph.stop()
        flowgraph.wait()
        recording.close()
    start = 0 if kind == "push" else int(np.argmax(samples[0] == SAMPLES))
    np.testing.assert_array_equal(samples[: 3 * len(SAMPLES)], np.tile(np.roll(SAMPLES, -start), 3))


def test_the_same_frames_from_zeromq_and_a_signal_stops_it(capture):
    _, pairs, payloads = capture
    with zmq.Context() as context, context.socket(zmq.PUSH) as sender:
        sender.sndtimeo, sender.linger = 60_000, 0
        address = f"zmq:tcp://127.0.0.1:{sender.bind_to_random_port('tcp://127.0.0.1')}"
        command = [*COMMAND, address, "--samp-rate", "48k"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as decoder:
            try:
                sender.send(floats(pairs).tobytes() + bytes(8 * RATE_HZ * 30))
                for payload in payloads:
                    assert select.select([decoder.stdout], [], [], 60)[0]
                    assert json.loads(decoder.stdout.readline())["payload"] == payload
                decoder.send_signal(signal.SIGTERM)
                assert decoder.wait(20) == 128 + signal.SIGTERM
            finally:
                decoder.kill()
