"""Every example, as it is today and as it was released, compiled by grcc and run by the system's Python."""

import json
import re
import shutil
import socket
import subprocess
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
import soundfile
import yaml
import zmq
from gnuradio import codesync

TESTS = Path(__file__).resolve().parent.parent
EXAMPLES = sorted((TESTS.parent / "examples").glob("*.grc"))
FOLDERS = {"today": TESTS.parent / "examples", "4a87f74": TESTS / "release/4a87f74/examples"}


def seeded_payloads(link, count):
    return codesync.random_payloads(link, count, np.random.default_rng(0))


def printed_payloads(lines):
    return [bytes.fromhex(json.loads(line)["payload"]) for line in lines if line.startswith("{")]


def defaults(folder, example):
    blocks = yaml.safe_load((folder / f"{example}.grc").read_text())["blocks"]
    return {block["name"]: block["parameters"]["value"] for block in blocks if block["id"] == "parameter"}


def satellite_pass(profile, rate_hz, count=4):
    link = codesync.load_profile(profile)
    payloads = seeded_payloads(link, count)
    return payloads, 0.1 * codesync.simulate(link, payloads, 7, rate_hz, np.random.default_rng(1)).samples


@pytest.fixture(scope="module", params=FOLDERS)
def folder(request):
    return FOLDERS[request.param]


@pytest.fixture(scope="module")
def compiled(desktop, folder):
    desktop.run(shutil.which("grcc"), *folder.glob("*.grc"))
    return desktop


@pytest.fixture(scope="module")
def recorded(desktop, folder):
    """The payloads in pass.wav, which the examples read by default."""
    payloads, samples = satellite_pass(defaults(folder, "replay_recording")["profile"], 150e3)
    record(desktop.home / "pass.wav", samples, 150_000)
    return payloads


@pytest.fixture(scope="module")
def only_replay_driver(tmp_path_factory):
    """The environment in which SoapySDR has no other."""
    folder = tmp_path_factory.mktemp("driver")
    build = ["g++", "-std=c++17", "-shared", "-fPIC", TESTS / "radio/replay_driver.cc", "-lSoapySDR"]
    subprocess.run([*build, "-o", folder / "replay.so"], check=True)
    return {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder / "nowhere")}


def test_every_example_is_run():
    tests = Path(__file__).read_text() + Path(__file__).with_name("test_tutorials.py").read_text()
    assert [path.name for path in EXAMPLES if f"def test_{path.stem}(" not in tests] == []


def test_replay_recording(compiled, recorded):
    assert printed_payloads(compiled.run(compiled.python, "replay_recording.py").splitlines()) == recorded


@pytest.fixture(scope="module")
def todays(desktop):
    """Compiles and runs an example that is newer than the release, and gives the payloads that it prints."""

    def run(example, *flags):
        desktop.run(shutil.which("grcc"), FOLDERS["today"] / f"{example}.grc")
        return printed_payloads(desktop.run(desktop.python, f"{example}.py", *flags).splitlines())

    return run


def record(path, samples, rate_hz):
    soundfile.write(path, np.column_stack([samples.real, samples.imag]), rate_hz)
    return path


def test_stream_from_blocks(todays, tmp_path):
    payloads, samples = satellite_pass("meteor-m2x", 150e3, 20)
    assert todays("stream_from_blocks", "--recording", record(tmp_path / "a.wav", samples, 150_000)) == payloads


def test_bursts_from_blocks(todays, tmp_path):
    payloads, samples = satellite_pass("burst", 48e3, 20)
    assert todays("bursts_from_blocks", "--recording", record(tmp_path / "a.wav", samples, 48_000)) == payloads


def test_frames_to_zeromq(compiled, recorded):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    with zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
        subscriber.setsockopt(zmq.RECONNECT_IVL, 5)
        subscriber.setsockopt(zmq.RCVTIMEO, 5000)
        subscriber.subscribe(b"")
        subscriber.connect(address)
        compiled.run(compiled.python, "frames_to_zeromq.py", "--address", address)
        pdus = [pmt.deserialize_str(subscriber.recv()) for _ in recorded]
    assert [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus] == recorded


def test_transmit_frames(compiled):
    link = codesync.load_profile("turbo-360")
    sent = printed_payloads(compiled.run(compiled.python, "transmit_frames.py").splitlines())
    samples = np.fromfile(compiled.home / "frames.cf32", np.complex64)
    assert np.abs(samples).max() < 1
    assert [frame.payload for frame in codesync.receive(link, samples, 250e3)] == sent == seeded_payloads(link, 20)


def test_frame_sync_after_loops(compiled):
    link = codesync.load_profile("ccsds", modulation="qpsk", code="turbo:ccsds:1784:1/3")
    lines = compiled.run(compiled.python, "frame_sync_after_loops.py").splitlines()
    assert printed_payloads(lines) == seeded_payloads(link, 20)
    aligned = np.fromfile(compiled.home / "aligned_symbols.cf32", np.complex64).reshape(20, -1)
    assert [codesync.decode_symbols(link, symbols) for symbols in aligned] == seeded_payloads(link, 20)


@pytest.mark.parametrize(("esn0_db", "offset_hz", "loops_hold"), [(3, 0, True), (0, 60, False)])
def test_simulated_link(compiled, esn0_db, offset_hz, loops_hold):
    driver = Path(__file__).with_name("drive_simulated_link.py")
    counting = "patient" if loops_hold else "as shipped"
    output = compiled.run(compiled.python, driver, esn0_db, offset_hz, counting, QT_QPA_PLATFORM="offscreen")
    shown = json.loads(output.splitlines()[-1])
    assert re.fullmatch(r"\d\d+ right, 0 lost, 0 wrong", shown["code_aided"])
    assert re.fullmatch(r"\d+ right, [01] lost, 0 wrong" if loops_hold else r"0 right, .* 0 wrong", shown["stock"])


def listen(desktop, environment, prefix, folder, example, *flags):
    """Checks that a radio example hears a pass at its default frequency. The last flag takes the driver's arguments."""
    given, script = defaults(folder, example), f"{example}.py"
    rate_hz, freq_hz = float(given["samp_rate"]), float(given["freq"])
    payloads, samples = satellite_pass(given["profile"], rate_hz)
    samples.astype(np.complex64).tofile(desktop.home / "antenna.cf32")
    device = f"{flags[-1]}file=antenna.cf32,center={freq_hz},rate={rate_hz},endless=1"
    heard = []
    with desktop.start(*prefix, desktop.python, script, "--antenna", "A", *flags[:-1], device, **environment) as radio:
        watchdog = threading.Timer(60, radio.kill)
        watchdog.start()
        while len(heard) < len(payloads) and (line := radio.stdout.readline()):
            heard += printed_payloads([line])
        watchdog.cancel()
        radio.kill()
        assert heard == payloads, radio.stderr.read()


def without_network():
    ways = (["unshare", "-n"], ["unshare", "-rn"])
    return next((way for way in ways if not subprocess.run([*way, "true"], capture_output=True).returncode), [])


def test_soapy_receiver(compiled, folder, only_replay_driver):
    flags = ["--driver", "replay", "--device-args", ""]
    listen(compiled, only_replay_driver, without_network(), folder, "soapy_receiver", *flags)


def drive(desktop, prefix, example, *arguments, **environment):
    desktop.run(shutil.which("grcc"), FOLDERS["today"] / f"{example}.grc")
    driver = Path(__file__).with_name("drive_two_way.py")
    output = desktop.run(
        *prefix, desktop.python, driver, example, *arguments, QT_QPA_PLATFORM="offscreen", **environment
    )
    return json.loads(output.splitlines()[-1])


def test_two_way_simulated(desktop):
    shown = drive(desktop, [], "two_way_simulated", FOLDERS["today"] / "udp_ping.py")
    assert shown["ping"].splitlines()[-1].startswith("5 of 5 came back")
    assert np.median(shown["round_trips_in_samples_s"]) < 1
    assert shown["counter_a"] == shown["counter_b"] == ["10 right, 0 lost, 0 wrong"]
    for name, sign in (("status_a", -1), ("status_b", 1)):
        carrier_hz = float(shown[name][shown[name].index("Carrier") + 1].split()[0])
        assert carrier_hz == pytest.approx(sign * 19 * 434, abs=5)


def test_two_way_radio(desktop, only_replay_driver):
    if not (prefix := without_network()):
        pytest.skip("opening UHD may probe the network, and no network namespace is available")
    link, rate_hz = codesync.load_profile("packet"), 500e3
    heard = codesync.simulate(link, [b"from afar"], 12, rate_hz, np.random.default_rng(1), freq_offset_hz=30e3).samples
    np.pad(0.1 * heard, (100_000, 0)).astype(np.complex64).tofile(desktop.home / "antenna.cf32")
    shown = drive(desktop, prefix, "two_way_radio", **only_replay_driver)
    assert shown["received"] == "from afar"
    sent = np.fromfile(desktop.home / "sent.cf32", np.complex64)
    [frame] = codesync.receive(codesync.load_profile("packet", freq_offset_hz=100e3), np.pad(sent, 20_000), rate_hz)
    assert (frame.payload[:-4], round(frame.freq_offset_hz, -2)) == (b"from here", 100e3)
    assert np.abs(sent).max() < 1
    assert "give --tx-freq" in shown["refusal"]


def test_uhd_receiver(compiled, folder, only_replay_driver):
    if not (prefix := without_network()):
        pytest.skip("opening UHD may probe the network, and no network namespace is available")
    listen(compiled, only_replay_driver, prefix, folder, "uhd_receiver", "--device-args", "type=soapy,driver=replay,")
