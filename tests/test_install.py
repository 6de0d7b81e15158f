"""Each way to install, tried outside the checkout and with a bare environment."""

import json
import os
import platform
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import codesync

pytestmark = pytest.mark.install

REPOSITORY = Path(__file__).resolve().parent.parent
SYSTEM_PYTHON = Path(sys.executable).resolve()


def run(*command, cwd, env=None):
    result = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True, timeout=1200)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


class Workshop:
    """A git copy of the working tree, and a place to build and install it."""

    def __init__(self, folder):
        self.folder = folder
        self.source = folder / "source"
        names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=REPOSITORY)
        for name in names.split("\0"):
            if (REPOSITORY / name).is_file():
                (self.source / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(REPOSITORY / name, self.source / name)
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=no"]
        for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            run(*git, *arguments, cwd=self.source)

        # With the checkout's flags, and build folders as deep as its own, ccache already has every object.
        cache = REPOSITORY / "build" / "cmake" / "CMakeCache.txt"
        werror = cache.exists() and "CODESYNC_WERROR:BOOL=ON" in cache.read_text()
        self.cmake_options = [f"-DCODESYNC_WERROR={'ON' if werror else 'OFF'}"]
        self.build_environment = {
            "CXX": "c++",  # CMake's choice; pip would call the same compiler by another name
            **os.environ,
            "CMAKE_ARGS": " ".join(self.cmake_options),
            "CMAKE_CXX_COMPILER_LAUNCHER": "ccache" if shutil.which("ccache") else "",
            "CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count()),
            "CCACHE_BASEDIR": str(folder),
            "TMPDIR": str(folder),
        }

    def build(self, *command):
        return run(*command, cwd=self.folder, env=self.build_environment)

    def make_venv(self, name):
        self.build(SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", name)
        return self.folder / name

    def use(self, *command, **variables):
        environment = {"PATH": "/usr/bin:/bin", "HOME": str(self.folder), "LANG": "C.UTF-8", **variables}
        return run(*command, cwd=self.folder, env=environment)

    def check_demo(self, prefix):
        screen = self.use(prefix / "bin/codesync", "demo")
        classical, ours, perfect = (int(count) for count in re.findall(r"(\d+) of \d+, 0 false", screen))
        assert 0 < classical < 0.9 * perfect < ours

    def check_example(self, prefix):
        """Companion and its flowgraphs run on the system's Python, which knows nothing of the prefix."""
        self.use(prefix / "bin/codesync", "companion")
        transmit = ["transmit", "meteor-m2x", "pass.wav", "--samp-rate", "150k", "--count", 3, "--ebn0", 8]
        sent = self.use(prefix / "bin/codesync", *transmit, "--json")
        examples = prefix / "share/gnuradio/examples/codesync"
        assert example_names(examples) == example_names(self.source / "examples")
        self.use("grcc", "-o", prefix, examples / "replay_recording.grc")
        received = self.use(SYSTEM_PYTHON, prefix / "replay_recording.py", "--recording", "pass.wav")
        self.use(prefix / "bin/codesync", "companion", "--undo")
        assert len(payloads(sent)) == 3
        assert payloads(received) == payloads(sent)


def example_names(folder):
    return {path.name for path in folder.iterdir() if path.suffix in (".grc", ".py")}


def payloads(json_lines):
    return [json.loads(line)["payload"] for line in json_lines.splitlines()]


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    return Workshop(tmp_path_factory.mktemp("install"))


def test_wheel(workshop):
    venv = workshop.make_venv("from-wheel")
    # Where pip would put another pybind11. The build must pass it by.
    other = next(venv.glob("lib/*/site-packages")) / "pybind11/share/cmake/pybind11"
    other.mkdir(parents=True)
    (other / "pybind11Config.cmake").write_text('message(FATAL_ERROR "the wrong pybind11")\n')
    workshop.build(venv / "bin/pip", "wheel", "--no-deps", "-w", "dist", workshop.source)
    shutil.rmtree(workshop.source / "build")
    workshop.build(venv / "bin/pip", "install", *workshop.folder.glob("dist/*.whl"))
    assert [path.name for path in venv.glob("lib/*/site-packages/gnuradio/*")] == ["codesync"]
    assert not list(venv.glob("lib/*/site-packages/numpy"))
    # Here pip had nothing to fetch. Elsewhere, only this keeps a new scipy from bringing a numpy that breaks GNU Radio.
    metadata = next(venv.glob("lib/*/site-packages/gr_codesync-*/METADATA")).read_text()
    next_series = int(np.__version__.split(".")[0]) + 1
    assert re.search(rf"^Requires-Dist: numpy.*<{next_series}\b", metadata, re.MULTILINE)
    assert "Requires-Dist: scipy" in metadata
    assert f"\nVersion: {codesync.__version__}\n" in metadata
    assert list(venv.glob("lib/*/site-packages/gnuradio/codesync/py.typed"))
    workshop.check_demo(venv)
    workshop.check_example(venv)


def test_git_url(workshop):
    venv = workshop.make_venv("from-git")
    workshop.build(venv / "bin/pip", "install", f"git+{workshop.source.as_uri()}")
    workshop.check_demo(venv)
    workshop.check_example(venv)


@pytest.fixture(scope="module")
def cmake_trees(workshop):
    """What one build installs for the default prefix, staged in another folder, and for a prefix of its own."""
    build, stage, prefix = workshop.source / "build" / "cmake", workshop.folder / "stage", workshop.folder / "prefix"
    for options, variables in (([], [f"DESTDIR={stage}"]), ([f"-DCMAKE_INSTALL_PREFIX={prefix}"], [])):
        workshop.build("cmake", "-S", workshop.source, "-B", build, "-G", "Ninja", *workshop.cmake_options, *options)
        workshop.build("cmake", "--build", build)
        workshop.build("env", *variables, "cmake", "--install", build)
    shutil.rmtree(build)
    return stage / "usr/local", prefix


def test_cmake_install(workshop, cmake_trees):
    _, prefix = cmake_trees
    assert list(prefix.glob("include/gnuradio/codesync/*.h"))
    assert list(prefix.glob("**/gnuradio/codesync/py.typed"))
    workshop.check_example(prefix)


def test_a_default_install_needs_no_environment(cmake_trees, tmp_path):
    """The staged tree stands in for /usr/local, in a mount namespace that only this test sees."""
    mounted = ["unshare", "-rm", "sh", "-c", 'mount --bind "$0" /usr/local && exec "$@"', cmake_trees[0]]
    if subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("no mount namespace is available")

    def use(*command):
        # HOME only keeps GNU Radio's caches out of the user's own.
        return run(*mounted, "env", "-i", f"HOME={tmp_path}", *command, cwd=tmp_path)

    sent = use("/usr/local/bin/codesync", "transmit", "meteor-m2x", "pass.wav", "--samp-rate", "150k", "--json")
    use(shutil.which("grcc"), "/usr/local/share/gnuradio/examples/codesync/replay_recording.grc")
    assert len(payloads(sent)) == 10
    assert payloads(use(SYSTEM_PYTHON, "replay_recording.py")) == payloads(sent)
    assert use("/usr/local/bin/codesync", "companion").count("already") == 2
    assert not list(tmp_path.rglob("codesync*"))


@pytest.mark.parametrize("variable", ["pybind11_DIR", "CMAKE_PREFIX_PATH"])
def test_another_pybind11_is_refused(tmp_path, variable):
    (tmp_path / "pybind11Config.cmake").touch()
    (tmp_path / "pybind11ConfigVersion.cmake").write_text("set(PACKAGE_VERSION 9.9.0)\n")
    configure = ["cmake", "-S", REPOSITORY, "-B", tmp_path / "build", f"-D{variable}={tmp_path}"]
    result = subprocess.run(configure, capture_output=True, text=True, timeout=300)
    assert result.returncode != 0
    assert "GNU Radio was built with pybind11" in result.stderr


def test_a_32_bit_compiler_is_refused_before_anything_is_looked_for(tmp_path):
    if platform.machine() != "x86_64":
        pytest.skip("this compiler has no -m32")
    # Without 32-bit libraries the compiler cannot link, but it can still say what it is.
    options = ["-DCMAKE_C_FLAGS=-m32", "-DCMAKE_CXX_FLAGS=-m32", "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY"]
    result = subprocess.run(["cmake", "-S", REPOSITORY, "-B", tmp_path, *options], capture_output=True, text=True)
    assert result.returncode != 0
    assert "needs a 64-bit system" in result.stderr
    assert "Found" not in result.stdout


@pytest.mark.parametrize(
    ("answer", "requirement"),
    [("echo 1.24.2", "numpy>=1.24,<2"), ("echo 2.5.0rc1", "numpy>=2.5,<3"), ("exit 1", "numpy")],
)
def test_numpy_may_neither_go_back_nor_change_its_binary_interface(tmp_path, answer, requirement):
    python = tmp_path / "python"
    python.write_text(f"#!/bin/sh\n{answer}\n")
    python.chmod(0o755)
    provider = runpy.run_path(str(REPOSITORY / "scripts" / "numpy_requirement.py"))
    assert provider["numpy_requirement"](str(python)) == requirement
