#!/usr/bin/env bash
# What platform.sh runs inside the fresh system, in a folder that holds source/, by70-1.wav and expected.json.
set -euo pipefail

export CMAKE_ARGS="${CMAKE_ARGS:-} -DCODESYNC_WERROR=ON" CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$PWD

fail() { echo "FAILED: $1" >&2 && exit 1; }

# Also the warnings that Python hides by default, such as those of deprecation.
without_warnings() {
    PYTHONWARNINGS=default "$@" 2>stderr.txt || { cat stderr.txt >&2 && fail "$*"; }
    ! grep -i warn stderr.txt >&2 || fail "$* gave a warning"
}

try_command() {
    without_warnings "$@" demo
    without_warnings "$@" decode by70-1 by70-1.wav --json --plot by70-1.png >frames.json
    python3 - <<'END' || fail "the frames of by70-1.wav are not those in expected.json"
import json, pathlib, sys
found = [json.loads(line)["payload"] for line in pathlib.Path("frames.json").read_text().splitlines()]
print(f"by70-1.wav: {len(found)} frames")
sys.exit(sorted(found) != sorted(json.loads(pathlib.Path("expected.json").read_text())["by70-1.wav"]["payloads"]))
END
}

numpy_of() { "$1" -c 'import numpy; print(numpy.__version__, "in", numpy.__path__[0])'; }

try_pip() {
    local python=$1/bin/python before
    before=$(numpy_of "$python")
    "$python" -m pip install -v ./source 2>&1 | tee pip.txt
    ! grep -E 'warning:|CMake .*Warning' pip.txt || fail "the build gave a warning"
    [[ $(numpy_of "$python") == "$before" ]] || fail "pip replaced numpy $before"
    try_command "$1/bin/codesync"
    "$python" - <<'END'
import platform, numpy
from gnuradio import gr
from gnuradio.codesync import _kernels
print(f"Passed: GNU Radio {gr.version()}, Python {platform.python_version()}, numpy {numpy.__version__},",
      "kernels for", *_kernels.simd_targets())
END
}

case $1 in
debian)
    source/scripts/setup.sh --werror
    try_command source/run codesync
    /usr/bin/python3 -m venv --system-site-packages venv
    # By CMake's name for the compiler, ccache already has every object.
    CXX=c++ try_pip "$PWD/venv"
    ;;
conda) try_pip "$CONDA_PREFIX" ;;
esac
