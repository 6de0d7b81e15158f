"""Tells pip which numpy the package needs. scikit-build-core calls this while it builds; see pyproject.toml.

No fixed range will do: numpy 2 breaks Debian 12's GNU Radio, and conda-forge's has numpy 2 under the same Python.
So the range starts at the numpy that came with GNU Radio, and ends where the binary interface changes.
"""

import subprocess
import sys
from collections.abc import Mapping


def numpy_requirement(python: str) -> str:
    # -I passes by the user's own packages, and by pip's build environment, which hides the system's.
    asked = subprocess.run([python, "-I", "-c", "import numpy; print(numpy.__version__)"], capture_output=True)
    if asked.returncode:
        return "numpy"
    major, minor = map(int, asked.stdout.split(b".")[:2])
    return f"numpy>={major}.{minor},<{major + 1}"


def dynamic_metadata(settings: Mapping[str, object], project: Mapping[str, object]) -> dict[str, list[str]]:
    """Asks the Python that a venv was made from, since the venv itself may already hold a wrong numpy."""
    return {"dependencies": [numpy_requirement(f"{sys.base_prefix}/bin/python3")]}


def dynamic_wheel(settings: Mapping[str, object]) -> dict[str, bool]:
    """A source archive must not fix the range for the machines that build from it."""
    return {"dependencies": True}
