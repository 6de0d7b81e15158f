"""Runs the command against a radio, a server or a sound card that the test has made."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import codesync

FREQ_HZ, RATE_HZ = 137_900_000, 600_000


class Bench:
    """Runs the command with no driver but ours, and with no network where the system allows that."""

    def __init__(self, folder):
        source = Path(__file__).with_name("replay_driver.cc")
        flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
        subprocess.run(["g++", *flags, source, "-o", folder / "replay.so", "-lSoapySDR"], check=True)
        self._env = os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder / "nowhere")}
        ways = (["unshare", "-n"], ["unshare", "-rn"])
        self._prefix = next((way for way in ways if not subprocess.run([*way, "true"]).returncode), [])

    def address(self, family, **settings):
        if family == "uhd" and not self._prefix:
            pytest.skip("opening UHD may probe the network, and no network namespace is available")
        settings = {"driver": "replay", "center": FREQ_HZ, "rate": RATE_HZ} | settings
        return {"soapy": "soapy:", "uhd": "uhd:type=soapy,"}[family] + ",".join(f"{k}={v}" for k, v in settings.items())

    def start(self, *words):
        return start(*words, prefix=self._prefix, env=self._env)

    def run(self, *words, status=0):
        return ended(self.start(*words, "--json"), status)


def start(*words, prefix=(), env=None):
    command = [*prefix, sys.executable, "-m", "gnuradio.codesync", *map(str, words)]
    return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def ended(process, status):
    """The frames and stderr."""
    try:
        output, errors = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == status, errors
    return [json.loads(line) for line in output.splitlines()], errors


def payloads_of(frames):
    return [frame["payload"] for frame in frames]


def logged(path, key):
    return [line.split()[1] for line in path.read_text().splitlines() if line.split()[0] == key]


def signal_of(profile, count, rate_hz, **overrides):
    """The payloads in hex, and their samples in a little noise, at a power of 1."""
    link, rng = codesync.load_profile(profile, **overrides), np.random.default_rng(1)
    payloads = codesync.random_payloads(link, count, rng)
    samples = codesync.simulate(link, payloads, 12, rate_hz, rng).samples
    return [each.hex() for each in payloads], (samples / samples.std()).astype(np.complex64)
