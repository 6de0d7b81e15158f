"""Run first by `./run neon`, so that a pass there is a pass on NEON."""

import platform

from gnuradio.codesync import _kernels


def test_neon_is_the_target_in_use():
    assert platform.machine() == "aarch64"
    assert _kernels.simd_targets()[0].startswith("NEON")
