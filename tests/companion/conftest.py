import os
import subprocess
import sys
from pathlib import Path

import pytest


class Desktop:
    """A user's session with no environment but HOME, as Companion has when it is started from a menu."""

    python = str(Path(sys.executable).resolve())

    def __init__(self, home):
        self.home = home

    def start(self, *command, **variables):
        environment = {"HOME": str(self.home), "OPENBLAS_NUM_THREADS": "1", **variables}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(list(map(str, command)), cwd=self.home, env=environment, **pipes)

    def run(self, *command, status=0, **variables):
        """Stdout, and after a failure stderr too."""
        with self.start(*command, **variables) as process:
            try:
                output, errors = process.communicate(timeout=120)
            finally:
                process.kill()
        assert process.returncode == status, output + errors
        return output + errors * bool(status)

    def companion(self, *flags, status=0):
        given = {name: os.environ[name] for name in ["PYTHONPATH"] if name in os.environ}
        return self.run(sys.executable, "-m", "gnuradio.codesync", "companion", *flags, status=status, **given)


@pytest.fixture
def new_desktop(tmp_path):
    home = tmp_path / 'a "home" {é}'
    home.mkdir()
    return Desktop(home)


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    """After `codesync companion`."""
    desktop = Desktop(tmp_path_factory.mktemp("home"))
    desktop.companion()
    return desktop
