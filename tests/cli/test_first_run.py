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


def test_a_link_that_needs_no_numba_does_not_wait_for_its_import():
    """It would double the start-up of the command, and of each worker."""
    call = "import sys; from gnuradio.codesync import receive, load_profile; "
    call += "receive(load_profile('ccsds'), [0j] * 99, 48e3); print(*sys.modules)"
    assert "numba" not in subprocess.check_output([sys.executable, "-c", call], text=True).split()
