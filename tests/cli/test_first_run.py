import os
import subprocess
import sys


def test_only_the_run_that_compiles_says_so(tmp_path):
    call = (
        "from gnuradio.codesync import joint_posterior; print(joint_posterior([1, 0, -1], [1, 1], [-1, 1], 0.1, [0]))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run([sys.executable, "-c", call], env=environment, capture_output=True, text=True) for _ in range(2)
    )
    assert first.stdout == second.stdout != ""
    assert (first.stderr.count("UserWarning: compiling"), second.stderr.count("compiling")) == (1, 0)
