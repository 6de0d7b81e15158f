"""No argument crashes the process or hangs it: each call of the compiled modules either works or raises."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.codesync import _blocks, _kernels

NATIVE = Path(__file__).parent / "native"
CALLS, INSTANCES = map(runpy.run_path(str(NATIVE / "binding_calls.py")).get, ("CALLS", "INSTANCES"))
each_module = pytest.mark.parametrize("module", [_kernels, _blocks], ids=["kernels", "blocks"])


def public_names(scope):
    return [name for name in vars(scope) if not name.startswith("_") and not name.isupper()]


@each_module
def test_every_function_and_method_is_listed(module):
    names = public_names(module)
    classes = [name for name in names if isinstance(getattr(module, name), type)]
    methods = [f"{name}.{method}" for name in classes for method in public_names(getattr(module, name))]
    assert set(CALLS[module]) == {*names, *methods} - set(INSTANCES), (
        "list a right call of each in tests/native/binding_calls.py"
    )


@each_module
def test_wrong_arguments_work_or_raise(module):
    child = subprocess.run(
        [sys.executable, NATIVE / "call_wrongly.py", module.__name__.rpartition(".")[2], "1"],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    last_line = child.stdout.rstrip().rpartition("\n")[2]
    assert (child.returncode, last_line) == (0, "survived"), f"{last_line}\n{child.stderr[-6000:]}"
