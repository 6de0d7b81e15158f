import os
from pathlib import Path

import pytest
from gnuradio.codesync import _kernels

REPOSITORY = Path(__file__).resolve().parent.parent


@pytest.fixture(params=_kernels.simd_targets())
def every_target(request):
    """Runs a test once for each instruction set of the kernels."""
    _kernels.force_simd_target(request.param)
    yield
    _kernels.force_simd_target()


@pytest.fixture(scope="session")
def shared():
    """The folder of outside recordings and vectors. Its absence skips a test, but fails it in CI."""
    folder = Path(os.environ.get("CODESYNC_TEST_DATA", REPOSITORY.parent / "shared"))
    if not (folder / "recordings").is_dir():
        reason = f"no test data in {folder}; set CODESYNC_TEST_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
