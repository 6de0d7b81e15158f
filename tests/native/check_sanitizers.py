"""Run first by `./run sanitize`, so that a pass there means that the sanitizers were watching."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.codesync import _blocks, _kernels

# The array claims more than was allocated, which no binding can know.
OVERRUN = """
import numpy as np
from gnuradio.codesync import _blocks, _kernels
def too_long(kind):
    return np.lib.stride_tricks.as_strided(np.ones(4096, kind), (4097,))
"""


@pytest.mark.parametrize(
    ("call", "folder"),
    [
        ("_kernels.Trellis([0, 1, 0, 1], [0, 1, 1, 0], 1).encode(too_long(np.uint8))", "lib/kernels"),
        ("_blocks.root_raised_cosine(0.5).matched_filter(4).sample(np.ones(99), too_long(float))", "lib/dsp"),
    ],
    ids=["kernels", "blocks"],
)
def test_a_read_one_past_the_end_is_fatal(call, folder):
    child = subprocess.run([sys.executable, "-c", OVERRUN + call], capture_output=True, text=True, timeout=120)
    assert child.returncode != 0
    assert re.search(f"SUMMARY: AddressSanitizer: heap-buffer-overflow .*{folder}/", child.stderr), child.stderr


@pytest.mark.parametrize("module", [_kernels, _blocks], ids=["kernels", "blocks"])
def test_undefined_behaviour_is_fatal(module):
    assert re.search(rb"__ubsan_handle_\w+_abort", Path(module.__file__).read_bytes())
