import os
import subprocess
import sys

from gnuradio import codesync


def test_only_the_run_that_compiles_says_so(tmp_path):
    link, signal = codesync.load_profile("funcube"), tmp_path / "frame.cf32"
    codesync.transmit(link, [bytes(range(256))], 9600).tofile(signal)
    command = [sys.executable, "-m", "gnuradio.codesync", "decode", "funcube", signal, "--samp-rate", "9600", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (subprocess.run(command, env=environment, capture_output=True, text=True) for _ in range(2))
    assert first.stdout == second.stdout
    assert bytes(range(256)).hex() in first.stdout
    assert (first.stderr.count("compiling"), second.stderr.count("compiling")) == (1, 0)
